#include "server/session/told_results.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "core/space/named_values.h"
#include "format/utf8.h"
#include "server/journal/packing.h"

namespace genepool {
namespace {

constexpr size_t kFailureBytes = 4 << 10;
constexpr size_t kMetadataBytes = 64 << 10;
// Their outcomes leave room in the reply for the next candidates.
constexpr size_t kResultsInTell = 1'000'000;
constexpr size_t kValuesInTell = 16'000'000;

void ReadNamed(const Criteria& criteria, const v1::Result& result, const Checks& checks,
               ToldResults& told) {
  const size_t index = told.ids.size();
  told.ids.push_back(result.id());
  const Row row = told.values[static_cast<int64_t>(index)];
  if (result.has_failure()) {
    if (!result.objectives().empty() || !result.constraints().empty()) {
      checks.Fail("", "has both a failure and values");
    }
    std::ranges::fill(row, NAN);
    told.notes[index].set_failure(std::string(Utf8Prefix(result.failure(), kFailureBytes)));
  } else {
    ReadResult(criteria, result.objectives(), result.constraints(), checks, row);
  }
  if (result.metadata().empty()) return;
  size_t bytes = 0;
  for (const auto& [key, value] : result.metadata()) bytes += key.size() + value.size() + 8;
  if (bytes > kMetadataBytes) {
    checks.Fail("metadata", absl::StrCat("takes ", bytes, " bytes, but the limit is 64 KiB"));
  }
  *told.notes[index].mutable_metadata() = result.metadata();
}

absl::Status CheckShape(const Criteria& criteria, const v1::TellRequest& request) {
  const v1::PackedResults& packed = request.packed();
  if (packed.ids().size() % sizeof(int64_t) != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("packed.ids has ", packed.ids().size(), " bytes, but each id takes 8"));
  }
  const size_t rows = packed.ids().size() / sizeof(int64_t);
  if (const size_t bytes = rows * criteria.width() * sizeof(double);
      packed.values().size() != bytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("packed.values has ", packed.values().size(), " bytes, but ", rows,
                     " results of ", criteria.objectives(), " objectives and ",
                     criteria.constraints(), " constraints take ", bytes));
  }
  const size_t count = rows + request.results_size();
  if (const size_t most = std::min(kResultsInTell, kValuesInTell / criteria.width());
      count > most) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the request has ", count, " results, but the limit is ", most));
  }
  return absl::OkStatus();
}

}  // namespace

const storage::Note* ToldResults::NoteAt(size_t index) const {
  const auto found = notes.empty() ? notes.end() : notes.find(index);
  return found == notes.end() ? nullptr : &found->second;
}

absl::StatusOr<ToldResults> ReadToldResults(const Criteria& criteria,
                                            const v1::TellRequest& request) {
  RETURN_IF_ERROR(CheckShape(criteria, request));
  const int64_t named = request.results_size();
  const int64_t count = named + std::ssize(request.packed().ids()) / 8;
  ToldResults told{.values = Matrix(count, criteria.width())};

  absl::Status status;
  for (int i = 0; i < named && status.ok(); ++i) {
    ReadNamed(criteria, request.results(i), Checks(status).In("results", i), told);
  }
  if (!status.ok()) return status;

  told.ids.resize(count);
  Unpack(request.packed().ids(), std::span(told.ids).subspan(named));
  Unpack(request.packed().values(), told.values.cells().subspan(named * criteria.width()));
  return told;
}

bool SameResult(ConstRow a, ConstRow b) {
  return (IsFailure(a) && IsFailure(b)) || std::ranges::equal(a, b);
}

}  // namespace genepool

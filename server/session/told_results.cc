#include "server/session/told_results.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "core/space/named_values.h"
#include "format/canonical_json.h"
#include "format/duration.h"
#include "format/utf8.h"
#include "server/journal/packing.h"
#include "server/session/allowed_changes.h"

namespace genepool {
namespace {

constexpr size_t kFailureBytes = 4 << 10;
constexpr size_t kMetadataBytes = 64 << 10;
// Their outcomes leave room in the reply for the next candidates.
constexpr size_t kResultsInTell = 1'000'000;
constexpr size_t kValuesInTell = 16'000'000;

// A stopped evaluation has its last value in the place of the objective.
void ReadMeasures(const Criteria& criteria, const v1::Result& result, const Checks& checks,
                  Row row) {
  const ConstRow curve(result.curve().data(), result.curve_size());
  if (std::ssize(curve) > criteria.steps()) {
    return checks.Fail("curve", criteria.steps() == 0 ? "is for a spec with early_stopping"
                                                      : absl::StrCat("has ", curve.size(),
                                                                     " values, but the spec has ",
                                                                     criteria.steps(), " steps"));
  }
  if (result.has_failure()) {
    if (!result.objectives().empty() || !result.constraints().empty())
      checks.Fail("", "has both a failure and values");
    std::ranges::fill(row, NAN);
    return;
  }
  const bool by_curve = !curve.empty() && result.objectives().empty();
  const bool stopped = by_curve && std::ssize(curve) < criteria.steps();
  if (stopped) {
    if (!result.constraints().empty()) {
      checks.Fail("constraints",
                  "cannot go with a curve that was stopped; a complete evaluation "
                  "needs its objective");
    }
    row[0] = curve.back();
  } else if (by_curve) {
    NamedNumbers last;
    last[criteria.names()[0]] = curve.back();
    ReadResult(criteria, last, result.constraints(), checks, row);
  } else {
    ReadResult(criteria, result.objectives(), result.constraints(), checks, row);
  }
  criteria.SetCurve(curve, stopped, row);
}

void ReadMetadata(const v1::Result& result, const Checks& checks, storage::Note& note) {
  size_t bytes = 0;
  for (const auto* notes : {&result.metadata(), &result.json_metadata()}) {
    for (const auto& [key, value] : *notes) bytes += key.size() + value.size() + 8;
  }
  if (bytes > kMetadataBytes)
    return checks.Fail("metadata",
                       absl::StrCat("takes ", bytes, " bytes, but the limit is 64 KiB"));
  *note.mutable_metadata() = result.metadata();
  for (const auto& [key, value] : result.json_metadata()) {
    const std::optional<std::string> json = CanonicalJson(value);
    if (!json || result.metadata().contains(key)) {
      checks.Fail("json_metadata",
                  absl::StrCat("has ", Quoted(key),
                               json ? ", as metadata has"
                                    : ", which is not JSON, or is nested over 32 deep"));
    }
    (*note.mutable_json_metadata())[key] = json.value_or("");
  }
}

double CheckedSeconds(double seconds, absl::string_view field, const Checks& checks) {
  if (!std::isnan(seconds)) checks.Between(field, seconds, 0, 1e10);
  return seconds;
}

void ReadNamed(const Criteria& criteria, const v1::Result& result, const Checks& checks,
               ToldResults& told) {
  const size_t index = told.ids.size();
  told.ids.push_back(result.id());
  std::optional<storage::Note> note;
  ReadNamedResult(criteria, result, checks, told.values[static_cast<int64_t>(index)], note);
  if (note) told.notes[index] = *std::move(note);
  if (result.has_duration()) {
    told.seconds[index] =
        CheckedSeconds(absl::ToDoubleSeconds(FromProto(result.duration())), "duration", checks);
  }
}

// Into the rows from `first` on.
void ReadPacked(const Criteria& criteria, const v1::PackedResults& packed, int64_t first,
                const Checks& checks, ToldResults& told) {
  const int64_t count = told.values.rows() - first;
  told.ids.resize(told.values.rows());
  Unpack(packed.ids(), std::span(told.ids).subspan(first));
  if (criteria.width() == criteria.measures()) {
    Unpack(packed.values(), told.values.cells().subspan(first * criteria.width()));
  } else {
    Matrix measures(count, criteria.measures());
    Unpack(packed.values(), measures.cells());
    for (int64_t i = 0; i < count; ++i) {
      told.values.SetRow(first + i, measures[i]);
      criteria.SetCurve({}, /*stopped=*/false, told.values[first + i]);
    }
  }
  for (int64_t i = first; i < told.values.rows(); ++i) {
    if (IsVoid(told.values[i])) told.values[i][0] = NAN;
  }
  if (!packed.seconds().empty()) {
    Unpack(packed.seconds(), std::span(told.seconds).subspan(first));
    for (const double seconds : std::span(told.seconds).subspan(first))
      CheckedSeconds(seconds, "seconds", checks);
  }
  if (packed.metrics().empty()) return;
  Matrix metrics(count, static_cast<int>(criteria.metrics().size()));
  Unpack(packed.metrics(), metrics.cells());
  for (int64_t i = 0; i < count; ++i)
    told.notes[first + i].mutable_metrics()->Add(metrics[i].begin(), metrics[i].end());
}

absl::Status CheckOptionalMatrix(absl::string_view field, const std::string& bytes, size_t rows,
                                 size_t columns) {
  if (bytes.empty() || bytes.size() == rows * columns * sizeof(double)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("packed.", field, " has ", bytes.size(),
                                                 " bytes, but ", rows, " rows of ", columns,
                                                 " take ", rows * columns * sizeof(double)));
}

absl::Status CheckShape(const Criteria& criteria, const v1::TellRequest& request) {
  const v1::PackedResults& packed = request.packed();
  if (packed.ids().size() % sizeof(int64_t) != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("packed.ids has ", packed.ids().size(), " bytes, but each id takes 8"));
  }
  const size_t rows = packed.ids().size() / sizeof(int64_t);
  if (const size_t bytes = rows * criteria.measures() * sizeof(double);
      packed.values().size() != bytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("packed.values has ", packed.values().size(), " bytes, but ", rows,
                     " results of ", criteria.objectives(), " objectives and ",
                     criteria.constraints(), " constraints take ", bytes));
  }
  RETURN_IF_ERROR(
      CheckOptionalMatrix("metrics", packed.metrics(), rows, criteria.metrics().size()));
  RETURN_IF_ERROR(CheckOptionalMatrix("seconds", packed.seconds(), rows, 1));
  RETURN_IF_ERROR(CheckIdLength("worker", request.worker()));
  const size_t count = rows + request.results_size();
  if (const size_t most =
          std::min(kResultsInTell, kValuesInTell / (criteria.width() + criteria.metrics().size()));
      count > most) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the request has ", count, " results, but the limit is ", most));
  }
  return absl::OkStatus();
}

}  // namespace

void ReadNamedResult(const Criteria& criteria, const v1::Result& result, const Checks& checks,
                     Row row, std::optional<storage::Note>& note) {
  const auto noted = [&]() -> storage::Note& { return note ? *note : note.emplace(); };
  ReadMeasures(criteria, result, checks, row);
  if (IsVoid(row)) row[0] = NAN;
  if (result.has_failure()) {
    noted().set_failure(std::string(Utf8Prefix(result.failure(), kFailureBytes)));
  } else if (result.objectives().empty() && result.curve().empty()) {
    noted().set_without_objectives(true);
  }
  if (!result.curve().empty()) *noted().mutable_curve() = result.curve();
  if (!result.metrics().empty()) {
    auto& metrics = *noted().mutable_metrics();
    metrics.Resize(static_cast<int>(criteria.metrics().size()), NAN);
    ReadMetrics(criteria, result.metrics(), checks, Row(metrics.mutable_data(), metrics.size()));
  }
  if (!result.metadata().empty() || !result.json_metadata().empty())
    ReadMetadata(result, checks, noted());
}

const storage::Note* ToldResults::NoteAt(size_t index) const {
  const auto found = notes.empty() ? notes.end() : notes.find(index);
  return found == notes.end() ? nullptr : &found->second;
}

absl::StatusOr<ToldResults> ReadToldResults(const Criteria& criteria,
                                            const v1::TellRequest& request) {
  RETURN_IF_ERROR(CheckShape(criteria, request));
  const int64_t named = request.results_size();
  const int64_t count = named + std::ssize(request.packed().ids()) / 8;
  ToldResults told{.values = Matrix(count, criteria.width()),
                   .seconds = std::vector<double>(count, NAN)};

  absl::Status status;
  for (int i = 0; i < named && status.ok(); ++i) {
    ReadNamed(criteria, request.results(i), Checks(status).In("results", i), told);
  }
  if (status.ok()) ReadPacked(criteria, request.packed(), named, Checks(status).In("packed"), told);
  if (!status.ok()) return status;
  for (int64_t i = 0; i < count && !request.worker().empty(); ++i)
    told.notes[i].set_worker(request.worker());
  return told;
}

bool SameResult(ConstRow a, ConstRow b) {
  return (IsFailure(a) && IsFailure(b)) || std::ranges::equal(a, b);
}

}  // namespace genepool

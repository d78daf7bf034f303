#include "server/service/submission.h"

#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "core/limits.h"
#include "core/memory_estimate.h"
#include "core/resolve_spec.h"
#include "server/session/allowed_changes.h"
#include "server/session/parallelism.h"
#include "server/session/random_id.h"
#include "server/spec/spec_reader.h"

namespace genepool {
namespace {

constexpr size_t kSourceBytes = 4096;
constexpr absl::string_view kReadingTheSpec = "reading the spec";

// Before any copy is made of them.
absl::Status CheckSizes(const v1::CreateSessionRequest& request) {
  RETURN_IF_ERROR(CheckIdLength("request_id", request.request_id()));
  RETURN_IF_ERROR(CheckIdLength("evaluator_hash", request.evaluator_hash()));
  if (const size_t bytes = request.text().source().size(); bytes > kSourceBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("text.source has ", bytes, " bytes, but the limit is ", kSourceBytes));
  }
  size_t starts = 0;
  for (const v1::StartPoint& point : request.start()) starts += point.ByteSizeLong() + 2;
  const size_t bytes = std::max(starts, request.spec().ByteSizeLong());
  if (bytes <= limits::kSpecBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the spec takes ", bytes, " bytes, but the limit is ", limits::kSpecBytes));
}

std::string DefaultName(const v1::CreateSessionRequest& request) {
  std::string stem = std::filesystem::path(request.text().source()).stem();
  if (!stem.empty()) return stem;
  // From the request's id, so that a retry finds the same session.
  const uint64_t bits =
      request.request_id().empty() ? RandomBits() : std::hash<std::string>()(request.request_id());
  return absl::StrCat("session-", absl::Hex(bits >> 16));
}

absl::StatusOr<v1::Spec> CheckAndResolve(const v1::Spec& spec) {
  const std::string& name = spec.name();
  if (name.size() > limits::kNameBytes || name.find('/') != std::string::npos ||
      std::ranges::any_of(name, absl::ascii_iscntrl)) {
    absl::Status status;
    Checks(status).Fail("name", absl::StrCat("is ", Quoted(name), ", but a session's name has at ",
                                             "most 128 bytes, and no / or control characters"));
    return status;
  }
  return ResolveSpec(spec);
}

}  // namespace

// A value takes two bytes of text or more, and the reader stops at a million of them.
int64_t MemoryToRead(absl::string_view text) {
  constexpr int64_t kValueBytes = 256;
  const auto bytes = static_cast<int64_t>(text.size());
  return 4 * bytes + kValueBytes * std::min<int64_t>(bytes / 2, 1'000'000);
}

absl::StatusOr<Submission> ReadSubmission(const v1::CreateSessionRequest& request,
                                          Reservation& memory) {
  RETURN_IF_ERROR(CheckSizes(request));
  ParsedSpec parsed;
  if (request.has_text()) {
    RETURN_IF_ERROR(memory.Cover(MemoryToRead(request.text().content()), kReadingTheSpec));
    ASSIGN_OR_RETURN(parsed, ReadSpec(request.text().content(), request.text().source()));
  } else if (request.has_spec()) {
    parsed.spec = request.spec();
  } else {
    return absl::InvalidArgumentError("the request needs a spec, as a message or as text");
  }

  v1::Spec& spec = parsed.spec;
  if (!request.name().empty()) spec.set_name(request.name());
  if (spec.name().empty()) spec.set_name(DefaultName(request));
  if (request.has_seed()) spec.set_seed(request.seed());
  if (!request.start_from().empty()) spec.set_start_from(request.start_from());
  if (!request.start().empty()) *spec.mutable_start() = request.start();
  if (request.has_parallelism()) RETURN_IF_ERROR(SetParallelismOption(request.parallelism(), spec));

  if (spec.ByteSizeLong() <= limits::kSpecBytes) {
    RETURN_IF_ERROR(memory.Cover(MemoryEstimate(spec).ForProblem(), kReadingTheSpec));
  }
  absl::StatusOr<v1::Spec> resolved = CheckAndResolve(spec);
  if (!resolved.ok()) {
    const std::string path = FaultPath(resolved.status());
    const bool overridden = (path == "name" && !request.name().empty()) ||
                            (path.starts_with("start") && !request.start().empty()) ||
                            (path.ends_with(".parallelism") && request.has_parallelism());
    const std::string place =
        request.has_text() && !overridden ? parsed.source_map.Locate(path) + ": " : "";
    return absl::InvalidArgumentError(absl::StrCat(place, resolved.status().message()));
  }
  // Short enough to type, and exact in every language's JSON.
  if (!resolved->has_seed()) resolved->set_seed(RandomBits() >> 32);
  return Submission{std::move(spec), *std::move(resolved)};
}

}  // namespace genepool

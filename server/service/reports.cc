#include "server/service/reports.h"

#include <numeric>

#include "absl/hash/hash.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/limits.h"
#include "server/journal/packing.h"
#include "server/service/partial_generation.h"
#include "server/session/description.h"
#include "server/session/messages.h"

namespace genepool {
namespace {

// A token is "SCOPE.POSITION", so that one from another session or another time is noticed.
std::string PageToken(absl::string_view scope, int64_t position) {
  return absl::StrCat(scope, ".", position);
}

std::optional<int64_t> PositionIn(absl::string_view token, absl::string_view scope) {
  if (token.empty()) return 0;
  int64_t position = 0;
  const bool valid = absl::ConsumePrefix(&token, scope) && absl::ConsumePrefix(&token, ".") &&
                     absl::SimpleAtoi(token, &position) && position >= 0;
  return valid ? std::optional(position) : std::nullopt;
}

absl::Status BadPageToken() {
  return absl::InvalidArgumentError("page_token is not one that this session gave out");
}

int64_t EncodedSize(const google::protobuf::Message& entry) {
  return static_cast<int64_t>(entry.ByteSizeLong()) + 8;
}

// Reads the history in id order, so that no batch is read twice.
absl::StatusOr<std::vector<storage::Evaluation>> ReadEvaluations(const Session& session,
                                                                 std::span<const int64_t> ids) {
  std::vector<size_t> order(ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t i) { return ids[i]; });
  std::vector<storage::Evaluation> evaluations(ids.size());
  BatchReader batches(session.journal(), session.problem());
  for (const size_t i : order) {
    ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(ids[i]));
    evaluations[i] = CopyOf(batch->View(ids[i]));
  }
  return evaluations;
}

// Later pages come from the front that the first was of, or a busy session could never be read.
absl::Status ReportFront(Session& session, const std::string& token, int64_t room,
                         v1::GetResultResponse& response) {
  const Problem& problem = session.problem();
  const std::string prefix = session.origin().uid() + "-";
  const auto scope_of = [&](const std::vector<int64_t>& front) {
    return absl::StrCat(prefix, absl::HashOf(front));
  };
  std::vector<int64_t>& paged = session.paged_front();
  const bool goes_on = !token.empty() && PositionIn(token, scope_of(paged));
  const std::vector<int64_t>& ids = goes_on ? paged : session.front()->ids();
  std::optional<int64_t> position = PositionIn(token, scope_of(ids));
  if (!position && token.starts_with(prefix)) {
    return absl::AbortedError("the front has changed since the page before");
  }
  if (!position || *position > std::ssize(ids)) return BadPageToken();

  room = std::min({room, std::ssize(ids) - *position,
                   CandidatesThatFit(problem, /*packed=*/false, kFullPageBytes)});
  ASSIGN_OR_RETURN(const std::vector<storage::Evaluation> evaluations,
                   ReadEvaluations(session, std::span(ids).subspan(*position, room)));
  int64_t bytes = 0;
  for (const storage::Evaluation& evaluation : evaluations) {
    v1::Evaluation& point = *response.add_front();
    const Estimate* estimate = session.EstimateOf(evaluation.id());
    WriteEvaluation(problem, ViewOf(evaluation), point, estimate);
    bytes += EncodedSize(point);
    bytes += AppendEvaluation(problem, ViewOf(evaluation), *response.mutable_packed(), estimate);
    ++*position;
    // The last point may be the largest, and is in the reply twice.
    if (bytes >= kFullPageBytes - int64_t{8} * limits::kColumns) break;
  }
  if (*position == std::ssize(ids)) return absl::OkStatus();
  response.set_next_page_token(PageToken(scope_of(ids), *position));
  if (!goes_on) paged = ids;
  return absl::OkStatus();
}

// The history is read in id order, so that each batch is read once.
absl::StatusOr<std::vector<v1::Member>> ReadMembers(const Session& session,
                                                    std::span<const int64_t> ids,
                                                    const std::vector<int>& page) {
  std::vector<std::pair<int64_t, size_t>> by_id;
  for (size_t i = 0; i < page.size(); ++i) by_id.emplace_back(ids[page[i]], i);
  std::ranges::sort(by_id);
  std::vector<v1::Member> members(page.size());
  BatchReader batches(session.journal(), session.problem());
  for (const auto& [id, place] : by_id) {
    ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(id));
    WriteEvaluation(session.problem(), batch->View(id), *members[place].mutable_evaluation());
  }
  return members;
}

}  // namespace

absl::StatusOr<int64_t> PageSize(int32_t requested, int64_t usual) {
  if (requested >= 0) return requested == 0 ? usual : requested;
  return absl::InvalidArgumentError(
      absl::StrCat("page_size is ", requested, ", but must be at least 0"));
}

absl::Status ReportResult(Session& session, const v1::GetResultRequest& request,
                          v1::GetResultResponse& response) {
  ASSIGN_OR_RETURN(const int64_t room, PageSize(request.page_size(), limits::kFrontSize));
  Describe(session, v1::SESSION_VIEW_BASIC, *response.mutable_session());
  response.mutable_packed()->mutable_candidates()->set_width(session.problem().space.columns());
  if (session.front() != nullptr) return ReportFront(session, request.page_token(), room, response);
  if (!request.page_token().empty()) return BadPageToken();
  if (const auto& best = session.best()) {
    AppendEvaluation(session.problem(), ViewOf(*best), *response.mutable_packed(),
                     session.EstimateOf(best->id()));
  }
  return absl::OkStatus();
}

absl::Status ReportEvaluations(const Session& session, const v1::ListEvaluationsRequest& request,
                               v1::ListEvaluationsResponse& response) {
  ASSIGN_OR_RETURN(int64_t room, PageSize(request.page_size(), 1000));
  const std::optional<int64_t> start = PositionIn(request.page_token(), session.origin().uid());
  if (!start) return BadPageToken();
  if (request.packed() && request.metadata())
    return absl::InvalidArgumentError("metadata cannot go with packed");

  const Problem& problem = session.problem();
  BatchReader batches(session.journal(), problem);
  int64_t bytes = 0;
  for (int64_t id = std::max<int64_t>(*start, 1); id <= session.head().offered(); ++id) {
    ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(id));
    if (!batch->HasResult(id) || batch->View(id).withdrawn()) continue;
    if (room-- == 0 || bytes >= kFullPageBytes) {
      response.set_next_page_token(PageToken(session.origin().uid(), id));
      break;
    }
    if (request.packed()) {
      bytes += AppendEvaluation(problem, batch->View(id), *response.mutable_packed());
    } else {
      v1::Evaluation& evaluation = *response.add_evaluations();
      WriteEvaluation(problem, batch->View(id), evaluation);
      if (request.metadata()) WriteCircumstances(batch->View(id), evaluation);
      bytes += EncodedSize(evaluation);
    }
  }
  return absl::OkStatus();
}

absl::Status ReportPending(const Session& session, const v1::ListPendingRequest& request,
                           v1::ListPendingResponse& response) {
  const std::optional<int64_t> start = PositionIn(request.page_token(), session.origin().uid());
  if (!start) return BadPageToken();
  int64_t room = CandidatesThatFit(session.problem(), /*packed=*/false, kFullPageBytes);
  for (const auto& [first_id, batch] : session.open().by_first_id()) {
    for (int64_t id = std::max(first_id, *start); id <= batch.last_id(); ++id) {
      if (!session.leases().IsOut(id)) continue;
      if (room-- == 0) {
        response.set_next_page_token(PageToken(session.origin().uid(), id));
        return absl::OkStatus();
      }
      WriteCandidate(session.problem(), batch, id, *response.add_candidates());
    }
  }
  return absl::OkStatus();
}

absl::Status ReportAmendments(const Session& session, const v1::ListAmendmentsRequest& request,
                              v1::ListAmendmentsResponse& response) {
  std::optional<int64_t> position = PositionIn(request.page_token(), session.origin().uid());
  if (!position) return BadPageToken();
  // Each has a row twice.
  const int64_t at_once =
      std::clamp<int64_t>(CandidatesThatFit(session.problem(), false, kFullPageBytes) / 2, 1, 256);
  int64_t bytes = 0;
  while (*position < session.head().amendments()) {
    ASSIGN_OR_RETURN(auto stored, session.journal().Read<v1::Amendment>(
                                      RecordKind::kAmendment, *position, kLastPosition, at_once));
    if (stored.empty()) return Journal::Damaged("lack an amendment");
    for (auto& [number, amendment] : stored) {
      bytes += EncodedSize(amendment);
      if (bytes > kFullPageBytes && response.amendments_size() > 0) {
        response.set_next_page_token(PageToken(session.origin().uid(), number));
        return absl::OkStatus();
      }
      *response.add_amendments() = std::move(amendment);
      position = number + 1;
    }
  }
  return absl::OkStatus();
}

absl::Status ReportPopulation(Session& session, const v1::GetPopulationRequest& request,
                              v1::GetPopulationResponse& response) {
  ASSIGN_OR_RETURN(int64_t room, PageSize(request.page_size(), limits::kPopulation));
  const std::string& uid = session.origin().uid();
  const std::string scope = absl::StrCat(uid, "-", session.pacing().population_version());
  const std::optional<int64_t> start = PositionIn(request.page_token(), scope);
  if (!start && !request.page_token().starts_with(uid + "-")) return BadPageToken();
  if (!start) return absl::AbortedError("the population has changed since the page before");

  RETURN_IF_ERROR(session.pacing().LoadSearch());
  const std::span<const int64_t> ids = session.pacing().member_ids();
  response.set_generation(std::max<int64_t>(0, session.head().generations() - 1));
  room = std::min(room, CandidatesThatFit(session.problem(), false, kFullPageBytes));
  std::vector<int> page;
  int64_t next = *start;
  for (; next < std::ssize(ids) && std::ssize(page) < room; ++next) {
    if (ids[next] != 0) page.push_back(static_cast<int>(next));
  }
  ASSIGN_OR_RETURN(std::vector<v1::Member> members, ReadMembers(session, ids, page));

  int64_t bytes = 0;
  for (size_t i = 0; i < page.size(); ++i) {
    if (bytes >= kFullPageBytes) {
      next = page[i];
      break;
    }
    members[i].set_chromosome(session.pacing().Chromosome(page[i]).substr(0, 256 << 10));
    bytes += EncodedSize(members[i]);
    *response.add_members() = std::move(members[i]);
  }
  if (next < std::ssize(ids)) response.set_next_page_token(PageToken(scope, next));
  return absl::OkStatus();
}

absl::Status ReportGenerations(const Session& session, int64_t first, bool include_partial,
                               v1::WatchSessionResponse& response) {
  constexpr int64_t kGenerationsInMessage = 10'000;
  ASSIGN_OR_RETURN(auto stored,
                   session.journal().Read<v1::GenerationStats>(
                       RecordKind::kGeneration, first, kLastPosition, kGenerationsInMessage));
  for (auto& [generation, stats] : stored) *response.add_generations() = std::move(stats);
  if (include_partial && session.ended() &&
      first + response.generations_size() == session.head().generations()) {
    ASSIGN_OR_RETURN(const auto partial, PartialGeneration(session));
    if (partial) *response.add_generations() = *partial;
  }
  Describe(session, v1::SESSION_VIEW_BASIC, *response.mutable_session());
  return absl::OkStatus();
}

}  // namespace genepool

#include "server/session/ledger.h"

#include <spdlog/spdlog.h>

#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "format/duration.h"
#include "server/session/messages.h"
#include "server/session/random_id.h"

namespace genepool {
namespace {

v1::Outcome OutcomeOfRepeat(const CandidateBatch& batch, int64_t id, ConstRow result) {
  if (batch.View(id).withdrawn()) return v1::OUTCOME_WITHDRAWN;
  return SameResult(batch.View(id).result, result) ? v1::OUTCOME_DUPLICATE : v1::OUTCOME_CONFLICT;
}

}  // namespace

int JobsOf(const v1::AskRequest& request) {
  return std::clamp(request.jobs(), 1, request.count() > 0 ? request.count() : limits::kPopulation);
}

absl::Status Ledger::Load(std::span<const int64_t> open_batches) {
  ASSIGN_OR_RETURN(best_, data_.journal.ReadSingle<storage::Evaluation>(RecordKind::kBest));
  for (const int64_t first_id : open_batches) {
    ASSIGN_OR_RETURN(CandidateBatch batch, data_.journal.ReadBatch(data_.problem, first_id));
    open_.Add(std::move(batch));
  }
  return leases_.Load(open_, data_.Now());
}

void Ledger::Flush() {
  for (const int64_t id : unwritten_) data_.journal.PutCandidates(open_.Of(id));
  unwritten_.clear();
}

bool Ledger::budget_spent() const {
  const storage::Head& head = data_.head();
  return head.stop().has_evaluations() && head.evaluations() >= head.stop().evaluations();
}

int64_t Ledger::last_id_in_budget() const {
  const storage::Head& head = data_.head();
  return head.stop().has_evaluations() ? head.known() + head.unpaid() + head.stop().evaluations()
                                       : kLastPosition;
}

Ids Ledger::Open(const Proposal& proposal, std::span<const int> known) {
  leases_.Open(open_.Add(CandidateBatch(proposal, data_.problem.criteria.width())));
  unwritten_.push_back(proposal.first_id);
  Ids ids;
  if (known.empty()) return ids;
  data_.EditHead().set_known(std::ssize(known));
  const absl::Time now = data_.Now();
  for (const int start : known) {
    storage::Note note;
    const ConstRow metrics = data_.problem.start_metrics[start];
    note.mutable_metrics()->Add(metrics.begin(), metrics.end());
    TakeResult(ids.emplace_back(std::ssize(ids) + 1), data_.problem.start_results[start],
               metrics.empty() ? nullptr : &note, now);
  }
  StoreResults(ids);
  return ids;
}

void Ledger::Extend(const Proposal& longer) {
  leases_.Open(open_.Extend(longer));
  unwritten_.push_back(longer.first_id);
}

void Ledger::Close(const CandidateBatch& batch) {
  Flush();
  leases_.Close(batch);
  open_.Remove(batch);
}

void Ledger::CloseAll() {
  Flush();
  open_ = {};
  EndLeases();
}

void Ledger::DropOpenBatch() {
  CloseAll();
  storage::Head& head = data_.EditHead();
  data_.journal.Erase(RecordKind::kCandidates, head.last_accepted_id() + 1);
  head.set_offered(head.last_accepted_id());
  head.clear_unseen_id();
}

const Lease* Ledger::Grant(const v1::AskRequest& request, int64_t count) {
  const v1::Workers& workers = data_.head().workers();
  if (leases_.candidates_ready() == 0 && !workers.backups()) return nullptr;
  const Lease terms{.id = request.request_id().empty() ? RandomId() : request.request_id(),
                    .jobs = JobsOf(request),
                    .length = FromProto(request.has_lease() ? request.lease() : workers.lease())};
  const absl::Time now = data_.Now();
  // Added rows go out first, so ids alone no longer keep to the budget.
  if (const storage::Head& head = data_.head();
      head.has_restart() && head.stop().has_evaluations()) {
    const int64_t left = head.stop().evaluations() - head.evaluations() - leases_.candidates_out();
    if (left > 0 || leases_.candidates_ready() > 0) count = std::min(count, left);
  }
  const Lease* lease = leases_.Grant(terms, count, last_id_in_budget(), now);
  if (lease != nullptr && data_.head().unseen_id() != 0) data_.EditHead().clear_unseen_id();
  if (lease != nullptr || !workers.backups()) return lease;
  // A copy that had to queue at its worker would be no help.
  lease = leases_.GrantBackup(terms, std::min<int64_t>(count, terms.jobs), now);
  if (lease == nullptr) return nullptr;
  data_.EditHead().set_backups(data_.head().backups() + std::ssize(lease->candidates));
  return lease;
}

bool Ledger::IsLate(int64_t id) const {
  return id > 0 && id <= data_.head().last_accepted_id() && open_.Find(id) == nullptr;
}

bool Ledger::HasLateResults(const ToldResults& told) const {
  return std::ranges::any_of(told.ids, [this](int64_t id) { return IsLate(id); });
}

absl::StatusOr<Ids> Ledger::Tell(const ToldResults& told, v1::TellResponse& response) {
  response.mutable_outcomes()->Resize(static_cast<int>(told.ids.size()), v1::OUTCOME_UNKNOWN);
  RETURN_IF_ERROR(JudgeLateResults(told, response));

  const absl::Time now = data_.Now();
  Ids accepted;
  for (int i = 0; i < told.ids.size(); ++i) {
    const int64_t id = told.ids[i];
    const CandidateBatch* batch = open_.Find(id);
    if (batch == nullptr || id > data_.head().offered()) continue;
    if (batch->HasResult(id)) {
      response.set_outcomes(i, OutcomeOfRepeat(*batch, id, told.values[i]));
      continue;
    }
    TakeResult(id, told.values[i], told.NoteAt(i), now, told.seconds[i]);
    accepted.push_back(id);
    WarnIfStoppedWithoutCause(*batch, id);
    response.set_outcomes(i, v1::OUTCOME_ACCEPTED);
  }
  response.set_accepted(static_cast<int>(accepted.size()));
  StoreResults(accepted);
  return accepted;
}

// Its curve is then most likely a step short, and would never count.
void Ledger::WarnIfStoppedWithoutCause(const CandidateBatch& batch, int64_t id) {
  const Criteria& criteria = data_.problem.criteria;
  const ConstRow result = batch.results()[id - batch.first_id()];
  if (criteria.StoppedAt(result) == 0) return;
  for (int check = 0; check < std::ssize(criteria.checks()); ++check) {
    const double cutoff =
        criteria.Signed(0, batch.proposal().cutoffs[id - batch.first_id()][check]);
    if (criteria.checks()[check] <= criteria.StoppedAt(result) &&
        criteria.CostAtCheck(result, check) > cutoff)
      return;
  }
  const std::string warning = absl::StrCat(
      "an evaluation counts as stopped although it missed no cutoff; a complete one needs its "
      "objective, or a curve of all ",
      criteria.steps(), " steps");
  if (std::ranges::count(data_.head().warnings(), warning) == 0)
    data_.EditHead().add_warnings(warning);
}

absl::Status Ledger::JudgeLateResults(const ToldResults& told, v1::TellResponse& response) const {
  std::vector<int> late;
  for (int i = 0; i < told.ids.size(); ++i) {
    if (IsLate(told.ids[i])) late.push_back(i);
  }
  std::ranges::sort(late, {}, [&](int i) { return std::pair(told.ids[i], i); });
  BatchReader batches(data_.journal, data_.problem);
  for (const int i : late) {
    ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(told.ids[i]));
    response.set_outcomes(i, OutcomeOfRepeat(*batch, told.ids[i], told.values[i]));
  }
  return absl::OkStatus();
}

Ids Ledger::Expire() {
  const absl::Time now = data_.Now();
  const int attempts = data_.head().workers().attempts();
  auto [expiries, given_up] = leases_.Expire(now, attempts);
  if (expiries > 0) data_.EditHead().set_expiries(data_.head().expiries() + expiries);
  if (given_up.empty()) return {};
  storage::Note note;
  note.set_failure(absl::StrCat("no worker gave a result: its lease expired ", attempts, " times"));
  const std::vector<double> unknown(data_.problem.criteria.width(), NAN);
  for (const int64_t id : given_up) TakeResult(id, unknown, &note, now);
  StoreResults(given_up);
  spdlog::warn("session {}: {} candidates are out of attempts", data_.head().name(),
               given_up.size());
  return given_up;
}

void Ledger::TakeEdit(const HistoryEdit& edit, const Recount& recount) {
  Journal& journal = data_.journal;
  storage::Head& head = data_.EditHead();
  for (const auto& [first_id, batch] : edit.batches) {
    journal.PutCandidates(batch);
    journal.RewriteResults(batch);
    if (first_id <= head.offered() && open_.Find(first_id) == nullptr) continue;
    leases_.Revise(open_.Replace(batch), data_.Now());
    if (batch.row(batch.last_id()) <= Proposal::kGiven)
      head.set_offered(std::max(head.offered(), batch.last_id()));
  }
  head.set_evaluations(recount.evaluations);
  head.set_failed(recount.failed);
  head.set_unpaid(recount.unpaid);
  head.set_more_known(recount.unpaid_results - head.known());
  journal.Erase(RecordKind::kFailure);
  int64_t number = recount.failed - std::ssize(recount.failures);
  for (const storage::Evaluation& failure : recount.failures)
    journal.Put(RecordKind::kFailure, ++number, failure);
  journal.Erase(RecordKind::kBest);
  best_ = recount.best;
  if (best_) journal.Put(RecordKind::kBest, 0, *best_);
}

void Ledger::TakeBack(std::span<const int64_t> failures) {
  std::set<int64_t> batches;
  for (const int64_t id : failures) {
    open_.Of(id).ClearResult(id);
    leases_.Reopen(id);
    batches.insert(open_.Of(id).first_id());
  }
  storage::Head& head = data_.EditHead();
  head.set_evaluations(head.evaluations() - std::ssize(failures));
  head.set_failed(head.failed() - std::ssize(failures));
  data_.journal.Erase(RecordKind::kFailure, head.failed() + 1);
  for (const int64_t first_id : batches) data_.journal.RewriteResults(open_.Of(first_id));
}

void Ledger::TakeBackAll() {
  CloseAll();
  for (const RecordKind kind :
       {RecordKind::kCandidates, RecordKind::kResults, RecordKind::kFailure}) {
    data_.journal.Erase(kind);
  }
  storage::Head& head = data_.EditHead();
  head.clear_evaluations();
  head.clear_failed();
  head.clear_offered();
  head.clear_last_accepted_id();
}

void Ledger::TakeResult(int64_t id, ConstRow result, const storage::Note* note, absl::Time now,
                        double seconds) {
  const double leased = leases_.Settle(id, now);
  storage::Head& head = data_.EditHead();
  const Stamp stamp{absl::ToUnixMicros(now),
                    static_cast<float>(std::isnan(seconds) ? leased : seconds)};
  open_.Of(id).SetResult(id, result, note, id <= head.known() ? Stamp() : stamp);
  if (note != nullptr && !note->json_metadata().empty())
    data_.NeedFeatures({"genepool.storage.Note.json_metadata"});
  if (note != nullptr && note->without_objectives())
    data_.NeedFeatures({"genepool.storage.Note.without_objectives"});
  if (id <= head.known()) return;
  head.set_evaluations(head.evaluations() + 1);
  if (IsFailure(result)) head.set_failed(head.failed() + 1);
}

void Ledger::StoreResults(std::span<const int64_t> ids) {
  for (std::span rest = ids; !rest.empty();) {
    const CandidateBatch& batch = open_.Of(rest.front());
    const auto end = std::ranges::find_if(rest, [&](int64_t id) { return !batch.Contains(id); });
    data_.journal.PutResults(batch, {rest.begin(), end});
    rest = {end, rest.end()};
  }
  KeepLatestFailures(ids);
  UpdateBest(ids);
}

// Each is at the position of its number among the session's failures.
void Ledger::KeepLatestFailures(std::span<const int64_t> ids) {
  constexpr int64_t kKept = Recount::kFailuresKept;
  const int64_t last_dropped = std::max<int64_t>(0, data_.head().failed() - kKept);
  int64_t number = data_.head().failed();
  for (auto id = ids.rbegin(); id != ids.rend() && number > last_dropped; ++id) {
    if (!Failed(*id)) continue;
    data_.journal.Put(RecordKind::kFailure, number--,
                      FailureRecord(data_.problem.criteria, View(*id)));
  }
  if (number < data_.head().failed()) data_.journal.Erase(RecordKind::kFailure, 0, last_dropped);
}

void Ledger::UpdateBest(std::span<const int64_t> ids) {
  // The lower id wins a tie, so the best does not depend on the order of results.
  Score best_score = best_ ? data_.problem.criteria.Judge(ViewOf(*best_).result) : Score();
  const int64_t former_id = best_ ? best_->id() : 0;
  int64_t best_id = former_id;
  for (const int64_t id : ids) {
    const ConstRow result = View(id).result;
    if (data_.problem.criteria.StoppedAt(result) > 0) continue;
    const Score score = data_.problem.criteria.Judge(result);
    if (score < best_score || (score == best_score && id < best_id)) {
      best_score = score;
      best_id = id;
    }
  }
  if (best_id == former_id) return;
  best_ = CopyOf(View(best_id));
  data_.journal.Put(RecordKind::kBest, 0, *best_);
}

}  // namespace genepool

#include "server/session/history_edit.h"

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "core/algorithms/method.h"
#include "core/limits.h"
#include "core/space/moves.h"
#include "core/space/named_values.h"
#include "server/session/allowed_changes.h"
#include "server/session/messages.h"
#include "server/session/open_batches.h"
#include "server/session/past_row.h"
#include "server/session/told_results.h"

namespace genepool {
namespace {

constexpr int kRowsInChange = 100'000;

template <typename Map>
void Overwrite(const Map& from, Map& to) {
  for (const auto& [name, value] : from) to[name] = value;
}

bool HasOutcome(const v1::Evaluation& named) {
  return named.has_failure() || named.stopped_at() > 0 || !named.objectives().empty() ||
         !named.constraints().empty();
}

v1::Evaluation Corrected(v1::Evaluation named, const v1::Correction& correction) {
  if (correction.has_failure()) {
    named.set_failure(correction.failure());
    named.clear_objectives();
    named.clear_constraints();
  } else if (!correction.objectives().empty() || !correction.constraints().empty()) {
    named.clear_failure();
  }
  Overwrite(correction.params(), *named.mutable_params());
  Overwrite(correction.objectives(), *named.mutable_objectives());
  Overwrite(correction.constraints(), *named.mutable_constraints());
  Overwrite(correction.metrics(), *named.mutable_metrics());
  return named;
}

class Editor {
 public:
  Editor(const SessionData& data, CandidateBatch tail)
      : data_(data), problem_(data.problem), tail_(std::move(tail)), checks_(status_) {}

  absl::StatusOr<HistoryEdit> Plan(const v1::ChangeHistoryRequest& request) {
    for (int i = 0; i < request.add_size() && status_.ok(); ++i)
      Add(request.add(i), checks_.In("add", i));
    for (int i = 0; i < request.amend_size() && status_.ok(); ++i)
      Amend(request.amend(i), checks_.In("amend", i));
    for (int i = 0; i < request.withdraw_size() && status_.ok(); ++i)
      Withdraw(request.withdraw(i), checks_.In("withdraw", i));
    for (int i = 0; i < request.retry_size() && status_.ok(); ++i)
      Retry(request.retry(i), checks_.In("retry", i));
    if (request.retry_failed()) RetryFailed();
    if (!status_.ok()) return status_;
    std::erase_if(edit_.batches,
                  [&](const auto& entry) { return !changed_.contains(entry.first); });
    return std::move(edit_);
  }

 private:
  // Null, with the fault noted, if the session has offered no such candidate.
  CandidateBatch* BatchOf(int64_t id, const Checks& checks) {
    checks.Require(id >= 1 && id <= std::min(data_.head().offered(), tail_.last_id()), "",
                   static_cast<double>(id), "the session has no candidate with that id");
    checks.Require(named_.insert(id).second, "", static_cast<double>(id),
                   "is in the request already");
    if (!status_.ok()) return nullptr;
    const auto found = BlockOf(edit_.batches, id);
    if (found != edit_.batches.end() && found->second.Contains(id)) return &found->second;
    absl::StatusOr<CandidateBatch> read = data_.journal.ReadBatch(problem_, id);
    status_ = read.status();
    return read.ok() ? &edit_.batches.emplace(read->first_id(), *read).first->second : nullptr;
  }

  bool RefuseIfWithdrawn(const CandidateBatch& batch, int64_t id) {
    if (!batch.View(id).withdrawn()) return false;
    status_ = absl::FailedPreconditionError(
        absl::StrCat("evaluation ", id, " was withdrawn; add its point anew if it should count"));
    return true;
  }

  CandidateBatch& Tail(const Checks& checks) {
    CandidateBatch& tail = edit_.batches.try_emplace(tail_.first_id(), tail_).first->second;
    // Those beyond the budget, which nobody has seen, make way.
    if (!std::exchange(appends_, true)) tail.CutAfter(data_.head().offered());
    if (tail.proposal().size() >= MostMembers(problem_))
      checks.Fail(
          "", absl::StrCat("would make a batch of over ", MostMembers(problem_), " candidates"));
    edit_.moves_points = true;
    return tail;
  }

  v1::Evaluation Named(const CandidateBatch& batch, int64_t id) const {
    v1::Evaluation named;
    if (batch.HasResult(id)) {
      WriteEvaluation(problem_, batch.View(id), named);
      return named;
    }
    named.set_id(id);
    named.set_generation(batch.proposal().generation);
    named.set_retry_of(batch.RetryOf(id));
    WriteParams(problem_.space, batch.values(id), *named.mutable_params(),
                problem_.rules.InactiveAt(batch.values(id)));
    return named;
  }

  // `batch` has the row as it has become.
  void Log(v1::Amendment::Kind kind, std::optional<v1::Evaluation> before,
           const CandidateBatch& batch, int64_t id) {
    changed_.insert(batch.first_id());
    edit_.outcome.add_ids(id);
    v1::Amendment& amendment = edit_.amendments.emplace_back();
    amendment.set_kind(kind);
    if (before) *amendment.mutable_before() = *std::move(before);
    if (kind != v1::Amendment::KIND_WITHDRAW) *amendment.mutable_after() = Named(batch, id);
    if (!amendment.after().left_out().empty())
      edit_.outcome.set_left_out(edit_.outcome.left_out() + 1);
  }

  // A point that is still to be evaluated has to be one that the search could propose.
  std::vector<double> AllowedPoint(const NamedParams& params, int64_t id, const Checks& checks) {
    const Space& space = problem_.space;
    std::vector<double> given(space.columns());
    std::vector<double> values(space.columns());
    std::vector<double> genes(space.genes());
    ReadParams(space, params, checks.In("params"), given);
    Random random(data_.origin.spec().seed(), id, Purpose::kNovelty);
    DrawPoint(space, random, genes);
    space.Decode(genes, values);
    if (!status_.ok()) return values;
    if (const std::optional<int> rule = problem_.FillGaps(given, values))
      checks.Fail("", "breaks the rule " + Quoted(data_.origin.spec().require(*rule)));
    return values;
  }

  void Add(const v1::StartPoint& point, const Checks& checks) {
    CandidateBatch& tail = Tail(checks);
    if (!HasResult(point)) {
      if (!point.metrics().empty()) checks.Fail("metrics", "need a result to go with");
      const std::vector<double> values = AllowedPoint(point.params(), tail.last_id() + 1, checks);
      return Log(v1::Amendment::KIND_ADD, std::nullopt, tail,
                 tail.Append(values, Proposal::kGiven));
    }
    v1::Evaluation named;
    *named.mutable_params() = point.params();
    *named.mutable_objectives() = point.objectives();
    *named.mutable_constraints() = point.constraints();
    *named.mutable_metrics() = point.metrics();
    PastRow row = PastRow::Read(problem_, named, /*foreign=*/false, checks);
    (row.note ? *row.note : row.note.emplace()).set_unpaid(true);
    const int64_t id = tail.Append(row.values, Proposal::kGiven);
    row.WriteTo(tail, id, Proposal::kGiven, {});
    Log(v1::Amendment::KIND_ADD, std::nullopt, tail, id);
  }

  // A copy may have a choice that is no more, or lack a variable, which is no fault of a
  // correction.
  PastRow ReadCorrected(const v1::Evaluation& wanted, const v1::Correction& correction,
                        ConstRow stored, const Checks& checks) const {
    absl::Status whole;
    const bool stays_copy = !wanted.left_out().empty() && correction.params().empty() &&
                            wanted.id() <= data_.head().known();
    PastRow row = PastRow::Read(problem_, wanted, /*foreign=*/false, Checks(whole));
    if (whole.ok() && !stays_copy) return row;
    v1::Evaluation fitting = wanted;
    if (!wanted.left_out().empty()) {
      WriteParams(problem_.space, stored, *fitting.mutable_params());
      Overwrite(correction.params(), *fitting.mutable_params());
    }
    PastRow::Read(problem_, fitting, /*foreign=*/false, checks);
    return PastRow::Read(problem_, wanted, /*foreign=*/true, checks);
  }

  void Amend(const v1::Correction& correction, const Checks& checks) {
    const int64_t id = correction.id();
    CandidateBatch* batch = BatchOf(id, checks.In("id"));
    if (batch == nullptr || RefuseIfWithdrawn(*batch, id)) return;
    const v1::Evaluation before = Named(*batch, id);
    const v1::Evaluation wanted = Corrected(before, correction);
    const bool was_open = !batch->HasResult(id);
    if (was_open && !HasOutcome(wanted)) return Move(before, wanted, *batch, checks);

    PastRow row = ReadCorrected(wanted, correction, batch->values(id), checks);
    const EvaluationView former = batch->View(id);
    const bool moved = !std::ranges::equal(row.values, former.values) ||
                       IsVoid(row.result) != (!was_open && IsVoid(former.result));
    if (was_open && !moved) return TellPlainly(correction);
    storage::Note& note = row.note ? *row.note : row.note.emplace();
    note.set_amended(before.amended());
    note.set_unpaid(former.note != nullptr && former.note->unpaid());
    if (former.note != nullptr) note.set_worker(former.note->worker());
    const bool new_result = !SameResult(row.result, former.result);
    const Stamp stamp = was_open ? Stamp{absl::ToUnixMicros(data_.Now())} : former.stamp;
    const int32_t kind = batch->row(id) == Proposal::kVoid ? Proposal::kGiven : batch->row(id);
    row.WriteTo(*batch, id, kind, stamp);
    if (!status_.ok() || SameMessage(Named(*batch, id), before)) return;

    note.set_amended(true);
    row.WriteTo(*batch, id, kind, stamp);
    edit_.moves_points = edit_.moves_points || moved;
    if (new_result) edit_.new_results.push_back(id);
    Log(v1::Amendment::KIND_AMEND, before, *batch, id);
  }

  void Move(const v1::Evaluation& before, const v1::Evaluation& wanted, CandidateBatch& batch,
            const Checks& checks) {
    if (!wanted.metrics().empty()) checks.Fail("metrics", "need a result to go with");
    const int64_t id = before.id();
    const std::vector<double> values = AllowedPoint(wanted.params(), id, checks);
    if (std::ranges::equal(values, batch.values(id))) return;
    batch.SetPoint(id, values, batch.row(id));
    edit_.moves_points = true;
    Log(v1::Amendment::KIND_AMEND, before, batch, id);
  }

  void TellPlainly(const v1::Correction& correction) {
    v1::Result& result = edit_.plain_results.emplace_back();
    result.set_id(correction.id());
    *result.mutable_objectives() = correction.objectives();
    *result.mutable_constraints() = correction.constraints();
    *result.mutable_metrics() = correction.metrics();
    if (correction.has_failure()) result.set_failure(correction.failure());
    edit_.outcome.set_told(edit_.outcome.told() + 1);
  }

  // Returns what it was.
  v1::Evaluation Void(CandidateBatch& batch, int64_t id) {
    v1::Evaluation before = Named(batch, id);
    PastRow::Withdrawn(problem_, batch.values(id)).WriteTo(batch, id, Proposal::kVoid, {});
    changed_.insert(batch.first_id());
    edit_.moves_points = true;
    return before;
  }

  void Withdraw(int64_t id, const Checks& checks) {
    CandidateBatch* batch = BatchOf(id, checks);
    if (batch == nullptr || batch->View(id).withdrawn()) return;
    Log(v1::Amendment::KIND_WITHDRAW, Void(*batch, id), *batch, id);
  }

  // Settings as they were really run may lie between steps.
  NamedParams OnItsSteps(ConstRow stored) const {
    std::vector<double> values(stored.begin(), stored.end());
    for (const Variable& variable : problem_.space.variables()) {
      const Axis& axis = variable.axis;
      for (double& value : Row(values).subspan(variable.first_column, variable.size)) {
        if (!axis.Admit(value)) value = axis.ValueOf(axis.GeneOf(value));
      }
    }
    NamedParams params;
    WriteParams(problem_.space, values, params, problem_.rules.InactiveAt(values));
    return params;
  }

  void Retry(int64_t id, const Checks& checks) {
    CandidateBatch* batch = BatchOf(id, checks);
    if (batch == nullptr || RefuseIfWithdrawn(*batch, id)) return;
    const v1::Evaluation before = Void(*batch, id);
    const std::vector<double> values = AllowedPoint(
        before.left_out().empty() ? OnItsSteps(batch->values(id)) : before.params(), id, checks);
    CandidateBatch& tail = Tail(checks);
    const int64_t again = tail.Append(values, Proposal::kGiven);
    tail.SetRetryOf(again, id);
    Log(v1::Amendment::KIND_RETRY, before, tail, again);
  }

  void RetryFailed() {
    std::vector<int64_t> failed;
    const storage::Head& head = data_.head();
    if (head.failed() == 0) return;
    status_ =
        data_.journal.ForEachBatch(problem_, head.offered(), [&](const CandidateBatch& batch) {
          for (int64_t id = batch.first_id(); id <= batch.last_id(); ++id) {
            if (batch.HasResult(id) && CountsAsFailure(head, batch.View(id)) &&
                failed.size() < kRowsInChange)
              failed.push_back(id);
          }
          return absl::OkStatus();
        });
    for (size_t i = 0; i < failed.size() && status_.ok(); ++i)
      Retry(failed[i], checks_.In(absl::StrCat("evaluation ", failed[i])));
  }

  const SessionData& data_;
  const Problem& problem_;
  const CandidateBatch tail_;
  absl::Status status_;
  const Checks checks_;
  HistoryEdit edit_;
  absl::flat_hash_set<int64_t> named_;
  absl::flat_hash_set<int64_t> changed_;  // First ids.
  bool appends_ = false;
};

}  // namespace

absl::StatusOr<HistoryEdit> PlanEdit(const SessionData& data, CandidateBatch tail,
                                     const v1::ChangeHistoryRequest& request) {
  RETURN_IF_ERROR(CheckIdLength("request_id", request.request_id()));
  RETURN_IF_ERROR(CheckIdLength("caller", request.caller()));
  const std::array sizes = {request.add_size(), request.amend_size(), request.withdraw_size(),
                            request.retry_size(), request.retry_failed() ? 1 : 0};
  if (std::ranges::count(sizes, 0) + 1 < std::ssize(sizes)) {
    return absl::InvalidArgumentError(
        "the request may have only one of add, amend, withdraw, retry and retry_failed");
  }
  if (const int rows = std::ranges::max(sizes); rows > kRowsInChange) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the request has ", rows, " rows, but the limit is ", kRowsInChange));
  }
  return Editor(data, std::move(tail)).Plan(request);
}

absl::Status ForEachEditedBatch(const SessionData& data, int64_t last_id, const HistoryEdit& edit,
                                absl::FunctionRef<absl::Status(const CandidateBatch&)> visit) {
  RETURN_IF_ERROR(
      data.journal.ForEachBatch(data.problem, last_id, [&](const CandidateBatch& stored) {
        const auto edited = edit.batches.find(stored.first_id());
        return visit(edited != edit.batches.end() ? edited->second : stored);
      }));
  for (auto next = edit.batches.upper_bound(last_id); next != edit.batches.end(); ++next)
    RETURN_IF_ERROR(visit(next->second));
  return absl::OkStatus();
}

bool IsPaid(const storage::Head& head, const EvaluationView& evaluation) {
  const storage::Note* note = evaluation.note;
  return evaluation.id > head.known() &&
         (note == nullptr || !(note->unpaid() || note->withdrawn()));
}

bool CountsAsFailure(const storage::Head& head, const EvaluationView& evaluation) {
  return IsFailure(evaluation.result) && !IsVoid(evaluation.result) && IsPaid(head, evaluation);
}

}  // namespace genepool

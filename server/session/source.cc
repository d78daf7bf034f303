#include "server/session/source.h"

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "core/past_point.h"
#include "format/json.h"
#include "server/session/messages.h"
#include "server/session/past_row.h"

namespace genepool {
namespace {

// An evaluation in the terms of another spec. Its values move to wherever their names now belong.
v1::Evaluation Translated(const v1::Evaluation& old, const v1::Spec& source, const v1::Spec& spec) {
  v1::Evaluation named = old;
  named.clear_objectives();
  named.clear_constraints();
  named.clear_metrics();
  const auto carry = [&](const auto& declarations, NamedNumbers& to) {
    for (const auto& declared : declarations) {
      for (const NamedNumbers* from : {&old.objectives(), &old.constraints(), &old.metrics()}) {
        if (const auto found = from->find(declared.name()); found != from->end())
          to[declared.name()] = found->second;
      }
    }
  };
  if (!old.has_failure() && old.stopped_at() == 0) {
    carry(spec.objectives(), *named.mutable_objectives());
    carry(spec.constraints(), *named.mutable_constraints());
  }
  carry(spec.metrics(), *named.mutable_metrics());
  const bool same_curve =
      spec.objectives(0).name() == source.objectives(0).name() &&
      old.curve_size() + (old.stopped_at() > 0 ? 1 : 0) <= spec.early_stopping().steps();
  if (!same_curve) named.clear_curve();
  for (const v1::Variable& variable : spec.variables()) {
    if (variable.has_was() && !old.params().contains(variable.name()))
      (*named.mutable_params())[variable.name()] = variable.was();
    // A text stays that text among JSON choices.
    const auto found = old.params().find(variable.name());
    if (variable.categorical().json() && found != old.params().end() &&
        found->second.has_choice() && !found->second.json())
      (*named.mutable_params())[variable.name()].set_choice(JsonString(found->second.choice()));
  }
  return named;
}

class Copier {
 public:
  Copier(const Source& source, SessionData& data)
      : source_(source),
        data_(data),
        parts_(data.journal),
        former_(source.spec, Checks(unchecked_)),
        rows_in_part_(std::clamp(
            (1 << 16) / (data.problem.space.columns() + data.problem.criteria.width()), 1, 4096)) {
    parts_.Put(RecordKind::kUnfinished, 0, storage::Unfinished());
    parts_.RequireFormat2();
  }

  absl::Status Run() {
    RETURN_IF_ERROR(source_.records.ForEachBatch(
        former_, source_.last_id, [&](const CandidateBatch& batch) { return Copy(batch); }));
    return Finish();
  }

 private:
  absl::Status Copy(const CandidateBatch& batch) {
    for (int64_t id = batch.first_id(); id <= std::min(batch.last_id(), source_.last_id); ++id) {
      const EvaluationView evaluation = batch.View(id);
      if (!batch.HasResult(id) || evaluation.withdrawn()) continue;
      v1::Evaluation named;
      WriteEvaluation(former_, evaluation, named);
      if (evaluation.note != nullptr) named.set_worker(evaluation.note->worker());
      const PastRow row = Translate(named);
      // The ids of open candidates stay unused.
      while (next_id_ < id)
        RETURN_IF_ERROR(Append(PastRow::Withdrawn(data_.problem, row.values), {}));
      RETURN_IF_ERROR(Append(row, evaluation.stamp));
      if (!IsVoid(row.result)) continue;
      if (left_out_++ == 0) first_reason_ = absl::StrCat(id, ": ", row.note->left_out().reason());
    }
    return absl::OkStatus();
  }

  PastRow Translate(const v1::Evaluation& old) {
    const Checks none(unchecked_);
    const v1::Evaluation named = Translated(old, source_.spec, data_.origin.spec());
    PastRow row = PastRow::Read(data_.problem, named, /*foreign=*/true, none);
    // Settings that counted there although they were between its steps count here too.
    const bool as_really_run =
        row.note && row.note->left_out().informs() && old.left_out().empty() &&
        !ReadPastPoint(former_.space, former_.rules, old.params(), /*foreign=*/true, none)
             .between.empty();
    return as_really_run ? PastRow::Read(data_.problem, named, /*foreign=*/false, none) : row;
  }

  absl::Status Finish() {
    RETURN_IF_ERROR(Flush());
    storage::Head& head = data_.EditHead();
    head.set_batches(batches_);
    head.set_known(next_id_ - 1);
    head.set_offered(head.known());
    head.set_last_accepted_id(head.known());
    if (left_out_ > 0) {
      head.add_warnings(absl::StrCat(
          left_out_, " of the evaluations of ", Quoted(data_.origin.spec().start_from()),
          " do not fit this spec, and are never the best; the first is ", first_reason_));
    }
    data_.journal.Erase(RecordKind::kUnfinished);
    return absl::OkStatus();
  }

  absl::Status Append(const PastRow& row, Stamp stamp) {
    const Problem& problem = data_.problem;
    if (!part_) {
      part_.emplace(
          Proposal{.batch = batches_++,
                   .first_id = next_id_,
                   .values = Matrix(0, problem.space.columns()),
                   .cutoffs = Matrix(0, static_cast<int>(problem.criteria.checks().size()))},
          problem.criteria.width());
    }
    next_id_ = part_->Append(row.values, Proposal::kGiven) + 1;
    row.WriteTo(*part_, next_id_ - 1, Proposal::kGiven, stamp);
    note_bytes_ += row.note ? row.note->ByteSizeLong() : 0;
    return part_->proposal().size() < rows_in_part_ && note_bytes_ < (1 << 20) ? absl::OkStatus()
                                                                               : Flush();
  }

  absl::Status Flush() {
    if (!part_) return absl::OkStatus();
    parts_.PutCandidates(*part_);
    parts_.RewriteResults(*part_);
    part_.reset();
    note_bytes_ = 0;
    return parts_.Commit();
  }

  const Source& source_;
  SessionData& data_;
  Journal parts_;
  absl::Status unchecked_;
  const Problem former_;
  const int rows_in_part_;
  std::optional<CandidateBatch> part_;
  size_t note_bytes_ = 0;
  int64_t next_id_ = 1;
  int64_t batches_ = 0;
  int64_t left_out_ = 0;
  std::string first_reason_;
};

}  // namespace

absl::Status CheckCanStartFrom(const v1::Spec& source, const v1::Spec& spec) {
  absl::Status status;
  const Checks checks(status);
  const std::string other = "session " + Quoted(spec.start_from());
  absl::flat_hash_map<std::string, int> sizes;
  for (const v1::Variable& variable : source.variables()) sizes[variable.name()] = variable.size();
  const Space space(spec);
  for (int i = 0; i < spec.variables_size(); ++i) {
    const v1::Variable& variable = spec.variables(i);
    const auto former = sizes.extract(variable.name());
    const Checks own = checks.In("variables", i);
    if (former && former.mapped() != variable.size()) {
      own.Fail("size",
               absl::StrCat("differs from that of ", Quoted(variable.name()), " in ", other));
    } else if (!former && !variable.has_was() && variable.when().empty() &&
               space.variables()[i].genes() > 0) {
      own.Fail("was", absl::StrCat("is missing: ", other, " has no variable ",
                                   Quoted(variable.name()), ", so say which value it had there"));
    }
  }
  for (const v1::Variable& variable : source.variables()) {
    if (!sizes.contains(variable.name())) continue;
    checks.Fail("variables", absl::StrCat("lack ", Quoted(variable.name()), ", which ", other,
                                          " has; to drop it, make it a constant"));
  }
  return status;
}

absl::Status CopyHistory(const Source& source, SessionData& data) {
  return Copier(source, data).Run();
}

}  // namespace genepool

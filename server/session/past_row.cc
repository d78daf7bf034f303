#include "server/session/past_row.h"

#include "absl/strings/str_cat.h"
#include "core/past_point.h"
#include "server/session/told_results.h"

namespace genepool {
namespace {

v1::Result ResultOf(const v1::Evaluation& named) {
  v1::Result result;
  if (named.has_failure()) result.set_failure(named.failure());
  *result.mutable_objectives() = named.objectives();
  *result.mutable_constraints() = named.constraints();
  *result.mutable_metrics() = named.metrics();
  *result.mutable_curve() = named.curve();
  *result.mutable_metadata() = named.metadata();
  *result.mutable_json_metadata() = named.json_metadata();
  return result;
}

std::vector<double> VoidResult(const Criteria& criteria) {
  return std::vector(criteria.width(), std::bit_cast<double>(kVoidBits));
}

}  // namespace

PastRow PastRow::Withdrawn(const Problem& problem, ConstRow values) {
  PastRow row{{values.begin(), values.end()}, VoidResult(problem.criteria), storage::Note()};
  row.note->set_withdrawn(true);
  return row;
}

PastRow PastRow::Read(const Problem& problem, const v1::Evaluation& named, bool foreign,
                      const Checks& checks) {
  const Criteria& criteria = problem.criteria;
  PastPoint point =
      ReadPastPoint(problem.space, problem.rules, named.params(), foreign, checks.In("params"));
  PastRow row{std::move(point.values), std::vector<double>(criteria.width())};
  absl::Status incomplete;
  ReadNamedResult(criteria, ResultOf(named), foreign ? Checks(incomplete) : checks, row.result,
                  row.note);
  if (!named.worker().empty())
    (row.note ? *row.note : row.note.emplace()).set_worker(named.worker());

  std::string reason = incomplete.ok() ? point.fault : std::string(incomplete.message());
  // What a lab has really run counts. What a new spec no longer allows only informs.
  const bool informs = reason.empty() && foreign && !point.between.empty();
  if (informs) reason = absl::StrCat(Quoted(point.between), " is between its steps");
  if (reason.empty()) return row;

  storage::LeftOut& left_out = *(row.note ? *row.note : row.note.emplace()).mutable_left_out();
  left_out.set_reason(reason);
  left_out.set_informs(informs && !IsFailure(row.result) && criteria.StoppedAt(row.result) == 0);
  *left_out.mutable_params() = std::move(point.outside);
  for (int i = 0; i < criteria.measures(); ++i) {
    const NamedNumbers& given =
        i < criteria.objectives() ? named.objectives() : named.constraints();
    const auto found = given.find(criteria.names()[i]);
    left_out.add_measures(found != given.end() ? found->second : NAN);
  }
  row.result = VoidResult(criteria);
  return row;
}

void PastRow::WriteTo(CandidateBatch& batch, int64_t id, int32_t row, Stamp stamp) const {
  batch.SetPoint(id, values, IsVoid(result) ? Proposal::kVoid : row);
  batch.ClearResult(id);
  batch.SetResult(id, result, note ? &*note : nullptr, stamp);
}

}  // namespace genepool

#include "server/service/history_column.h"

#include "absl/strings/str_cat.h"
#include "core/explain/sample.h"
#include "core/space/named_values.h"
#include "server/session/messages.h"

namespace genepool {
namespace {

double ValueIn(const Problem& problem, Element element, const EvaluationView& evaluation) {
  const Inactive inactive = problem.rules.InactiveAt(evaluation.values);
  if (!inactive.empty() && inactive[element.variable - problem.space.variables().data()] != 0)
    return NAN;
  if (evaluation.note == nullptr || !evaluation.note->has_left_out())
    return evaluation.values[element.column()];
  return TrueValues(problem.space, evaluation.values,
                    evaluation.note->left_out())[element.column()];
}

double MeasureIn(const Criteria& criteria, int measure, const EvaluationView& evaluation) {
  const storage::Note* note = evaluation.note;
  if (note != nullptr && measure < note->left_out().measures_size())
    return note->left_out().measures(measure);
  const bool unmeasured =
      IsFailure(evaluation.result) || criteria.StoppedAt(evaluation.result) > 0 ||
      (measure < criteria.objectives() && note != nullptr && note->without_objectives());
  return unmeasured ? NAN : evaluation.result[measure];
}

}  // namespace

HistoryColumn::HistoryColumn(const Problem& problem, const std::string& name,
                             const Checks& checks) {
  std::vector<std::string> names;
  const auto offer = [&](std::string offered, auto read) {
    if (offered == name) read_ = read;
    names.push_back(std::move(offered));
  };
  const Criteria& criteria = problem.criteria;
  for (int i = 0; i < criteria.measures(); ++i) {
    offer(criteria.names()[i],
          [&criteria, i](const EvaluationView& one) { return MeasureIn(criteria, i, one); });
  }
  for (int i = 0; i < std::ssize(criteria.metrics()); ++i) {
    offer(criteria.metrics()[i], [i](const EvaluationView& one) {
      return one.note != nullptr && i < one.note->metrics_size() ? one.note->metrics(i) : NAN;
    });
  }
  for (const Variable& variable : problem.space.variables()) {
    for (Element element{&variable, 0}; element.index < variable.size; ++element.index) {
      offer(element.name(), [&problem, element](const EvaluationView& one) {
        return ValueIn(problem, element, one);
      });
    }
  }
  offer("id", [](const EvaluationView& one) { return static_cast<double>(one.id); });
  offer("generation",
        [](const EvaluationView& one) { return static_cast<double>(one.generation); });
  if (!read_) {
    checks.Fail(
        "", absl::StrCat("is ", Quoted(name), ", which is no column", HintAtNames(name, names)));
  }
}

}  // namespace genepool

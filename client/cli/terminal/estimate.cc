#include "client/cli/terminal/estimate.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/terminal/text.h"

namespace genepool::cli {
namespace {

// Two digits of the error, and the mean to the same place, while that makes short numbers.
std::string WithError(double mean, double error) {
  if (error < 1e-6 || !(error < 1e9 && std::abs(mean) < 1e9)) {
    return absl::StrFormat("%s +/- %.2g", Rounded(mean), error);
  }
  // The margin keeps 0.0999 from becoming 0.100.
  const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(error / 0.995))));
  return absl::StrFormat("%.*f +/- %.*f", decimals, mean, decimals, error);
}

}  // namespace

double BelievedValue(const v1::Evaluation& evaluation, const std::string& name) {
  if (evaluation.estimate().contains(name)) return evaluation.estimate().at(name).mean();
  const bool is_objective = evaluation.objectives().contains(name);
  return (is_objective ? evaluation.objectives() : evaluation.constraints()).at(name);
}

std::string BelievedText(const v1::Evaluation& evaluation, const std::string& name) {
  const auto found = evaluation.estimate().find(name);
  if (found == evaluation.estimate().end() || !found->second.has_error()) {
    return Rounded(BelievedValue(evaluation, name));
  }
  return WithError(found->second.mean(), found->second.error());
}

std::string BelievedTextWithCount(const v1::Evaluation& evaluation, const std::string& name) {
  std::string text = BelievedText(evaluation, name);
  if (evaluation.repeats() == 1) text += ", measured once";
  if (evaluation.repeats() > 1) absl::StrAppend(&text, ", ", evaluation.repeats(), " measurements");
  return text;
}

}  // namespace genepool::cli

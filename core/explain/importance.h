#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/explain/sample.h"

namespace genepool {

// What a sample shows of one objective.
struct Importance {
  // 0 if it is not known.
  double ShareOf(const std::string& element) const;

  // By element, the greatest first. Empty if the fit is poor.
  std::vector<std::pair<std::string, double>> shares;
  std::optional<double> fit;
  // Whether the shares may well be off by a tenth or more.
  bool rough = false;
  // Whether the fit is of the objective's logarithm, since its plain values could not be modelled.
  bool logarithmic = false;
  // Whether there are results enough to tell, and noise would explain them as well.
  bool like_noise = false;
  // If there are no shares: a clause that says why.
  std::string obstacle;
};

// For each objective: the total Sobol indices of a model, over the points that the rules allow.
// It takes up no further objective once `wanted` turns false.
std::vector<Importance> MeasureImportance(const Problem& problem, const Sample& sample,
                                          absl::FunctionRef<bool()> wanted);

}  // namespace genepool

#include "core/pareto/reference.h"

#include <cfloat>

namespace genepool {

Extent ExtentWithoutOutliers(std::vector<double> costs) {
  constexpr double kLeastLonePenalty = 1e9;
  std::erase_if(costs, [](double cost) { return !std::isfinite(cost); });
  std::ranges::sort(costs);
  if (costs.empty() || (costs.front() == costs.back() && costs.front() >= kLeastLonePenalty)) {
    return {};
  }
  Extent extent;
  for (size_t i = 0; i < costs.size(); ++i) {
    // The more costs a gap would cut off, the wider it must be: from a thousandfold to a
    // billionfold.
    const double share = static_cast<double>(costs.size() - i) / static_cast<double>(costs.size());
    const double size = std::max({1.0, std::abs(extent.low), std::abs(extent.high)});
    if (i > 0 && costs[i] / size > std::pow(10, 3 + 6 * share)) break;
    extent.Add(costs[i]);
  }
  return extent;
}

double ReferenceBeyond(const Extent& extent) {
  double margin = extent.half_width() > 0 ? extent.half_width() / 5 : std::abs(extent.high) / 10;
  if (margin == 0) margin = 1;
  return std::min(extent.high + margin, DBL_MAX);
}

}  // namespace genepool

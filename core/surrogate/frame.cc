#include "core/surrogate/frame.h"

#include <cmath>
#include <numeric>

namespace genepool {

void Offset(const UnitSpace& space, const Metric* metric, ConstRow centre, ConstRow point,
            Row offset) {
  const int mapped = metric != nullptr ? metric->size() : 0;
  for (int column = 0; column < mapped; ++column) {
    const ConstRow weights = metric->forward()[column];
    double sum = 0;
    for (int k = 0; k < mapped; ++k) sum += weights[k] * (point[k] - centre[k]);
    offset[column] = sum;
  }
  for (int column = mapped; column < space.ordered(); ++column)
    offset[column] = point[column] - centre[column];
}

Frame::Frame(const UnitSpace& space)
    : space_(space),
      centre_(space.size(), 0.5),
      sizes_(space.ordered(), 1),
      reach_(space.ordered(), 0.5) {}

Frame::Frame(const UnitSpace& space, ConstRow centre, const Metric& metric,
             std::vector<double> reach, const Matrix& covered)
    : space_(space),
      local_(true),
      centre_(centre.begin(), centre.end()),
      metric_(&metric),
      sizes_(space.ordered()),
      reach_(std::move(reach)) {
  std::vector<double> extents = reach_;
  std::vector<double> offset(space.ordered());
  for (int64_t row = 0; row < covered.rows(); ++row) {
    Offset(space, metric_, centre, covered[row], offset);
    for (size_t i = 0; i < offset.size(); ++i)
      extents[i] = std::max(extents[i], std::abs(offset[i]));
  }
  // The reals share a size. A discrete number cannot shrink with them.
  double of_reals = 1e-300;
  for (int column = 0; column < space.reals(); ++column)
    of_reals = std::max(of_reals, extents[column]);
  const double of_all = std::max(of_reals, std::ranges::max(extents));
  for (int column = 0; column < space.ordered(); ++column) {
    sizes_[column] = 2 * (column < space.reals() ? of_reals : of_all);
    reach_[column] /= sizes_[column];
  }
}

void Frame::ToFeatures(ConstRow point, Row features) const {
  Offset(space_, metric_, centre_, point, features);
  for (int column = 0; column < space_.ordered(); ++column) features[column] /= sizes_[column];
  for (int column = space_.ordered(); column < space_.size(); ++column) {
    features[column] = point[column] - (column < space_.numbers() ? 0.5 : 0);
  }
}

void Frame::ToShares(ConstRow features, Row point) const {
  const int mapped = metric_ != nullptr ? metric_->size() : 0;
  for (int column = 0; column < space_.ordered(); ++column) {
    double offset = features[column];
    if (column < mapped) {
      const ConstRow weights = metric_->backward()[column];
      offset = std::inner_product(weights.begin(), weights.end(), features.begin(), 0.0);
    }
    point[column] = centre_[column] + offset * sizes_[column];
  }
}

void Frame::Settle(Row features, Row point) const {
  const int mapped = metric_ != nullptr ? metric_->size() : 0;
  for (int column = 0; column < space_.ordered(); ++column) {
    const double feature = std::isnan(features[column]) ? 0 : features[column];
    features[column] = std::clamp(feature, -reach_[column], reach_[column]);
  }
  bool clipped = false;
  ToShares(features, point);
  for (int column = 0; column < space_.ordered(); ++column) {
    const double share = point[column];
    point[column] = space_.AtShare(column, share);
    clipped = clipped || (column < mapped && point[column] != share);
    if (column >= mapped) features[column] = (point[column] - centre_[column]) / sizes_[column];
  }
  for (int column = space_.ordered(); column < space_.size(); ++column) {
    const double shift = column < space_.numbers() ? 0.5 : 0;
    point[column] = local_ ? centre_[column] : features[column] + shift;
    features[column] = point[column] - shift;
  }
  if (!clipped) return;
  // Under the metric, a bound's clipping can push a point out of the box.
  ToFeatures(point, features);
  double beyond = 1;
  for (int column = 0; column < mapped; ++column)
    beyond = std::max(beyond, std::abs(features[column]) / reach_[column]);
  for (int column = 0; beyond > 1.001 && column < mapped; ++column) {
    features[column] /= beyond;
    point[column] = std::lerp(centre_[column], point[column], 1 / beyond);
  }
}

void Frame::Dither(Random& random, Row features) const {
  for (int column = space_.reals(); column < space_.ordered(); ++column) {
    const double share =
        space_.AtShare(column, centre_[column] + features[column] * sizes_[column]);
    features[column] +=
        random.Uniform(-0.5, 0.5) * space_.LevelWidth(column, share) / sizes_[column];
  }
}

void Frame::AddLimits(int columns, SmoothProblem& problem) const {
  const int mapped = metric_ != nullptr ? metric_->size() : 0;
  problem.rows = Matrix(columns, columns);
  for (int column = 0; column < columns; ++column) {
    problem.rows[column][column] = 1;
    const double low = -centre_[column] / sizes_[column];
    const double high = (1 - centre_[column]) / sizes_[column];
    const double reach = reach_[column];
    problem.row_limits.push_back({column < mapped ? -reach : std::max(low, -reach),
                                  column < mapped ? reach : std::min(high, reach)});
  }
  for (int column = 0; column < mapped; ++column) {
    double furthest = 0;
    for (const double weight : metric_->backward()[column])
      furthest += std::abs(weight) * reach_[column] * sizes_[column];
    if (furthest < std::min(centre_[column], 1 - centre_[column])) continue;
    std::vector<double> row(columns);
    std::ranges::copy(metric_->backward()[column], row.begin());
    problem.rows.AddRow(row);
    problem.row_limits.push_back(
        {-centre_[column] / sizes_[column], (1 - centre_[column]) / sizes_[column]});
  }
}

}  // namespace genepool

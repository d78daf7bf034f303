#include "core/surrogate/trust_region.h"

#include <cmath>
#include <numeric>

namespace genepool {
namespace {

constexpr double kFirstRadius = 0.2;
constexpr double kLargestRadius = 0.4;
// As a share of a level.
constexpr double kFrozenBelow = 0.1;
constexpr double kBasinWidth = 0.15;
constexpr int kMostBasins = 64;
// A full metric takes the square of this in time, and the results to learn it from.
constexpr int kMostMappedReals = 32;

}  // namespace

TrustRegion::TrustRegion(const UnitSpace& space)
    : space_(space),
      centre_(space.size()),
      metric_(space.reals() <= kMostMappedReals ? space.reals() : 0),
      done_(0, space.size()) {}

void TrustRegion::Update(const Observations& seen, int64_t news) {
  const std::optional<int> leader = Leader(seen);
  if (centre_id_ == 0 || !leader) return Start(seen, leader);
  const int first_new = static_cast<int>(std::max<int64_t>(0, seen.points().rows() - news));
  // A step that does better inside a basin that is done shows that this one drains into it.
  for (const int row : seen.ranked()) {
    if (row == *leader) break;
    if (row >= first_new && Distance(seen.points()[row]) <= 1.01 * radius_)
      return FinishBasin(seen);
  }
  Resize(seen, *leader, first_new);
  if (radius_ < LeastRadius()) FinishBasin(seen);
}

std::optional<int> TrustRegion::Leader(const Observations& seen) const {
  // The best of all leads even inside a basin that is done, unless it is what that ended with.
  const int best = seen.ranked().front();
  bool is_new = true;
  for (int64_t i = 0; i < done_.rows(); ++i) {
    is_new = is_new && !space_.Within(seen.points()[best], done_[i], 1e-3);
  }
  if (is_new) return best;
  for (const int row : seen.ranked()) {
    if (!InBasinThatIsDone(seen.points()[row])) return row;
  }
  return std::nullopt;
}

bool TrustRegion::InBasinThatIsDone(ConstRow point) const {
  for (int64_t i = 0; i < done_.rows(); ++i) {
    if (space_.Within(point, done_[i], kBasinWidth)) return true;
  }
  return false;
}

// The first radius is what the neighbours already cover.
void TrustRegion::Start(const Observations& seen, std::optional<int> leader) {
  centre_row_ = leader;
  centre_id_ = leader ? seen.history().known().ids[*leader] : 0;
  if (!leader) return;
  std::ranges::copy(seen.points()[*leader], centre_.begin());
  metric_ = Metric(metric_.size());
  misses_ = 0;
  const std::vector<int> nearest = Nearest(seen, seen.ranked(), space_.ordered() + 2);
  radius_ = std::clamp(Distance(seen.points()[nearest.back()]), 4 * LeastRadius(),
                       std::max(4 * LeastRadius(), kFirstRadius));
}

void TrustRegion::Resize(const Observations& seen, int leader, int first_new) {
  const std::vector<double> reach = Reach();
  std::vector<double> offset(space_.ordered());
  int inside = 0;
  double longest = 0;
  for (int row = first_new; row < seen.points().rows(); ++row) {
    Offset(space_, &metric_, centre_, seen.points()[row], offset);
    const auto within = [](double apart, double most) { return std::abs(apart) <= 1.2 * most; };
    if (!space_.Within(seen.points()[row], centre_, 1) ||
        !std::ranges::equal(offset, reach, within))
      continue;
    ++inside;
    longest = std::max(longest, Distance(seen.points()[row]));
  }
  // Points that were out together say less than as many in a row.
  const double weight = std::max(1, inside) /
                        std::sqrt(std::max<double>(1, inside + seen.history().pending().rows()));
  const int64_t id = seen.history().known().ids[leader];
  if (id != centre_id_ && leader >= first_new) {
    const double step = Distance(seen.points()[leader]);
    if (step > 0.4 && step > 2 * radius_) metric_.Soften(0.5);
    radius_ = std::min(kLargestRadius, std::max(std::pow(0.6, weight) * radius_, 2 * step));
    misses_ = 0;
  } else if (inside > 0) {
    radius_ *= std::pow(longest < radius_ / 2 ? 0.7 : 0.85, weight);
    misses_ += weight;
  }
  centre_row_ = leader;
  centre_id_ = id;
  std::ranges::copy(seen.points()[leader], centre_.begin());
}

void TrustRegion::FinishBasin(const Observations& seen) {
  if (done_.rows() == kMostBasins) done_.Resize(kMostBasins / 2);
  done_.AddRow(centre_);
  Start(seen, Leader(seen));
}

double TrustRegion::Distance(ConstRow point) const {
  std::vector<double> offset(space_.ordered());
  Offset(space_, &metric_, centre_, point, offset);
  double distance = 0;
  for (const double apart : offset) distance = std::max(distance, std::abs(apart));
  return space_.Within(point, centre_, 1) ? distance : distance + 1;
}

// A discrete number may move by a level until the radius is far below that, and then stays.
std::vector<double> TrustRegion::Reach() const {
  std::vector<double> reach(space_.ordered(), radius_);
  for (int column = space_.reals(); column < space_.ordered(); ++column) {
    const double level = space_.LevelWidth(column, centre_[column]);
    reach[column] = radius_ < kFrozenBelow * level ? 0 : std::max(radius_, level);
  }
  return reach;
}

double TrustRegion::LeastRadius() const {
  if (space_.reals() > 0) return 1e-7;
  double least = 1;
  for (int column = 0; column < space_.ordered(); ++column) {
    least = std::min(least, kFrozenBelow * space_.LevelWidth(column, centre_[column]));
  }
  return std::max(least, 1e-17);
}

std::vector<int> TrustRegion::Nearest(const Observations& seen, std::vector<int> rows,
                                      int count) const {
  std::vector<double> distances(seen.points().rows());
  std::vector<double> offset(space_.ordered());
  for (const int row : rows) {
    const ConstRow point = seen.points()[row];
    Offset(space_, &metric_, centre_, point, offset);
    distances[row] = std::inner_product(offset.begin(), offset.end(), offset.begin(), 0.0);
    for (int column = space_.ordered(); column < space_.size(); ++column) {
      if (point[column] != centre_[column]) distances[row] += 0.5;
    }
  }
  std::ranges::stable_sort(rows, {}, [&](int row) { return distances[row]; });
  rows.resize(std::min<size_t>(rows.size(), count));
  return rows;
}

Frame TrustRegion::FrameOver(const Observations& seen, std::span<const int> rows) const {
  Matrix covered(0, space_.size());
  for (const int row : rows) covered.AddRow(seen.points()[row]);
  return {space_, centre_, metric_, Reach(), covered};
}

void TrustRegion::Persist(const std::string& name, Checkpoint& checkpoint) {
  checkpoint.Counter(name + ".centre_id", centre_id_);
  checkpoint.Array(name + ".centre", Row(centre_));
  checkpoint.Field(name + ".radius", radius_);
  checkpoint.Field(name + ".misses", misses_);
  checkpoint.Array(name + ".forward", metric_.forward_cells());
  checkpoint.Array(name + ".backward", metric_.backward_cells());
  checkpoint.Field(name + ".done", done_);
  const auto is_modest = [](double value) { return std::abs(value) < 1e9; };
  checkpoint.Require(radius_ > 0 && radius_ <= 1 && misses_ >= 0 && done_.rows() <= kMostBasins);
  for (const Row cells : {Row(centre_), metric_.forward_cells(), metric_.backward_cells()}) {
    checkpoint.Require(std::ranges::all_of(cells, is_modest));
  }
}

}  // namespace genepool

#include "core/surrogate/landscape.h"

#include <cmath>
#include <numeric>

#include "core/pareto/dominance.h"
#include "core/surrogate/rule_limits.h"

namespace genepool {
namespace {

constexpr int kMostConstraintModels = 24;
// Further constraints share the memories of these.
constexpr int kConstraintMemories = 64;
constexpr int kMostPolishedColumns = 40;

std::vector<double> ValuesOf(const Observations& seen, std::span<const int> rows, int output) {
  std::vector<double> values;
  for (const int row : rows) values.push_back(seen.Value(row, output));
  return values;
}

// A row without objectives stands at the worst of the others.
std::vector<double> CostsOf(const Observations& seen, std::span<const int> rows, int objective) {
  double worst = -HUGE_VAL;
  for (const int row : rows) {
    if (seen.has_objectives(row)) worst = std::max(worst, seen.Value(row, objective));
  }
  std::vector<double> costs;
  for (const int row : rows)
    costs.push_back(seen.has_objectives(row) ? seen.Value(row, objective)
                    : std::isinf(worst)      ? 0
                                             : worst);
  return costs;
}

std::pair<double, double> PredictOne(const GaussianProcess& process, ConstRow features) {
  Matrix at(0, static_cast<int>(features.size()));
  at.AddRow(features);
  std::pair<double, double> prediction;
  process.Predict(at, {&prediction.first, 1}, {&prediction.second, 1});
  return prediction;
}

// The constraints that some row breaks or comes near to; those that are broken most often first.
std::vector<int> ConstraintsThatMatter(const Observations& seen, std::span<const int> rows) {
  const Criteria& criteria = seen.problem().criteria;
  std::vector<std::pair<double, int>> found;
  for (int constraint = 0; constraint < criteria.constraints(); ++constraint) {
    std::vector<double> excesses = ValuesOf(seen, rows, criteria.objectives() + constraint);
    for (double& value : excesses) value = seen.Excess(constraint, value);
    const auto broken = std::ranges::count_if(excesses, [](double excess) { return excess > 0; });
    const auto [least, most] = std::ranges::minmax(excesses);
    if (most <= 0.3 * (least - most) || std::isinf(most)) continue;
    found.emplace_back(excesses[0] > 0 ? -1e9 : -static_cast<double>(broken), constraint);
  }
  std::ranges::sort(found);
  std::vector<int> constraints;
  for (size_t i = 0; i < found.size() && i < kMostConstraintModels; ++i)
    constraints.push_back(found[i].second);
  return constraints;
}

}  // namespace

Matrix Landscape::NewMemory(const Problem& problem) {
  const Criteria& criteria = problem.criteria;
  return {criteria.objectives() + std::min(criteria.constraints(), kConstraintMemories) + 1,
          Response::MemorySize(problem.space.genes())};
}

Landscape::Landscape(const Observations& seen, Frame frame, const Rows& rows, bool learn,
                     Matrix& memory)
    : seen_(seen), frame_(std::move(frame)), sites_(FeaturesOf(rows.usable)) {
  const Problem& problem = seen.problem();
  const Sites sites(sites_, frame_.space().numbers());
  Response::Fitting fitting{.noisy = problem.noisy, .learn = learn};
  // Lengths grow with the dimension (Hvarfner, Hellsten and Nardi, 2024).
  fitting.prior.length = 0.3 * std::sqrt(frame_.space().size());
  if (problem.noisy) {
    // Noise may be slight or heavy, and a few noisy results say little about the lengths.
    fitting.prior.log_noise = -5;
    fitting.prior.noise_spread = 3;
    fitting.prior.length_spread = 0.7;
  }
  // Rows without objectives teach only the constraints, once the others are enough for a model.
  std::vector<int> costed = rows.usable;
  std::optional<Sites> fewer;
  if (std::erase_if(costed, [&](int row) { return !seen.has_objectives(row); }) > 0 &&
      costed.size() >= 3) {
    fewer.emplace(FeaturesOf(costed), frame_.space().numbers());
  }
  for (int i = 0; i < problem.criteria.objectives(); ++i) {
    const std::vector<double> costs = CostsOf(seen, fewer ? costed : rows.usable, i);
    objectives_.push_back(Response::Fit(fewer ? *fewer : sites, costs, fitting, memory[i]));
  }
  // Those that were stopped early have no constraints.
  std::vector<int> complete = rows.usable;
  if (std::erase_if(complete, [&](int row) { return seen.stopped(row); }) == 0) {
    FitConstraints(sites, complete, fitting, memory);
  } else if (complete.size() >= 3 && problem.criteria.constraints() > 0) {
    FitConstraints(Sites(FeaturesOf(complete), frame_.space().numbers()), complete, fitting,
                   memory);
  }
  if (!rows.unusable.empty()) FitSuccess(rows, learn, memory[memory.rows() - 1]);
  objectives_.size() == 1 ? FindIncumbent(rows) : FindFront(rows);
}

Matrix Landscape::FeaturesOf(std::span<const int> rows) const {
  Matrix features(std::ssize(rows), frame_.space().size());
  for (int64_t i = 0; i < features.rows(); ++i)
    frame_.ToFeatures(seen_.points()[rows[i]], features[i]);
  return features;
}

// Each by its measured value: their sum would have a kink right where the optimum is.
void Landscape::FitConstraints(const Sites& sites, std::span<const int> rows,
                               Response::Fitting fitting, Matrix& memory) {
  const Criteria& criteria = seen_.problem().criteria;
  for (const int constraint : ConstraintsThatMatter(seen_, rows)) {
    const auto [low, high, scale] = criteria.limit(constraint);
    fitting.limit = std::isinf(low) ? high : std::isinf(high) ? low : std::midpoint(low, high);
    Response response =
        Response::Fit(sites, ValuesOf(seen_, rows, criteria.objectives() + constraint), fitting,
                      memory[criteria.objectives() + constraint % kConstraintMemories]);
    const Warp warp = response.warp;
    limits_.push_back({std::move(response), warp(low), warp(high)});
    has_equality_ = has_equality_ || seen_.IsEquality(constraint);
  }
}

void Landscape::FitSuccess(const Rows& rows, bool learn, Row memory) {
  Matrix points = sites_;
  const Matrix failures = FeaturesOf(rows.unusable);
  for (int64_t i = 0; i < failures.rows(); ++i) {
    points.AddRow(failures[i]);
    // Or the objective would stay uncertain there, and tempting, for ever.
    for (Response& objective : objectives_) objective.process.Believe(failures[i]);
  }
  std::vector<double> failed(points.rows(), 1);
  std::fill_n(failed.begin(), rows.usable.size(), 0);
  const Response::Fitting fitting{.prior = {.length = 0.2 * std::sqrt(frame_.space().size()),
                                            .length_spread = 1,
                                            .log_noise = -4,
                                            .noise_spread = 1.5,
                                            .polynomial = false},
                                  .warped = false,
                                  .learn = learn};
  Response response =
      Response::Fit(Sites(std::move(points), frame_.space().numbers()), failed, fitting, memory);
  const double limit = response.warp(0.4);
  limits_.push_back({std::move(response), -HUGE_VAL, limit, /*noisy=*/true});
}

std::vector<bool> Landscape::FeasibleByModels(std::span<const int> rows) const {
  std::vector<bool> feasible;
  for (const int row : rows) feasible.push_back(!seen_.stopped(row) && seen_.has_objectives(row));
  std::vector<double> means(rows.size());
  std::vector<double> deviations(rows.size());
  for (const Limited& limit : limits_) {
    if (limit.noisy) continue;
    limit.response.process.Predict(sites_, means, deviations);
    for (size_t i = 0; i < rows.size(); ++i) {
      const double margin = std::min(2 * deviations[i], (limit.high - limit.low) / 4);
      feasible[i] =
          feasible[i] && means[i] >= limit.low + margin && means[i] <= limit.high - margin;
    }
  }
  return feasible;
}

void Landscape::FindIncumbent(const Rows& rows) {
  const Response& objective = objectives_[0];
  std::vector<double> costs = CostsOf(seen_, rows.usable, 0);
  std::ranges::transform(costs, costs.begin(), objective.warp);
  std::vector<int> order(costs.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<bool> feasible;
  for (const int row : rows.usable) feasible.push_back(seen_.feasible(row));
  if (seen_.problem().noisy) {
    // The luckiest result is not the one to beat, nor is one that was feasible by luck.
    std::vector<double> deviations(costs.size());
    if (!limits_.empty() && !limits_[0].noisy) feasible = FeasibleByModels(rows.usable);
    objective.process.Predict(sites_, costs, deviations);
    std::ranges::stable_sort(
        order, [&](int a, int b) { return feasible[a] && (!feasible[b] || costs[a] < costs[b]); });
    for (const int i : std::span(order).first(std::min<size_t>(order.size(), 32))) {
      if (feasible[i]) favourites_.push_back(seen_.history().known().ids[rows.usable[i]]);
    }
  }
  if (feasible[order[0]]) incumbent_ = costs[order[0]];
  anchors_ = Matrix(0, sites_.columns());
  const int count = frame_.local() ? 1 : 4;
  for (int i = 0; i < count && i < std::ssize(order); ++i) anchors_.AddRow(sites_[order[i]]);
}

void Landscape::FindFront(const Rows& rows) {
  const Criteria& criteria = seen_.problem().criteria;
  const Matrix& costs = seen_.history().known().costs;
  std::vector<int> members;
  for (const int row : seen_.ranked()) {
    const auto covers = [&](int member) { return Covers(costs[member], costs[row]); };
    if (!seen_.feasible(row) || std::ranges::any_of(members, covers)) break;
    members.push_back(row);
  }
  front_ = Matrix(0, criteria.objectives());
  anchors_ = FeaturesOf(members.empty() ? std::span(rows.usable).first(1) : members);
  if (members.empty()) return;
  for (int i = 0; i < criteria.objectives(); ++i) {
    const auto [least, most] = std::ranges::minmax(ValuesOf(seen_, members, i));
    std::vector<double> all = CostsOf(seen_, rows.usable, i);
    std::ranges::sort(all);
    // A young front says little about how far it may reach.
    double span = 1.3 * std::max(most - least, 0.3 * (all[all.size() / 2] - least));
    if (criteria.reference(i) > least) span = criteria.reference(i) - least;
    ideal_.push_back(least);
    spans_.push_back(span > 0 ? span : all.back() > least ? all.back() - least : 1);
  }
  const size_t kept = std::min<size_t>(members.size(), criteria.objectives() == 3 ? 80 : 200);
  for (size_t i = 0; i < kept; ++i) {
    front_.AddRow(costs[members[i * members.size() / kept]]);
    for (int k = 0; k < criteria.objectives(); ++k)
      front_[i][k] = (front_[i][k] - ideal_[k]) / spans_[k];
  }
}

void Landscape::Aim(Random& random) {
  if (front_.rows() == 0) return;
  if (objectives_.size() <= 3) {
    gain_.emplace(front_, std::vector<double>(objectives_.size(), 1));
    return;
  }
  // Random Chebyshev weights (Knowles, 2006).
  weights_.resize(objectives_.size());
  for (double& weight : weights_) weight = 1 / (0.01 - std::log1p(-random.Uniform()));
  incumbent_ = HUGE_VAL;
  for (int64_t i = 0; i < front_.rows(); ++i)
    incumbent_ = std::min(*incumbent_, Chebyshev(front_[i]));
}

double Landscape::Chebyshev(ConstRow costs, int* worst) const {
  double most = -HUGE_VAL;
  double sum = 0;
  for (int i = 0; i < std::ssize(costs); ++i) {
    const double weighted = weights_[i] * (costs[i] + 0.05);
    sum += weighted;
    if (weighted > most && worst != nullptr) *worst = i;
    most = std::max(most, weighted);
  }
  return most + 0.01 * sum;
}

void Landscape::PredictCosts(const Matrix& features, Matrix& means, Matrix& deviations) const {
  means = deviations = Matrix(features.rows(), static_cast<int>(objectives_.size()));
  std::vector<double> mean(features.rows());
  std::vector<double> deviation(features.rows());
  for (size_t i = 0; i < objectives_.size(); ++i) {
    const Warp& warp = objectives_[i].warp;
    objectives_[i].process.Predict(features, mean, deviation);
    for (int64_t row = 0; row < features.rows(); ++row) {
      // A gain comes from the lower side of the prediction.
      const double cost = warp.Inverse(mean[row]);
      means[row][i] = std::clamp((cost - ideal_[i]) / spans_[i], -1e6, 1e6);
      deviations[row][i] =
          std::clamp((cost - warp.Inverse(mean[row] - deviation[row])) / spans_[i], 1e-12, 1e6);
    }
  }
}

void Landscape::ScoreObjectives(const Matrix& features, Row scores) const {
  if (objectives_.size() == 1 && incumbent_) {
    std::vector<double> deviations(features.rows());
    objectives_[0].process.Predict(features, scores, deviations);
    for (size_t i = 0; i < scores.size(); ++i)
      scores[i] = LogExpectedImprovement(scores[i], doubt_ * deviations[i], *incumbent_);
    return;
  }
  std::ranges::fill(scores, 0);
  if (front_.rows() == 0) return;
  Matrix means;
  Matrix deviations;
  PredictCosts(features, means, deviations);
  for (int64_t row = 0; row < features.rows(); ++row) {
    if (gain_) {
      scores[row] = gain_->Log(means[row], deviations[row]);
      continue;
    }
    int worst = 0;
    const double mean = Chebyshev(means[row], &worst);
    scores[row] =
        LogExpectedImprovement(mean, weights_[worst] * deviations[row][worst], *incumbent_);
  }
}

void Landscape::Score(const Matrix& features, Row scores) const {
  ScoreObjectives(features, scores);
  std::vector<double> means(features.rows());
  std::vector<double> deviations(features.rows());
  for (const Limited& limit : limits_) {
    limit.response.process.Predict(features, means, deviations);
    for (size_t i = 0; i < scores.size(); ++i) {
      // Success is a yes or no, which no mean makes certain.
      const double deviation = limit.noisy ? std::hypot(deviations[i], 0.2) : deviations[i];
      scores[i] +=
          (limit.noisy ? 2 : 1) * LogChanceBetween(means[i], deviation, limit.low, limit.high);
    }
  }
  std::ranges::replace_if(
      scores, [](double score) { return std::isnan(score); }, -1e300);
}

void Landscape::Believe(ConstRow features) {
  bool feasible = true;
  for (Limited& limit : limits_) {
    const double mean = limit.response.process.MeanAt(features, {});
    feasible = feasible && mean >= limit.low && mean <= limit.high;
    limit.response.process.Believe(features);
  }
  for (Response& objective : objectives_) objective.process.Believe(features);
  if (!feasible) return;
  if (objectives_.size() == 1) {
    incumbent_ =
        std::min(incumbent_.value_or(HUGE_VAL), objectives_[0].process.MeanAt(features, {}));
  } else if (front_.rows() > 0) {
    Matrix at(0, sites_.columns());
    at.AddRow(features);
    Matrix means;
    Matrix deviations;
    PredictCosts(at, means, deviations);
    front_.AddRow(means[0]);
  }
}

bool Landscape::Polish(int columns, bool nearest, Row features) const {
  if (columns == 0 || columns > kMostPolishedColumns || (objectives_.size() > 1 && !nearest))
    return false;
  const std::vector<double> start(features.begin(), features.end());
  std::vector<double> at = start;
  SmoothProblem problem;
  frame_.AddLimits(columns, problem);
  RuleLimits rules(frame_, features);
  problem.evaluate = [&](ConstRow x, Row values, Matrix& gradients) {
    std::ranges::copy(x, at.begin());
    values[0] = nearest ? 0 : objectives_[0].process.MeanAt(at, gradients[0]);
    for (int k = 0; nearest && k < columns; ++k) {
      gradients[0][k] = x[k] - start[k];
      values[0] += gradients[0][k] * gradients[0][k] / 2;
    }
    for (size_t i = 0; i < limits_.size(); ++i)
      values[i + 1] = limits_[i].response.process.MeanAt(at, gradients[i + 1]);
    rules.Evaluate(at, values, gradients);
  };
  // Each limit keeps a margin for what its model does not know, which depends on the place.
  for (int round = 0; round < (limits_.empty() ? 1 : 2); ++round) {
    problem.constraints.clear();
    for (const Limited& limit : limits_) {
      const double deviation = PredictOne(limit.response.process, features).second;
      const double margin = std::min(0.5 * deviation, (limit.high - limit.low) / 2);
      problem.constraints.push_back({limit.low + margin, limit.high - margin});
    }
    rules.AddTo(problem.constraints);
    MinimizeSmooth(problem, std::max(frame_.reach(0), 1e-12), round == 0 ? 25 : 8,
                   features.first(columns));
  }
  return true;
}

Matrix Landscape::GradientSpread() const {
  const int reals = frame_.space().reals();
  const int count = 2 * reals;
  const double step = std::min(0.25, 3 * frame_.reach(0));
  Matrix probes(0, sites_.columns());
  for (int i = 0; i < count; ++i) {
    probes.AddRow(anchors_[0]);
    probes[i][i / 2] += i % 2 == 0 ? step : -step;
  }
  Matrix spread(reals, reals);
  const auto add = [&](const GaussianProcess& process, double weight) {
    Matrix gradients(count, reals);
    std::vector<double> mean(reals);
    for (int i = 0; i < count; ++i) {
      process.MeanAt(probes[i], gradients[i]);
      for (int k = 0; k < reals; ++k) mean[k] += gradients[i][k] / count;
    }
    const ConstRow cells = gradients.cells();
    const double size = std::inner_product(cells.begin(), cells.end(), cells.begin(), 1e-300);
    const double slope = std::inner_product(mean.begin(), mean.end(), mean.begin(), 0.0) * count;
    for (int i = 0; i < count; ++i) {
      for (int a = 0; a < reals; ++a) {
        for (int b = 0; b < reals; ++b) {
          spread[a][b] += weight * (gradients[i][a] - mean[a]) * (gradients[i][b] - mean[b]) / size;
        }
      }
    }
    // A plane has no shape to learn.
    for (int k = 0; k < reals; ++k) spread[k][k] += weight * 0.02 * slope / size / reals;
  };
  add(objectives_[0].process, 1);
  for (const Limited& limit : limits_) {
    if (!limit.noisy) add(limit.response.process, 1);
  }
  return spread;
}

}  // namespace genepool

#include "core/explain/importance.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/explain/regression.h"
#include "core/surrogate/unit_space.h"

namespace genepool {
namespace {

constexpr int kMostModelledGenes = 50;
constexpr int kFewestResults = 8;
// With fewer, not even a clear pattern passes the test of the neighbours.
constexpr int kFewestToTellNoise = 15;
// Noise all but never reaches this R squared.
constexpr double kClearFit = 0.65;
// Of the model, for each objective.
constexpr int kPredictions = 30'000;

// A point as the models take it.
void CentredPoint(const UnitSpace& space, ConstRow genes, Row point) {
  space.FromGenes(genes, point);
  for (double& number : point.first(space.numbers())) number -= 0.5;
}

// Even draws from the allowed space, and for each column the same with that column drawn anew.
class SobolDesign {
 public:
  explicit SobolDesign(const UnitSpace& space) : space_(space) {
    const Problem& problem = space.problem();
    // A draw within rules may take a long walk.
    const int count =
        std::min(kPredictions / (space.size() + 1), problem.rules.required().empty() ? 4000 : 500);
    genes_ = Matrix(count, space.size());
    for (int i = 0; i < count; ++i) problem.region.Draw(random_, genes_[i]);
    draws_ = Matrix(count, space.size());
    for (int i = 0; i < count; ++i) CentredPoint(space, genes_[i], draws_[i]);
  }

  const Matrix& draws() const { return draws_; }

  // Total indices, by Jansen's estimator (1999), but for a common factor.
  std::vector<double> Effects(const Regression& model) {
    for (int column = static_cast<int>(redrawn_.size()); column < space_.size(); ++column)
      redrawn_.push_back(Redraw(space_.gene(column)));
    const std::vector<double> before = model.Predict(draws_);
    std::vector<double> effects;
    for (const Matrix& redrawn : redrawn_) {
      const std::vector<double> after = model.Predict(redrawn);
      double& sum = effects.emplace_back();
      for (size_t i = 0; i < before.size(); ++i) sum += std::pow(after[i] - before[i], 2);
    }
    return effects;
  }

 private:
  // Where the rules do not let a gene move alone, as in a mixture, the others make way for it.
  Matrix Redraw(int gene) {
    constexpr int kTries = 8;
    const Problem& problem = space_.problem();
    Matrix points = draws_;
    std::vector<double> values(problem.space.columns());
    for (int64_t i = 0; i < genes_.rows(); ++i) {
      std::vector<double> genes(genes_[i].begin(), genes_[i].end());
      bool allowed = false;
      for (int attempt = 0; attempt < kTries && !allowed; ++attempt) {
        genes[gene] = genes_[random_.BelowExcept(genes_.rows(), i)][gene];
        if (problem.rules.required().empty()) break;
        problem.Decode(genes, values);
        allowed = !problem.rules.Broken(values, problem.rules.InactiveAt(values));
      }
      if (allowed || problem.region.TryAdmit(random_, genes))
        CentredPoint(space_, genes, points[i]);
    }
    return points;
  }

  const UnitSpace& space_;
  Random random_{0, 0, Purpose::kNovelty};
  Matrix genes_;
  Matrix draws_;
  std::vector<Matrix> redrawn_;
};

// As costs, so that a logarithm keeps its detail near the best.
Measurements CompleteResults(const UnitSpace& space, const Sample& sample, int objective) {
  const Problem& problem = space.problem();
  Measurements measured{Matrix(0, space.size()), space.numbers()};
  std::vector<double> genes(problem.space.genes());
  std::vector<double> point(space.size());
  for (int row = 0; row < sample.size(); ++row) {
    const ConstRow result = sample.results[row];
    if (IsFailure(result) || problem.criteria.StoppedAt(result) > 0 ||
        std::isinf(result[objective]))
      continue;
    problem.space.Encode(sample.values[row], genes);
    CentredPoint(space, genes, point);
    measured.points.AddRow(point);
    measured.values.push_back(problem.criteria.Signed(objective, result[objective]));
  }
  return measured;
}

void NameShares(const UnitSpace& space, const std::vector<double>& effects, Importance& out) {
  double total = 0;
  for (const double effect : effects) total += effect;
  if (!(total > 0 && std::isfinite(total))) {
    out.obstacle = "the model of it is flat";
    return;
  }
  for (int column = 0; column < space.size(); ++column) {
    const Variable& owner = space.problem().space.owner(space.gene(column));
    out.shares.emplace_back(Element{&owner, space.gene(column) - owner.first_gene}.name(),
                            effects[column] / total);
  }
  std::ranges::stable_sort(out.shares, std::greater(), &std::pair<std::string, double>::second);
}

Importance ModelObjective(const UnitSpace& space, const Measurements& measured,
                          SobolDesign& design) {
  Importance out;
  Regression model(measured, design.draws(), /*logarithmic=*/false);
  if (!model.precise() && model.heavy_tailed()) {
    Regression bent(measured, design.draws(), /*logarithmic=*/true);
    // Its errors grow with the values, so a rough one would mislead.
    out.logarithmic = bent.precise();
    if (out.logarithmic) model = std::move(bent);
  }
  out.fit = model.fit();
  if (model.fits()) {
    out.rough = !model.precise();
    NameShares(space, design.Effects(model), out);
  } else if (model.fit() >= 0.5) {
    out.obstacle = "too few of its results lie apart from each other";
  } else {
    out.obstacle = "a model predicts unseen results too poorly";
  }
  return out;
}

}  // namespace

double Importance::ShareOf(const std::string& element) const {
  const auto found = std::ranges::find(shares, element, &std::pair<std::string, double>::first);
  return found == shares.end() ? 0 : found->second;
}

std::vector<Importance> MeasureImportance(const Problem& problem, const Sample& sample,
                                          absl::FunctionRef<bool()> wanted) {
  std::vector<Importance> all(problem.criteria.objectives());
  if (problem.space.CountGenes(GeneKind::kPermutation) > 0 || problem.space.genes() == 0) {
    for (Importance& one : all)
      one.obstacle = problem.space.genes() > 0 ? "permutations are not modelled" : "none varies";
    return all;
  }
  const UnitSpace space(problem);
  std::optional<SobolDesign> design;
  for (int objective = 0; objective < std::ssize(all) && wanted(); ++objective) {
    Importance& out = all[objective];
    const Measurements measured = CompleteResults(space, sample, objective);
    if (measured.points.rows() < kFewestResults) {
      out.obstacle = absl::StrCat("that takes ", kFewestResults, " complete results at least");
      continue;
    }
    if (std::ranges::min(measured.values) == std::ranges::max(measured.values)) {
      out.obstacle = "all of its results are equal";
      out.like_noise = true;
      continue;
    }
    if (space.size() > kMostModelledGenes) {
      out.obstacle = absl::StrCat("no more than ", kMostModelledGenes, " variables are modelled");
    } else {
      if (!design) design.emplace(space);
      out = ModelObjective(space, measured, *design);
    }
    out.like_noise = out.shares.empty() && out.fit < kClearFit &&
                     measured.points.rows() >= kFewestToTellNoise && !NeighboursAgree(measured);
  }
  return all;
}

}  // namespace genepool

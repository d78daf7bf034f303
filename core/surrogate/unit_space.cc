#include "core/surrogate/unit_space.h"

#include <cmath>

#include "core/space/moves.h"

namespace genepool {

UnitSpace::UnitSpace(const Problem& problem)
    : problem_(problem),
      space_(problem.space),
      reals_(space_.CountGenes(GeneKind::kReal)),
      ordered_(reals_ + space_.CountGenes(GeneKind::kOrdered)),
      numbers_(ordered_ + space_.CountGenes(GeneKind::kBoolean)) {
  for (const GeneKind kind :
       {GeneKind::kReal, GeneKind::kOrdered, GeneKind::kBoolean, GeneKind::kCategorical}) {
    for (int gene = 0; gene < space_.genes(); ++gene) {
      if (space_.axis(gene).kind() == kind) genes_.push_back(gene);
    }
  }
}

double UnitSpace::FromGene(int column, double gene) const {
  const Axis& own = axis(column);
  if (column >= ordered_) return static_cast<double>(own.LevelOf(gene));
  const double range = own.upper() - own.lower();
  return range > 0 ? std::clamp((own.Snap(gene) - own.lower()) / range, 0.0, 1.0) : 0;
}

double UnitSpace::ToGene(int column, double value) const {
  const Axis& own = axis(column);
  if (column >= ordered_) return own.GeneAt(static_cast<int64_t>(value));
  return std::clamp(std::lerp(own.lower(), own.upper(), value), own.lower(), own.upper());
}

void UnitSpace::FromGenes(ConstRow genes, Row point) const {
  for (int column = 0; column < size(); ++column)
    point[column] = FromGene(column, genes[genes_[column]]);
  if (problem_.rules.conditions().empty()) return;
  std::vector<double> values(space_.columns());
  space_.Decode(genes, values);
  const Inactive inactive = problem_.rules.InactiveAt(values);
  for (int column = 0; column < size(); ++column) {
    if (inactive[&space_.owner(genes_[column]) - space_.variables().data()] != 0)
      point[column] = AtShare(column, 0.5);
  }
}

bool UnitSpace::TryAdmit(Random& random, Row point) const {
  std::vector<double> genes(size());
  ToGenes(point, genes);
  const bool allowed = problem_.region.TryAdmit(random, genes);
  FromGenes(genes, point);
  return allowed;
}

void UnitSpace::ToRelaxedValues(ConstRow point, Row values) const {
  std::vector<double> genes(size());
  ToGenes(point, genes);
  space_.Decode(genes, values);
  for (int column = 0; column < ordered_; ++column) {
    const Axis& own = axis(column);
    const Variable& owner = space_.owner(genes_[column]);
    const double gene = std::lerp(own.lower(), own.upper(), point[column]);
    double value = own.log() ? std::exp(gene) : gene;
    if (!own.log() && own.levels() > 0) {
      const double level = std::clamp(std::floor(gene), 0.0, static_cast<double>(own.levels() - 2));
      const auto below = static_cast<int64_t>(level);
      value = std::lerp(own.ValueAt(below), own.ValueAt(below + 1), gene - level);
    }
    values[owner.first_column + genes_[column] - owner.first_gene] = value;
  }
}

void UnitSpace::ToGenes(ConstRow point, Row genes) const {
  for (int column = 0; column < size(); ++column)
    genes[genes_[column]] = ToGene(column, point[column]);
}

double UnitSpace::AtShare(int column, double share) const {
  share = share > 0 ? std::min(share, 1.0) : 0;
  if (column < reals_) return share;
  return FromGene(column, std::lerp(axis(column).lower(), axis(column).upper(), share));
}

double UnitSpace::Neighbour(int column, double value, Random& random) const {
  return FromGene(column, NeighbourOf(axis(column), ToGene(column, value), random));
}

double UnitSpace::LevelWidth(int column, double value) const {
  const Axis& own = axis(column);
  const int64_t level = own.LevelOf(ToGene(column, value));
  const double below = FromGene(column, own.GeneAt(std::max<int64_t>(level - 1, 0)));
  const double above = FromGene(column, own.GeneAt(std::min(level + 1, own.levels() - 1)));
  return std::max(value - below, above - value);
}

bool UnitSpace::Within(ConstRow a, ConstRow b, double distance) const {
  for (int column = 0; column < size(); ++column) {
    if (std::abs(a[column] - b[column]) > (column < ordered_ ? distance : 0)) return false;
  }
  return true;
}

}  // namespace genepool

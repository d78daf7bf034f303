#include "core/space/space.h"

#include <cfloat>
#include <cmath>

#include "core/operators/permutation.h"
#include "core/simd/kernels.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {
namespace {

double CountPoints(const Variable& variable) {
  if (variable.axis.levels() == 0) return HUGE_VAL;
  double points = 1;
  const bool permutation = variable.axis.kind() == GeneKind::kPermutation;
  for (int i = 0; i < variable.size; ++i) {
    points *= static_cast<double>(variable.axis.levels() - (permutation ? i : 0));
  }
  return points;
}

}  // namespace

Space::Space(const v1::Spec& spec) {
  for (const v1::Variable& declared : spec.variables()) {
    const auto& choices = declared.categorical().choices();
    const Variable& variable =
        variables_.emplace_back(Variable{.name = declared.name(),
                                         .axis = Axis(declared),
                                         .choices = {choices.begin(), choices.end()},
                                         .json = declared.categorical().json(),
                                         .is_vector = declared.has_size(),
                                         .size = declared.has_size() ? declared.size() : 1,
                                         .first_column = columns_});
    columns_ += variable.size;
    discrete_ = discrete_ && variable.axis.levels() > 0;
    continuous_ = continuous_ && variable.axis.levels() <= 1;
    points_ *= CountPoints(variable);
  }
  for (const GeneKind group :
       {GeneKind::kOrdered, GeneKind::kCategorical, GeneKind::kBoolean, GeneKind::kPermutation}) {
    for (int i = 0; i < variables_.size(); ++i) {
      if (std::max(variables_[i].axis.kind(), GeneKind::kOrdered) == group) PlaceGenes(i);
    }
  }
}

void Space::PlaceGenes(int variable_index) {
  Variable& variable = variables_[variable_index];
  variable.first_gene = genes();
  owners_.insert(owners_.end(), variable.genes(), variable_index);
  lower_.insert(lower_.end(), variable.genes(), variable.axis.lower());
  upper_.insert(upper_.end(), variable.genes(), variable.axis.upper());
}

int Space::CountGenes(GeneKind kind) const {
  int count = 0;
  for (const Variable& variable : variables_) {
    if (variable.axis.kind() == kind) count += variable.genes();
  }
  return count;
}

void Space::Decode(ConstRow genes, Row values) const {
  for (const Variable& variable : variables_) {
    const Axis& axis = variable.axis;
    const ConstRow from = genes.subspan(variable.first_gene, variable.genes());
    const Row to = values.subspan(variable.first_column, variable.size);
    if (axis.constant()) {
      std::ranges::fill(to, axis.ValueAt(0));
    } else if (axis.gene_is_value()) {
      CopyCells(from, to.data());
    } else {
      std::ranges::transform(from, to.begin(), [&](double gene) { return axis.ValueOf(gene); });
    }
  }
}

void Space::Encode(ConstRow values, Row genes) const {
  for (const Variable& variable : variables_) {
    for (int i = 0; i < variable.genes(); ++i) {
      genes[variable.first_gene + i] = variable.axis.GeneOf(values[variable.first_column + i]);
    }
  }
}

void Space::Clamp(Row genes) const { simd::Clamp(lower_, upper_, genes); }

bool Space::SamePoint(ConstRow a, ConstRow b) const {
  if (continuous_) return simd::Equal(a, b);
  for (int gene = 0; gene < genes(); ++gene) {
    if (a[gene] != b[gene] && axis(gene).Snap(a[gene]) != axis(gene).Snap(b[gene])) return false;
  }
  return true;
}

bool Space::CanRead(const Matrix& values) const {
  for (const Variable& variable : variables_) {
    const Axis& axis = variable.axis;
    const double low = axis.levels() > 0 ? axis.ValueAt(0) : -DBL_MAX;
    const double high = axis.levels() > 0 ? axis.ValueAt(axis.levels() - 1) : DBL_MAX;
    const auto inside = [&](double value) { return value >= low && value <= high; };
    for (int64_t row = 0; row < values.rows(); ++row) {
      const ConstRow own = values[row].subspan(variable.first_column, variable.size);
      if (!std::ranges::all_of(own, inside)) return false;
      if (axis.kind() == GeneKind::kPermutation && !IsPermutation(own)) return false;
    }
  }
  return true;
}

bool Space::Holds(const Matrix& genes) const {
  for (int64_t row = 0; row < genes.rows(); ++row) {
    for (const Variable& variable : variables_) {
      const Axis& axis = variable.axis;
      const ConstRow own = genes[row].subspan(variable.first_gene, variable.genes());
      const auto inside = [&](double gene) { return gene >= axis.lower() && gene <= axis.upper(); };
      if (!std::ranges::all_of(own, inside)) return false;
      if (axis.kind() == GeneKind::kPermutation && !IsPermutation(own)) return false;
    }
  }
  return true;
}

}  // namespace genepool

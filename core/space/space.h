#pragma once

#include <string>
#include <vector>

#include "core/grid.h"
#include "core/space/axis.h"

namespace genepool {

namespace v1 {
class Spec;
}  // namespace v1

// A variable of the spec, with its place in a row of values and in a row of genes.
struct Variable {
  std::string name;
  Axis axis;
  std::vector<std::string> choices;
  bool json = false;  // Whether the choices are canonical JSON.
  bool is_vector = false;
  int size = 1;
  int first_column = 0;
  int first_gene = 0;

  // A constant has values but no genes, so no algorithm has to allow for an empty range.
  int genes() const { return axis.constant() ? 0 : size; }
};

// The variables of a problem. Users see a point as a row of values, algorithms as a row of genes.
// Values are in spec order. Genes are grouped, so that an operator finds its own side by side:
// first the numbers (real or ordered), then categoricals, booleans and permutations.
class Space {
 public:
  // The variables of `spec` must be valid.
  explicit Space(const v1::Spec& spec);

  const std::vector<Variable>& variables() const { return variables_; }
  int columns() const { return columns_; }
  int genes() const { return static_cast<int>(owners_.size()); }
  int CountGenes(GeneKind kind) const;

  const Variable& owner(int gene) const { return variables_[owners_[gene]]; }
  const Axis& axis(int gene) const { return owner(gene).axis; }
  ConstRow lower() const { return lower_; }
  ConstRow upper() const { return upper_; }

  // Whether no variable is a continuous real.
  bool discrete() const { return discrete_; }
  // The number of points; infinite if it is beyond counting.
  double points() const { return points_; }

  void Decode(ConstRow genes, Row values) const;
  void Encode(ConstRow values, Row genes) const;
  void Clamp(Row genes) const;
  // Whether two rows of genes differ at most within the levels of discrete variables.
  bool SamePoint(ConstRow a, ConstRow b) const;
  // Whether every row is within the bounds, and its permutations are permutations.
  bool Holds(const Matrix& genes) const;
  // Whether stored rows of values are safe to name and encode: they are finite, discrete ones are
  // within their range, and permutations are permutations.
  bool CanRead(const Matrix& values) const;

 private:
  void PlaceGenes(int variable_index);

  std::vector<Variable> variables_;
  std::vector<int> owners_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  int columns_ = 0;
  bool discrete_ = true;
  bool continuous_ = true;  // Whether no gene has levels.
  double points_ = 1;
};

}  // namespace genepool

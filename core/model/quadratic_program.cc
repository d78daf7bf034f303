#include "core/model/quadratic_program.h"

#include <cmath>
#include <utility>
#include <vector>

namespace genepool {
namespace {

// The normals of the active constraints, as an orthonormal basis times an upper triangle.
class ActiveSet {
 public:
  explicit ActiveSet(const Eigen::MatrixXd& normals)
      : normals_(normals),
        basis_(normals.rows(), std::min(normals.rows(), normals.cols())),
        triangle_(basis_.cols(), basis_.cols()) {}

  const std::vector<Eigen::Index>& members() const { return members_; }

  // Splits a normal into a combination of the active ones, and what is left.
  void Split(Eigen::Index column, Eigen::VectorXd& combination, Eigen::VectorXd& rest) const {
    Orthogonalize(column, combination, rest);
    for (Eigen::Index i = size() - 1; i >= 0; --i) {
      combination(i) /= triangle_(i, i);
      combination.head(i) -= combination(i) * triangle_.col(i).head(i);
    }
  }

  void Add(Eigen::Index column) {
    Eigen::VectorXd along;
    Eigen::VectorXd rest;
    Orthogonalize(column, along, rest);
    triangle_.col(size()).head(size()) = along;
    triangle_(size(), size()) = rest.norm();
    basis_.col(size()) = rest.normalized();
    members_.push_back(column);
  }

  void Remove(Eigen::Index position) {
    const std::vector<Eigen::Index> later(members_.begin() + position + 1, members_.end());
    members_.resize(position);
    for (const Eigen::Index column : later) Add(column);
  }

  Eigen::Index size() const { return std::ssize(members_); }

 private:
  // Twice, which makes up for rounding.
  void Orthogonalize(Eigen::Index column, Eigen::VectorXd& along, Eigen::VectorXd& rest) const {
    rest = normals_.col(column);
    along.setZero(size());
    for (Eigen::Index i = 0; i < 2 * size(); ++i) {
      const double part = basis_.col(i % size()).dot(rest);
      along(i % size()) += part;
      rest -= part * basis_.col(i % size());
    }
  }

  const Eigen::MatrixXd& normals_;
  std::vector<Eigen::Index> members_;
  Eigen::MatrixXd basis_;
  Eigen::MatrixXd triangle_;
};

}  // namespace

bool ProjectOntoPolytope(const Eigen::MatrixXd& normals, const Eigen::VectorXd& limits,
                         Eigen::VectorXd& point, Eigen::VectorXd& multipliers) {
  multipliers.setZero(limits.size());
  if (limits.size() == 0) return true;
  const Eigen::VectorXd lengths = normals.colwise().norm().cwiseMax(1e-150);
  const double tolerance = 1e-13 * (1 + point.norm());
  ActiveSet active(normals);
  Eigen::VectorXd combination;
  Eigen::VectorXd rest;
  Eigen::Index entering = -1;
  for (Eigen::Index steps = 20 + 8 * point.size(); steps > 0; --steps) {
    if (entering < 0) {
      Eigen::VectorXd distances = (normals.transpose() * point - limits).cwiseQuotient(lengths);
      for (const Eigen::Index member : active.members()) distances(member) = 0;
      if (!(distances.maxCoeff(&entering) > tolerance)) return point.allFinite();
    }
    active.Split(entering, combination, rest);
    const bool independent = active.size() < point.size() && rest.norm() > 1e-9 * lengths(entering);
    double length = independent
                        ? (normals.col(entering).dot(point) - limits(entering)) / rest.squaredNorm()
                        : HUGE_VAL;
    Eigen::Index leaving = -1;
    for (Eigen::Index i = 0; i < active.size(); ++i) {
      if (combination(i) <= 0 || multipliers(active.members()[i]) >= length * combination(i))
        continue;
      length = multipliers(active.members()[i]) / combination(i);
      leaving = i;
    }
    if (!std::isfinite(length)) return false;
    if (independent) point -= length * rest;
    for (Eigen::Index i = 0; i < active.size(); ++i)
      multipliers(active.members()[i]) -= length * combination(i);
    multipliers(entering) += length;
    leaving >= 0 ? active.Remove(leaving) : active.Add(std::exchange(entering, -1));
  }
  return false;
}

}  // namespace genepool

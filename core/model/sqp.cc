#include "core/model/sqp.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <optional>
#include <utility>

#include "core/model/eigen_views.h"
#include "core/model/quadratic_program.h"

namespace genepool {
namespace {

struct Iterate {
  Eigen::VectorXd x;
  std::vector<double> values;
  Matrix gradients;
};

class Sqp {
 public:
  Sqp(const SmoothProblem& problem, double scale, ConstRow x)
      : problem_(problem),
        count_(std::ssize(problem.constraints)),
        at_(Evaluate(AsConstVector(x))),
        penalties_(Eigen::VectorXd::Zero(count_)),
        scale_(scale) {
    const double slope = std::max(Transposed(at_.gradients).col(0).norm(), 1e-12);
    hessian_ = Eigen::MatrixXd::Identity(at_.x.size(), at_.x.size()) * (slope / scale);
  }

  const Eigen::VectorXd& x() const { return at_.x; }

  // False once it gets no further.
  bool Step() {
    const std::optional<Eigen::VectorXd> direction = Direction();
    if (!direction || !(direction->norm() > 1e-9 * scale_)) return false;
    penalties_ =
        (1.5 * multipliers_.cwiseAbs()).cwiseMax((penalties_ + multipliers_.cwiseAbs()) / 2);
    const double merit = Merit(at_);
    double length = 1;
    for (int tries = 0; tries < 9; ++tries, length /= 3) {
      Iterate next = Evaluate(at_.x + length * *direction);
      if (!(Merit(next) < merit)) continue;
      UpdateHessian(next.x - at_.x, Lagrangian(next) - Lagrangian(at_));
      at_ = std::move(next);
      return true;
    }
    return false;
  }

 private:
  Iterate Evaluate(const Eigen::VectorXd& x) const {
    Iterate point{x, std::vector<double>(count_ + 1),
                  Matrix(count_ + 1, static_cast<int>(x.size()))};
    problem_.evaluate({x.data(), static_cast<size_t>(x.size())}, point.values, point.gradients);
    return point;
  }

  double Merit(const Iterate& point) const {
    double merit = point.values[0];
    for (int64_t i = 0; i < count_; ++i) {
      const auto [low, high] = problem_.constraints[i];
      merit +=
          penalties_(i) * std::max({0.0, low - point.values[i + 1], point.values[i + 1] - high});
    }
    return merit;
  }

  Eigen::VectorXd Lagrangian(const Iterate& point) const {
    const auto gradients = Transposed(point.gradients);
    return gradients.col(0) + gradients.rightCols(count_) * multipliers_;
  }

  // Solves the quadratic subproblem, which is a projection where the Hessian is the identity.
  std::optional<Eigen::VectorXd> Direction() {
    const Eigen::LLT<Eigen::MatrixXd> factor(hessian_);
    if (factor.info() != Eigen::Success) return std::nullopt;
    const int64_t total = count_ + problem_.rows.rows();
    Eigen::MatrixXd normals(at_.x.size(), 2 * total);
    normals.leftCols(total) << Transposed(at_.gradients).rightCols(count_),
        Transposed(problem_.rows);
    factor.matrixL().solveInPlace(normals.leftCols(total));
    normals.rightCols(total) = -normals.leftCols(total);
    Eigen::VectorXd room(2 * total);
    for (int64_t i = 0; i < total; ++i) {
      const bool linear = i >= count_;
      const auto [low, high] = linear ? problem_.row_limits[i - count_] : problem_.constraints[i];
      const double value =
          linear ? AsConstVector(problem_.rows[i - count_]).dot(at_.x) : at_.values[i + 1];
      room(i) = linear ? std::max(0.0, high - value) : high - value;
      room(total + i) = linear ? std::max(0.0, value - low) : value - low;
    }
    Eigen::VectorXd downhill = -Transposed(at_.gradients).col(0);
    factor.matrixL().solveInPlace(downhill);
    // The share of each violation that the step is to remove.
    for (const double share : {1.0, 0.5, 0.2, 0.05, 0.01}) {
      Eigen::VectorXd step = downhill;
      Eigen::VectorXd multipliers;
      if (!ProjectOntoPolytope(normals, room.cwiseMax(share * room), step, multipliers)) continue;
      multipliers_ = multipliers.head(count_) - multipliers.segment(total, count_);
      factor.matrixU().solveInPlace(step);
      return step;
    }
    return std::nullopt;
  }

  void UpdateHessian(const Eigen::VectorXd& step, Eigen::VectorXd change) {
    if (std::exchange(first_, false) && step.dot(change) > 0) {
      hessian_.diagonal().setConstant(step.dot(change) / step.squaredNorm());
    }
    const Eigen::VectorXd expected = hessian_ * step;
    const double curvature = step.dot(expected);
    if (step.dot(change) < 0.2 * curvature) {
      const double share = 0.8 * curvature / (curvature - step.dot(change));
      change = share * change + (1 - share) * expected;
    }
    hessian_ += change * change.transpose() / step.dot(change) -
                expected * expected.transpose() / curvature;
  }

  const SmoothProblem& problem_;
  const int64_t count_;
  Iterate at_;
  Eigen::MatrixXd hessian_;
  Eigen::VectorXd multipliers_;
  Eigen::VectorXd penalties_;
  const double scale_;
  bool first_ = true;
};

}  // namespace

void MinimizeSmooth(const SmoothProblem& problem, double scale, int iterations, Row x) {
  Sqp solver(problem, scale, x);
  while (iterations-- > 0 && solver.Step()) {
  }
  AsVector(x) = solver.x();
}

}  // namespace genepool

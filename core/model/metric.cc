#include "core/model/metric.h"

#include <Eigen/Eigenvalues>

#include "core/model/eigen_views.h"

namespace genepool {
namespace {

using Eigenbasis = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>;

// The most that an axis is stretched or shrunk.
constexpr double kLogStretch = 6;

// The matrix with these eigenvectors, and the logarithms of its eigenvalues.
Eigen::MatrixXd FromLogs(const Eigenbasis& basis, const Eigen::ArrayXd& logs) {
  const Eigen::MatrixXd scaled = basis.eigenvectors() * logs.exp().matrix().asDiagonal();
  return scaled * basis.eigenvectors().transpose();
}

// Sets both maps from a matrix that is the forward one to the power of 1 / `power`.
void SetMaps(const Eigen::MatrixXd& matrix, double power, Matrix& forward, Matrix& backward) {
  const Eigenbasis basis(matrix);
  if (basis.info() != Eigen::Success || !(basis.eigenvalues().minCoeff() > 0)) return;
  Eigen::ArrayXd logs = power * basis.eigenvalues().array().log();
  if (!logs.allFinite()) return;
  logs = (logs - logs.mean()).max(-kLogStretch).min(kLogStretch);
  Transposed(forward) = FromLogs(basis, logs);
  Transposed(backward) = FromLogs(basis, -logs);
}

}  // namespace

Metric::Metric(int size) : forward_(size, size), backward_(size, size) {
  for (int i = 0; i < size; ++i) forward_[i][i] = backward_[i][i] = 1;
}

void Metric::Adapt(const Matrix& spread, double rate) {
  if (size() < 2) return;
  const Eigenbasis basis((Eigen::MatrixXd(Transposed(spread))));
  const double largest = basis.eigenvalues().maxCoeff();
  if (basis.info() != Eigen::Success || !(largest > 0)) return;
  // The weakest directions of a model's gradients are mostly its errors.
  const Eigen::ArrayXd logs = (basis.eigenvalues().array() / largest).max(1e-3).log();
  const Eigen::MatrixXd map = Transposed(forward_);
  const Eigen::MatrixXd half = FromLogs(basis, rate / 2 * logs) * map;
  SetMaps(map * half, 0.5, forward_, backward_);
}

void Metric::Soften(double power) {
  if (size() >= 2) SetMaps(Transposed(forward_), power, forward_, backward_);
}

}  // namespace genepool

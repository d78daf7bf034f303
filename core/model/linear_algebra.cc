#include "core/model/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "core/model/eigen_views.h"

namespace genepool {

bool Eigendecompose(const Matrix& symmetric, Matrix& vectors, Row values) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(Transposed(symmetric).transpose());
  if (solver.info() != Eigen::Success) return false;
  Transposed(vectors) = solver.eigenvectors();
  AsVector(values) = solver.eigenvalues();
  return true;
}

void Multiply(const Matrix& a, const Matrix& b, Matrix& out) {
  out.Resize(a.rows());
  Transposed(out).noalias() = Transposed(b) * Transposed(a);
}

void MultiplyByTransposed(const Matrix& a, const Matrix& b, Matrix& out) {
  out.Resize(a.rows());
  Transposed(out).noalias() = Transposed(b).transpose() * Transposed(a);
}

void AddOuterProducts(double factor, const Matrix& rows, Matrix& symmetric) {
  if (rows.rows() == 0) return;
  Transposed(symmetric).selfadjointView<Eigen::Upper>().rankUpdate(Transposed(rows), factor);
}

bool SolvePositiveDefinite(Matrix& symmetric, Row b) {
  Eigen::Map<Eigen::MatrixXd> matrix = Transposed(symmetric);
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>, Eigen::Upper> factors(matrix);
  if (factors.info() != Eigen::Success) return false;
  Eigen::Map<Eigen::VectorXd> x = AsVector(b);
  factors.solveInPlace(x);
  return x.allFinite();
}

}  // namespace genepool

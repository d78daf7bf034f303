#pragma once

#include "core/grid.h"

// Dense algebra on grids. Only the lower triangle of a symmetric matrix counts.
namespace genepool {

// symmetric = sum over i of values[i] v v', where v is row i of `vectors`.
bool Eigendecompose(const Matrix& symmetric, Matrix& vectors, Row values);

// out = a b, and out = a b'. `out` must have its number of columns already.
void Multiply(const Matrix& a, const Matrix& b, Matrix& out);
void MultiplyByTransposed(const Matrix& a, const Matrix& b, Matrix& out);

// symmetric += factor * sum over the rows r of `rows` of r' r.
void AddOuterProducts(double factor, const Matrix& rows, Matrix& symmetric);

// Solves symmetric x = b in place of both. False unless `symmetric` is positive definite.
bool SolvePositiveDefinite(Matrix& symmetric, Row b);

}  // namespace genepool

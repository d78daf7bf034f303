// Compiles the kernels for each target, and chooses among them at run time.

#include "core/simd/kernels.h"

#include <array>
#include <cfloat>
#include <cmath>

#include "core/operators/crossover.h"
#include "core/operators/differential.h"
#include "core/operators/mutation.h"
#include "core/operators/swarm.h"
#include "core/random.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/kernels.cc"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
#include "core/simd/lanes-inl.h"
#include "core/simd/genetic-inl.h"
#include "core/simd/moves-inl.h"
#include "core/simd/rows-inl.h"
HWY_AFTER_NAMESPACE();
// clang-format on

#if HWY_ONCE

namespace genepool {

HWY_EXPORT(AddDifference);
HWY_EXPORT(AddMoments);
HWY_EXPORT(BinomialCrossover);
HWY_EXPORT(BoundedSbx);
HWY_EXPORT(Clamp);
HWY_EXPORT(Equal);
HWY_EXPORT(FillUniform);
HWY_EXPORT(MoveParticle);
HWY_EXPORT(PolynomialMutation);
HWY_EXPORT(Sbx);

void simd::FillUniform(uint64_t counter, Row out) {
  HWY_DYNAMIC_DISPATCH(FillUniform)(counter, out);
}

void simd::AddDifference(ConstRow base, double f, ConstRow plus, ConstRow minus, Row out) {
  HWY_DYNAMIC_DISPATCH(AddDifference)(base.data(), f, plus.data(), minus.data(), out);
}

void simd::Clamp(ConstRow lower, ConstRow upper, Row x) {
  HWY_DYNAMIC_DISPATCH(Clamp)(lower, upper, x);
}

bool simd::Equal(ConstRow a, ConstRow b) { return HWY_DYNAMIC_DISPATCH(Equal)(a, b); }

void simd::AddMoments(const Matrix& rows, int first, double scale, Row sums, Row squares) {
  HWY_DYNAMIC_DISPATCH(AddMoments)(rows, first, scale, sums, squares);
}

namespace {

// Calls `body` with a function that cuts one block out of a row, for each block of `size` genes.
template <typename Body>
void ForEachBlock(size_t size, const Body& body) {
  for (size_t first = 0; first < size; first += simd::kBlock) {
    body([=](auto row) { return row.subspan(first, std::min(simd::kBlock, size - first)); });
  }
}

}  // namespace

void Sbx(double eta, Box box, ConstRow u, Row a, Row b) {
  const auto kernel = &HWY_DYNAMIC_DISPATCH(Sbx);
  ForEachBlock(a.size(), [&](auto part) {
    kernel(eta, {part(box.lower), part(box.upper)}, part(u), part(a), part(b));
  });
}

void BoundedSbx(double eta, Box box, BoundedSbxDraws u, Row a, Row b) {
  const auto kernel = &HWY_DYNAMIC_DISPATCH(BoundedSbx);
  ForEachBlock(a.size(), [&](auto part) {
    kernel(eta, {part(box.lower), part(box.upper)},
           {part(u.lower_child), part(u.upper_child), part(u.order)}, part(a), part(b));
  });
}

void PolynomialMutation(double eta, Box box, ConstRow r, Row x) {
  const auto kernel = &HWY_DYNAMIC_DISPATCH(PolynomialMutation);
  ForEachBlock(x.size(), [&](auto part) {
    kernel(eta, {part(box.lower), part(box.upper)}, part(r), part(x));
  });
}

void BinomialCrossover(ConstRow target, ConstRow r, int forced, double cr, Row mutant) {
  HWY_DYNAMIC_DISPATCH(BinomialCrossover)(target.data(), r.data(), forced, cr, mutant);
}

void MoveParticle(double inertia, const Pull& own, const Pull& swarm, const Box& box, Row velocity,
                  Row x) {
  HWY_DYNAMIC_DISPATCH(MoveParticle)(inertia, own, swarm, box, velocity.data(), x);
}

}  // namespace genepool

#endif

#pragma once

#include <cstdint>

#include "core/surrogate/unit_space.h"

// Points that need no model.
namespace genepool {

// Point `index` of `size`: one near the middle, and then a Latin hypercube, which tries the choices
// of each categorical evenly. From `size` on they are uniform draws.
void DesignPoint(const UnitSpace& space, uint64_t seed, int size, int64_t index, Row point);

// Under rules, in its place: of several allowed draws, the furthest from the rows of both matrices.
void SpreadPoint(const UnitSpace& space, const Matrix& known, const Matrix& out, Random& random,
                 Row point);

// Moves `genes` most of the way to `safe`, by a factor that is drawn from several decades. It is
// for a problem that fails almost everywhere, and works on any space.
void RetreatTowards(const Space& space, ConstRow safe, Random& random, Row genes);

}  // namespace genepool

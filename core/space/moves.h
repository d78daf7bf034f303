#pragma once

#include "core/grid.h"
#include "core/random.h"
#include "core/space/space.h"

// Ways to get from one point of a space to another that work on every kind of variable.
namespace genepool {

// A uniform draw, on each variable's own scale.
void DrawPoint(const Space& space, Random& random, Row genes);

// The smallest change to one gene that changes its value; to a real, a small one.
void NudgePoint(const Space& space, Random& random, Row genes);

// The next point in a cycle through all the points of a discrete space.
void AdvancePoint(const Space& space, Row genes);
// The same for the genes of one variable. False if they have come round to their first values.
bool AdvanceVariable(const Variable& variable, Row genes);

// The gene of a level next to that of `gene`; of any other level if they have no order.
double NeighbourOf(const Axis& axis, double gene, Random& random);

}  // namespace genepool

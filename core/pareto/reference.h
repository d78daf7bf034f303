#pragma once

#include <vector>

#include "core/pareto/extent.h"

// The default reference point of a hypervolume, one objective at a time.
namespace genepool {

// Of the finite costs, without those far above the rest, such as the penalties of a failed
// simulation. Empty if there seem to be nothing but penalties.
Extent ExtentWithoutOutliers(std::vector<double> costs);

// A tenth of the extent beyond its worst end.
double ReferenceBeyond(const Extent& extent);

}  // namespace genepool

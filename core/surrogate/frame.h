#pragma once

#include <vector>

#include "core/model/metric.h"
#include "core/model/sqp.h"
#include "core/surrogate/unit_space.h"

namespace genepool {

// The coordinates in which a model is fitted, and the box in them that is searched. Its points are
// called features. They have the columns of the unit space.
class Frame {
 public:
  // All of the space.
  explicit Frame(const UnitSpace& space);
  // The neighbourhood of `centre`, in which the choices stay as they are. `reach` has the box's
  // half width for each ordered column. `covered` has the points that the model is fitted to.
  Frame(const UnitSpace& space, ConstRow centre, const Metric& metric, std::vector<double> reach,
        const Matrix& covered);

  const UnitSpace& space() const { return space_; }
  bool local() const { return local_; }
  // Half the box's width in an ordered column, as a feature.
  double reach(int column) const { return reach_[column]; }

  void ToFeatures(ConstRow point, Row features) const;
  // Its inverse, for the ordered columns. It neither rounds nor clips.
  void ToShares(ConstRow features, Row point) const;
  // Makes `features` those of a point of the space in the box, and that the `point`.
  void Settle(Row features, Row point) const;
  // The box and the space's bounds, as limits on the first `columns`.
  void AddLimits(int columns, SmoothProblem& problem) const;
  // Moves each discrete number by up to half a level, so that Settle may round it either way.
  void Dither(Random& random, Row features) const;

 private:
  const UnitSpace& space_;
  bool local_ = false;
  std::vector<double> centre_;
  const Metric* metric_ = nullptr;  // Of the reals.
  std::vector<double> sizes_;       // What a feature of 1 stands for, in each ordered column.
  std::vector<double> reach_;
};

// The offset of a point from `centre`, in the ordered columns, with the reals under `metric`.
void Offset(const UnitSpace& space, const Metric* metric, ConstRow centre, ConstRow point,
            Row offset);

}  // namespace genepool

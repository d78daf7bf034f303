#pragma once

#include <optional>

#include "core/model/gaussian_process.h"

namespace genepool {

// An increasing map of measured values to the scale on which they are modelled, where their mean is
// 0 and their deviation 1.
class Warp {
 public:
  enum class Shape : uint8_t { kPlain, kLog, kAsinh };

  // Maps (value - origin) / unit by the shape. `values` are those to standardize.
  Warp(Shape shape, double origin, double unit, ConstRow values);

  double operator()(double value) const { return (Bend(value) - mean_) / deviation_; }
  double Inverse(double warped) const;
  // The slope, as a multiple of 1 / `unit`.
  double Slope(double value, double unit) const;

 private:
  double Bend(double value) const;

  Shape shape_;
  double origin_;
  double unit_;
  double mean_ = 0;
  double deviation_ = 1;
};

// A model of one measured quantity: a process on whichever warp explains the values best. Misfits
// and penalties span decades, and on a plain scale their largest values would hide all others.
class Response {
 public:
  struct Fitting {
    GaussianProcess::Prior prior;
    // For a constraint, its limit, near which the warps keep their detail. Without one they keep it
    // near the least value.
    std::optional<double> limit;
    bool warped = true;
    // The warps are then straight near the least value, and the fit is no more exact there. Or the
    // luckiest values would seem far better than their neighbours.
    bool noisy = false;
    // False if the values have not changed since the last fit, whose parameters then stay.
    bool learn = true;
  };

  // How many numbers one fit passes on to the next. They begin as zeros.
  static int MemorySize(int columns);

  // `values` are finite.
  static Response Fit(const Sites& sites, ConstRow values, const Fitting& fitting, Row memory);

  Warp warp;
  GaussianProcess process;
};

}  // namespace genepool

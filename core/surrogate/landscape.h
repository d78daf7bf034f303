#pragma once

#include <optional>
#include <vector>

#include "core/model/acquisition.h"
#include "core/model/response.h"
#include "core/surrogate/frame.h"
#include "core/surrogate/observations.h"

namespace genepool {

// The models of one frame: of each objective, of the constraints that matter there, and of success.
// It says what a point is worth evaluating.
class Landscape {
 public:
  struct Rows {
    std::vector<int> usable;  // The first is the one to beat.
    std::vector<int> unusable;
  };

  // What its fits pass on to the next.
  static Matrix NewMemory(const Problem& problem);

  // With `learn`, the models' parameters are fitted further.
  Landscape(const Observations& seen, Frame frame, const Rows& rows, bool learn, Matrix& memory);

  const Frame& frame() const { return frame_; }
  // The features of the best points, to search around.
  const Matrix& anchors() const { return anchors_; }
  // As `Batch::favourites`.
  const std::vector<int64_t>& favourites() const { return favourites_; }
  bool has_equality() const { return has_equality_; }

  // Before each point. With many objectives it chooses which part of the front to aim at.
  void Aim(Random& random);
  // Multiplies the uncertainty of one objective.
  void set_doubt(double doubt) { doubt_ = doubt; }
  // The logarithm of each row's expected gain, times its chance to be feasible.
  void Score(const Matrix& features, Row scores) const;
  // Takes a point that is out as known, so that the next goes elsewhere.
  void Believe(ConstRow features);

  // Moves the first `columns` to the least predicted cost that the constraints allow, where
  // evolution would not land. Or, with `nearest`, to the nearest place that they allow. False if it
  // does not apply.
  bool Polish(int columns, bool nearest, Row features) const;
  // The covariance of the models' gradients over the reals, around the first usable row.
  Matrix GradientSpread() const;

 private:
  // A constraint, or success, with its limits on the warped scale.
  struct Limited {
    Response response;
    double low;
    double high;
    bool noisy = false;
  };

  void FitConstraints(const Sites& sites, std::span<const int> rows, Response::Fitting fitting,
                      Matrix& memory);
  void FitSuccess(const Rows& rows, bool learn, Row memory);
  // Of the usable rows.
  std::vector<bool> FeasibleByModels(std::span<const int> rows) const;
  void FindIncumbent(const Rows& rows);
  void FindFront(const Rows& rows);
  void ScoreObjectives(const Matrix& features, Row scores) const;
  // The costs of several objectives, scaled so that the front spans about 0 to 1.
  void PredictCosts(const Matrix& features, Matrix& means, Matrix& deviations) const;
  double Chebyshev(ConstRow costs, int* worst = nullptr) const;
  Matrix FeaturesOf(std::span<const int> rows) const;

  const Observations& seen_;
  Frame frame_;
  Matrix sites_;
  Matrix anchors_;
  std::vector<int64_t> favourites_;
  std::vector<Response> objectives_;
  std::vector<Limited> limits_;
  bool has_equality_ = false;
  double doubt_ = 1;

  // With one objective: the warped cost to beat, once a point is feasible.
  std::optional<double> incumbent_;
  // With several: the scaled front, empty until a point is feasible.
  Matrix front_;
  std::vector<double> ideal_;
  std::vector<double> spans_;
  std::optional<HypervolumeGain> gain_;
  std::vector<double> weights_;
};

}  // namespace genepool

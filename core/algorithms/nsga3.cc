// NSGA-III (Deb and Jain, 2014). Its tournaments compare violations alone (Jain and Deb, 2014).

#include "absl/strings/str_cat.h"
#include "core/algorithms/nsga.h"
#include "core/pareto/directions.h"
#include "core/pareto/niching.h"

namespace genepool {
namespace {

constexpr int kUsualDirections = 100;
constexpr int kMostDirections = 10'000;

class Nsga3 : public Nsga {
 public:
  static void Resolve(const Setting& setting, v1::Nsga3& options) {
    const int directions = ResolveDirections(setting, options);
    if (!options.has_population()) {
      options.set_population(directions == 1 ? kUsualDirections : (directions + 3) / 4 * 4);
    }
    ResolveVariation(setting, options);
  }

  static std::unique_ptr<Algorithm> MakeAsynchronous(const Problem& problem,
                                                     const v1::Nsga3& options) {
    // Niching goes through every member, too much to do for each result.
    return MakePointByPoint<Nsga3>(problem, options, (options.population() + 9) / 10);
  }

  Nsga3(const Problem& problem, const v1::Nsga3& options)
      : Nsga(problem, options),
        niching_(MakeDirections(problem.criteria.objectives(), options.divisions(),
                                options.inner_divisions())) {}

  void Persist(Checkpoint& checkpoint) override {
    Nsga::Persist(checkpoint);
    niching_.Persist(checkpoint);
  }

 private:
  // Returns their number.
  static int ResolveDirections(const Setting& setting, v1::Nsga3& options) {
    const int objectives = setting.problem.criteria.objectives();
    const int room = options.has_population() ? std::min(options.population(), kMostDirections)
                                              : kUsualDirections;
    if (!options.has_divisions()) {
      const double left = room - CountDirections(objectives, options.inner_divisions());
      options.set_divisions(std::max(1, DivisionsWithin(objectives, left)));
    }
    const double outer = CountDirections(objectives, options.divisions());
    if (!options.has_inner_divisions()) {
      // Section V: with fewer divisions than objectives, every direction is on the boundary.
      const bool hollow = options.divisions() < objectives;
      options.set_inner_divisions(
          hollow ? std::min(options.divisions(), DivisionsWithin(objectives, room - outer)) : 0);
    }
    const double inner = CountDirections(objectives, options.inner_divisions());
    const Checks& checks = setting.checks;
    const std::string rule = absl::StrCat("with ", objectives, " objectives that makes over ",
                                          kMostDirections, " directions");
    checks.AtLeast("divisions", options.divisions(), 1);
    checks.AtLeast("inner_divisions", options.inner_divisions(), 0);
    checks.Require(outer <= kMostDirections, "divisions", options.divisions(), rule);
    checks.Require(outer + inner <= kMostDirections, "inner_divisions", options.inner_divisions(),
                   rule);
    return checks.ok() ? static_cast<int>(outer + inner) : 1;
  }

  void Order(Random& random, Pool& pool) override {
    if (pool.scores[pool.rows.back()].feasible()) {
      const int leading = static_cast<int>(pool.sorted.front(0).size());
      niching_.Order(pool.costs, leading, pool.settled, random, pool.rows);
    } else {
      random.Shuffle(std::span(pool.rows).subspan(pool.settled));
    }
  }

  Niching niching_;
};

}  // namespace

Method Nsga3Method() { return AsynchronousMethodOf<Nsga3, v1::Nsga3>(); }

}  // namespace genepool

// Particle swarm optimization (Kennedy and Eberhart, 1995), with an inertia weight.

#include "core/algorithms/method.h"
#include "core/algorithms/steady.h"
#include "core/operators/survival.h"
#include "core/operators/swarm.h"
#include "core/space/moves.h"

namespace genepool {
namespace {

struct Swarm {
  Swarm(const Problem& problem, const v1::Pso& options)
      : space(problem.space),
        options(options),
        particles(EmptyPopulation(problem)),
        own_bests(EmptyPopulation(problem)),
        velocities(options.population(), problem.space.genes()),
        r(2, problem.space.genes()) {}

  // Half way to a random point.
  void DrawVelocity(int i, Random& random) {
    const Row velocity = velocities[i];
    DrawPoint(space, random, velocity);
    for (size_t gene = 0; gene < velocity.size(); ++gene) {
      velocity[gene] = (velocity[gene] - particles.genes[i][gene]) / 2;
    }
  }

  // Sets `x` to where particle `i` goes next, and updates `velocity`.
  void Move(int i, int best, Random& random, Row velocity, Row x) {
    random.FillUniform(r.cells());
    CopyCells<double>(particles.genes[i], x.data());
    MoveParticle(options.inertia(), {options.cognitive(), own_bests.genes[i], r[0]},
                 {options.social(), own_bests.genes[best], r[1]}, {space.lower(), space.upper()},
                 velocity, x);
  }

  // All but the particles.
  void PersistMemory(Checkpoint& checkpoint) {
    own_bests.Persist("own_bests", checkpoint);
    checkpoint.Require(own_bests.size() == particles.size());
    checkpoint.Array("velocities", velocities.cells());
  }

  const Space& space;
  v1::Pso options;
  Population particles;
  Population own_bests;
  Matrix velocities;
  Matrix r;
};

// A particle moves when its result comes, and the step that it makes then is its velocity.
class SteadySwarm : public Steady {
 public:
  SteadySwarm(const Problem& problem, const v1::Pso& options)
      : Steady(options.population()), problem_(problem), swarm_(problem, options) {}

  void Propose(Random& random, Batch& point) override {
    if (!IsFull(swarm_.particles)) return ProposeInitial(problem_, 1, random, point);
    const int i = MemberOf(problem_, point.next_id);
    point.Start(1);
    velocity_.assign(swarm_.velocities[i].begin(), swarm_.velocities[i].end());
    swarm_.Move(i, best_, random, velocity_, point.genes[0]);
    // One particle at rest must not hold up the turns of the others.
    if (resting_ >= generation_size()) point.InheritIfUnchanged(0, swarm_.particles, i);
  }

  const Population& population() const override { return swarm_.particles; }

 private:
  void Absorb(Random& random, const Batch& point) override {
    const int i =
        IsFull(swarm_.particles) ? MemberOf(problem_, point.ids[0]) : swarm_.particles.size();
    if (i == swarm_.particles.size()) {
      swarm_.particles.Add(point, 0);
      swarm_.own_bests.Add(point, 0);
      swarm_.DrawVelocity(i, random);
    } else {
      Step(i, point);
    }
    if (swarm_.own_bests.scores[i] < swarm_.own_bests.scores[best_]) best_ = i;
  }

  void Step(int i, const Batch& point) {
    const Space& space = problem_.space;
    const ConstRow from = swarm_.particles.genes[i];
    const ConstRow to = point.genes[0];
    resting_ = space.SamePoint(from, to) ? resting_ + 1 : 0;
    for (int gene = 0; gene < space.genes(); ++gene) {
      const bool stopped = to[gene] <= space.lower()[gene] || to[gene] >= space.upper()[gene];
      swarm_.velocities[i][gene] = stopped ? 0 : to[gene] - from[gene];
    }
    swarm_.particles.Set(i, point, 0);
    KeepBetter(point, 0, swarm_.own_bests, i);
  }

  void PersistState(Checkpoint& checkpoint) override {
    PersistGrowing("particles", swarm_.particles, checkpoint);
    swarm_.PersistMemory(checkpoint);
    checkpoint.Counter("best", best_, std::max(0, swarm_.particles.size() - 1));
    checkpoint.Counter("resting", resting_);
  }

  const Problem& problem_;
  Swarm swarm_;
  int best_ = 0;
  int64_t resting_ = 0;  // How many results in a row have not moved their particle.
  std::vector<double> velocity_;
};

class ParticleSwarm : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::Pso& options) {
    setting.RefuseSeveralObjectives();
    setting.RefusePermutations();
    // The constriction coefficients of Clerc and Kennedy (2002).
    v1::Pso defaults;
    defaults.set_population(40);
    defaults.set_inertia(0.7298);
    defaults.set_cognitive(1.49618);
    defaults.set_social(1.49618);
    FillDefaults(defaults, options);
    setting.CheckPopulation("population", options.population(), 2);
    setting.checks.Between("inertia", options.inertia(), 0, 2);
    setting.checks.Between("cognitive", options.cognitive(), 0, 10);
    setting.checks.Between("social", options.social(), 0, 10);
  }

  static std::unique_ptr<Algorithm> MakeAsynchronous(const Problem& problem,
                                                     const v1::Pso& options) {
    return std::make_unique<SteadySwarm>(problem, options);
  }

  ParticleSwarm(const Problem& problem, const v1::Pso& options)
      : problem_(problem), swarm_(problem, options) {}

  void Propose(Random& random, Batch& batch) override {
    if (swarm_.particles.size() == 0)
      return ProposeInitial(problem_, swarm_.options.population(), random, batch);
    batch.Start(swarm_.particles.size());
    const int best = swarm_.own_bests.Best();
    for (int i = 0; i < batch.size(); ++i) {
      swarm_.Move(i, best, random, swarm_.velocities[i], batch.genes[i]);
      batch.InheritIfUnchanged(i, swarm_.particles, i);
    }
  }

  Progress Accept(Random& random, const Batch& batch) override {
    if (swarm_.particles.size() == 0) {
      AcceptInitial(batch, swarm_.options.population(), swarm_.particles);
      swarm_.own_bests = swarm_.particles;
      for (int i = 0; i < swarm_.particles.size(); ++i) swarm_.DrawVelocity(i, random);
      return Progress::kGenerationEnded;
    }
    for (int i = 0; i < batch.size(); ++i) {
      swarm_.particles.Set(i, batch, i);
      KeepBetter(batch, i, swarm_.own_bests, i);
    }
    return Progress::kGenerationEnded;
  }

  const Population& population() const override { return swarm_.particles; }

  void Persist(Checkpoint& checkpoint) override {
    PersistPopulation("particles", swarm_.options.population(), swarm_.particles, checkpoint);
    swarm_.PersistMemory(checkpoint);
  }

 private:
  const Problem& problem_;
  Swarm swarm_;
};

}  // namespace

Method PsoMethod() { return AsynchronousMethodOf<ParticleSwarm, v1::Pso>(); }

}  // namespace genepool

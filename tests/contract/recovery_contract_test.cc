// What loading a session again must keep, for every algorithm in each mode that it has.

#include <set>

#include "tests/contract/served.h"
#include "tests/core/hooked_algorithm.h"

namespace genepool {
namespace {

struct Form {
  std::string method;
  bool asynchronous;
};

std::string SpecOf(const Form& form, const std::string& problem, int evaluations, int seed = 1) {
  return problem + " algorithm {" + form.method + " {}} seed: " + std::to_string(seed) +
         " stop { evaluations: " + std::to_string(evaluations) + " }" +
         (form.asynchronous ? " asynchronous: true" : "");
}

std::vector<Form> FormsWhere(bool asynchronous) {
  std::vector<Form> forms;
  const google::protobuf::OneofDescriptor& methods = *v1::Algorithm::descriptor()->oneof_decl(0);
  for (int i = 0; i < methods.field_count(); ++i) {
    const Form form{methods.field(i)->name(), asynchronous};
    if (ResolveSpec(ParseSpec(SpecOf(form, Reals(2), 100))).ok()) forms.push_back(form);
  }
  return forms;
}

// Five workers that end in random order. The schedule is the same whatever the restarts.
struct Crew {
  void Work(Served& served) const {
    Random schedule(7, 0, Purpose::kPropose);
    Random crashes(7, 1, Purpose::kPropose);
    std::vector<int64_t> out;
    while (!served.ended()) {
      if (out.size() < 5)
        std::ranges::copy(served.Ask(5 - static_cast<int>(out.size())), std::back_inserter(out));
      if (crashes.Chance(restart_chance)) served.Restart();
      ASSERT_TRUE(!out.empty() || served.ended());
      for (int tells = 1 + schedule.Below(most_tells_in_a_row); tells > 0 && !out.empty();
           --tells) {
        std::swap(out[schedule.Below(out.size())], out.back());
        served.Tell(std::span(&out.back(), 1));
        out.pop_back();
        if (crashes.Chance(restart_chance)) served.Restart();
      }
    }
  }

  double restart_chance = 0;
  int most_tells_in_a_row = 1;
};

size_t CountDistinct(const Served& served) {
  std::set<Numbers> points;
  for (const auto& [id, point] : served.history()) points.insert(point);
  return points.size();
}

class RecoveryContract : public testing::TestWithParam<Form> {};

// Asynchronously, recovery keeps the order of the results up to the last ask.
TEST_P(RecoveryContract, RestartsLeaveTheHistoryAsItIs) {
  const int tells = GetParam().asynchronous ? 1 : 4;
  for (const std::string& problem : {Reals(2), std::string(kDiscrete)}) {
    const v1::Spec spec = Resolved(SpecOf(GetParam(), problem, 230));
    Served calm(spec);
    Crew{0, tells}.Work(calm);
    for (const double chance : {0.05, 1.0}) {
      Served restarted(spec);
      Crew{chance, tells}.Work(restarted);
      EXPECT_EQ(restarted.history(), calm.history()) << chance;
      EXPECT_EQ(restarted.head().generations(), calm.head().generations());
    }
  }
}

TEST_P(RecoveryContract, AProposalThatACrashCutsShortIsMadeAgain) {
  const v1::Spec spec = Resolved(SpecOf(GetParam(), kMixed, 130));
  Served calm(spec);
  Crew{}.Work(calm);
  const AlgorithmHooks hooks{.slow = true};
  Served restarted(spec, Bowl, hooks.Maker());
  Crew{0.5}.Work(restarted);
  EXPECT_EQ(restarted.history(), calm.history());
}

TEST_P(RecoveryContract, AFirstAskReplaysNoMoreAfterManyVisitsThanAfterAFew) {
  int steps = 0;
  const AlgorithmHooks hooks{.before_propose = [&](const Batch& /*batch*/) { ++steps; }};
  Served served(Resolved(SpecOf(GetParam(), Reals(4), 100'000)), Bowl, hooks.Maker());
  for (int visit = 0; visit < 30; ++visit) {
    served.Restart();
    steps = 0;
    const std::vector<int64_t> ids = served.Ask(GetParam().asynchronous ? 1 : 0);
    // Of the visit before, and for this ask.
    EXPECT_LE(steps, 3) << "at visit " << visit;
    served.Tell(ids);
  }
}

class AsynchronousRecovery : public RecoveryContract {};

TEST_P(AsynchronousRecovery, NoPointGoesOutTwiceAndTheAnswerIsAsGood) {
  const bool modelled = GetParam().method == "surrogate" || GetParam().method == "auto";
  const int budget = modelled ? 50 : 250;
  for (const std::string& problem : {Reals(3), std::string(kDiscrete)}) {
    Numbers calm_bests;
    Numbers restarted_bests;
    for (int seed = 1; seed <= 9; ++seed) {
      const v1::Spec spec = Resolved(SpecOf(GetParam(), problem, budget, seed));
      Served calm(spec);
      Crew{0, 5}.Work(calm);
      Served restarted(spec);
      Crew{seed == 1 ? 1 : 0.1, 5}.Work(restarted);
      // A method may well come to a bound twice, with or without restarts.
      if (CountDistinct(calm) == calm.history().size()) {
        EXPECT_EQ(CountDistinct(restarted), restarted.history().size()) << "seed " << seed;
      }
      calm_bests.push_back(calm.best());
      restarted_bests.push_back(restarted.best());
    }
    std::ranges::sort(calm_bests);
    std::ranges::sort(restarted_bests);
    EXPECT_LE(restarted_bests[2], calm_bests[6]);
  }
}

std::string NameOfForm(const testing::TestParamInfo<Form>& form) { return form.param.method; }

INSTANTIATE_TEST_SUITE_P(Lockstep, RecoveryContract, testing::ValuesIn(FormsWhere(false)),
                         NameOfForm);
INSTANTIATE_TEST_SUITE_P(Asynchronous, RecoveryContract, testing::ValuesIn(FormsWhere(true)),
                         NameOfForm);
INSTANTIATE_TEST_SUITE_P(Every, AsynchronousRecovery, testing::ValuesIn(FormsWhere(true)),
                         NameOfForm);

TEST(Visits, AsynchronousCmaesGoesOnAfterItsFirstRunAsItWouldWithoutThem) {
  const v1::Spec spec = Resolved(
      Reals(2) +
      "asynchronous: true stop { evaluations: 1500 } algorithm { auto { stages { cmaes {} } } }");
  Served calm(spec);
  Served visited(spec);
  for (int done = 1; !calm.ended(); ++done) {
    calm.Tell(calm.Ask(1));
    visited.Tell(visited.Ask(1));
    if (done % 24 == 0) visited.Restart();
  }
  EXPECT_EQ(visited.history(), calm.history());
  // Its second run has converged too.
  EXPECT_LT(Bowl(visited.history().at(1500))[0], 1);
}

}  // namespace
}  // namespace genepool

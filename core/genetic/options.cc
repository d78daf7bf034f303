#include "core/genetic/options.h"

#include <bit>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "core/space/named_values.h"

namespace genepool {
namespace {

constexpr int kMostBits = 52;
constexpr double kMostEta = 1e6;

template <typename Options>
void ResolveBits(const Setting& setting, Options& options) {
  auto& by_variable = *options.mutable_bits_by_variable();
  std::vector<std::string> names;
  for (const Variable& variable : setting.problem.space.variables()) {
    if (!IsNumber(variable)) continue;
    names.push_back(variable.name);
    if (options.has_bits() || !CodedByLevel(variable.axis) || variable.genes() == 0) continue;
    const int enough = std::bit_width(static_cast<uint64_t>(variable.axis.levels() - 1));
    by_variable.insert({variable.name, std::min(enough, kMostBits)});
  }
  if (!options.has_bits()) options.set_bits(20);
  setting.checks.Between("bits", options.bits(), 1, kMostBits);
  std::ranges::sort(names);
  const Checks checks = setting.checks.In("bits_by_variable");
  for (const auto& [name, bits] : by_variable) {
    if (!std::ranges::binary_search(names, name)) {
      return checks.Fail(
          "", absl::StrCat("has ", Quoted(name), ", which is no real, integer or ordinal variable",
                           HintAtNames(name, names)));
    }
    checks.Between(name, bits, 1, kMostBits);
  }
}

void ResolveMessy(const Setting& setting, v1::MessyEncoding& messy) {
  ResolveBits(setting, messy);
  if (!messy.has_length_factor()) messy.set_length_factor(1.5);
  if (!messy.has_fill()) messy.set_fill(0);
  setting.checks.Between("length_factor", messy.length_factor(), 1, 10);
  setting.checks.Between("fill", messy.fill(), 0, 1);
}

void ResolveTournament(const Checks& checks, int population, v1::Tournament& tournament) {
  if (!tournament.has_size()) tournament.set_size(2);
  if (!tournament.has_probability()) tournament.set_probability(1);
  checks.Between("size", tournament.size(), 1, std::max(population, 1000));
  checks.Require(
      tournament.size() <= population || !(tournament.distinct() || tournament.systematic()),
      "size", tournament.size(),
      absl::StrCat("the population has only ", population, " distinct members"));
  checks.Probability("probability", tournament.probability());
}

void CheckFitness(const Setting& setting, v1::Fitness fitness) {
  const bool maximized = setting.problem.criteria.maximizes(0);
  if (fitness == v1::FITNESS_RAW && !maximized) {
    setting.checks.Fail("fitness", "is raw, but the objective is minimized; use inverse or window");
  }
  if (fitness == v1::FITNESS_INVERSE && maximized) {
    setting.checks.Fail("fitness", "is inverse, but the objective is maximized; use raw or window");
  }
}

void ResolveRank(const Checks& checks, int population, v1::Rank& rank) {
  if (!rank.has_max()) rank.set_max(std::max<double>(population, rank.min()));
  if (!rank.has_min()) rank.set_min(std::min(1.0, rank.max()));
  checks.Positive("max", rank.max());
  checks.Between("min", rank.min(), 0, rank.max());
}

void ResolveBoltzmann(const Setting& setting, v1::Boltzmann& boltzmann) {
  v1::Boltzmann defaults;
  defaults.set_temperature(boltzmann.pairwise() ? 0.01 : 1);
  defaults.set_cooling(0.99);
  defaults.set_fitness(boltzmann.pairwise() ? v1::FITNESS_RANK : v1::FITNESS_WINDOW);
  FillDefaults(defaults, boltzmann);
  setting.checks.Positive("temperature", boltzmann.temperature());
  setting.checks.Positive("cooling", boltzmann.cooling());
  setting.checks.Probability("cooling", boltzmann.cooling());
  CheckFitness(setting, boltzmann.fitness());
  if (boltzmann.pairwise() && boltzmann.fitness() == v1::FITNESS_WINDOW) {
    setting.checks.Fail("fitness", "is window, whose zero the pairwise form would divide by");
  }
}

// Refuses a named operator that gets no gene, and names the default of each family without one.
void ShareOutOperators(const Checks& checks, Families present, google::protobuf::Message& options) {
  for (const OperatorInfo& info : kOperators) {
    const auto acts_on = [&](Family family) {
      return (present & family) != 0 &&
             std::ranges::count(OperatorsFor(family, options), info.id) > 0;
    };
    if (present == 0 || !IsNamed(info, options) || std::ranges::any_of(kFamilies, acts_on))
      continue;
    checks.Fail(info.name,
                (info.suits & present) != 0
                    ? "gets no gene: a more special operator is named for each that it suits"
                    : absl::StrCat("is for ", FamilyNames(info.suits),
                                   ", but with this encoding the chromosome has only ",
                                   FamilyNames(present)));
  }
  Families bare = 0;
  for (const Family family : kFamilies) {
    if (OperatorsFor(family, options).empty()) bare |= family & present;
  }
  for (const OperatorInfo& info : kOperators) {
    const google::protobuf::FieldDescriptor* field = FieldOf(info, options);
    if (field != nullptr && (info.default_for & bare) != 0) {
      options.GetReflection()->MutableMessage(&options, field);
    }
  }
}

void ResolvePoints(const Checks& checks, const Genome& genome, v1::Points& points) {
  if (!points.has_count()) points.set_count(1);
  checks.Between("count", points.count(), 1, 1000);
  if (points.per_variable() && genome.length() > 0 &&
      (genome.messy() || genome.numbers().size > 0 || genome.bits() == 0)) {
    checks.Fail("per_variable",
                "cuts inside a variable's bits, so it needs binary or gray encoding");
  }
}

void ResolveSbx(const Checks& checks, v1::Sbx& sbx) {
  if (!sbx.has_eta()) sbx.set_eta(15);
  if (!sbx.has_bounded()) sbx.set_bounded(true);
  if (!sbx.has_gene_probability()) sbx.set_gene_probability(0.5);
  checks.Between("eta", sbx.eta(), 0, kMostEta);
  checks.Probability("gene_probability", sbx.gene_probability());
  checks.Probability("exchange", sbx.exchange());
}

void ResolveCreep(const Checks& checks, v1::Creep& creep) {
  v1::Creep defaults;
  defaults.set_width(0.1);
  defaults.set_distribution(v1::Creep::DISTRIBUTION_UNIFORM);
  FillDefaults(defaults, creep);
  checks.Positive("width", creep.width());
  checks.Between("width", creep.width(), 0, 10);
}

}  // namespace

void ResolveEncoding(const Setting& setting, int members, v1::Encoding& encoding) {
  if (encoding.has_binary()) {
    ResolveBits(setting.In("binary"), *encoding.mutable_binary());
  } else if (encoding.has_gray()) {
    ResolveBits(setting.In("gray"), *encoding.mutable_gray());
  } else if (encoding.has_messy()) {
    // A result comes back as values, which do not say how a messy chromosome was ordered.
    setting.RefuseIfAsynchronous(true, "messy", "use real, binary or gray");
    ResolveMessy(setting.In("messy"), *encoding.mutable_messy());
  } else {
    encoding.mutable_real();
  }
  if (!setting.checks.ok() || encoding.has_real() || setting.problem.space.genes() == 0) return;
  const int64_t bits = Genome(setting.problem.space, encoding).bits();
  if (bits == 0) setting.checks.Fail("", "is for numbers and booleans, but none of them varies");
  if (encoding.has_messy() && bits * members > limits::kPopulationCells) {
    setting.checks.Fail("messy", absl::StrCat("makes ", bits * members, " pairs in a population, ",
                                              "but the limit is ", limits::kPopulationCells));
  }
}

void ResolveSelection(const Setting& setting, int population, v1::Selection& selection) {
  if (selection.has_roulette()) {
    v1::Roulette& roulette = *selection.mutable_roulette();
    if (roulette.fitness() == v1::FITNESS_UNSPECIFIED) roulette.set_fitness(v1::FITNESS_WINDOW);
    CheckFitness(setting.In("roulette"), roulette.fitness());
  } else if (selection.has_rank()) {
    ResolveRank(setting.checks.In("rank"), population, *selection.mutable_rank());
  } else if (selection.has_boltzmann()) {
    ResolveBoltzmann(setting.In("boltzmann"), *selection.mutable_boltzmann());
  } else {
    ResolveTournament(setting.checks.In("tournament"), population, *selection.mutable_tournament());
  }
}

void ResolveCrossover(const Setting& setting, const Genome& genome, v1::Crossover& crossover) {
  const Checks& checks = setting.checks;
  ShareOutOperators(checks, genome.families(), crossover);
  if (!crossover.has_probability()) crossover.set_probability(0.9);
  checks.Probability("probability", crossover.probability());
  if (crossover.has_points())
    ResolvePoints(checks.In("points"), genome, *crossover.mutable_points());
  if (crossover.has_sbx()) ResolveSbx(checks.In("sbx"), *crossover.mutable_sbx());
  checks.In("average").Probability("alpha", crossover.average().alpha());
}

void ResolveMutation(const Setting& setting, const Genome& genome, v1::Mutation& mutation) {
  const Checks& checks = setting.checks;
  ShareOutOperators(checks, genome.families(), mutation);
  if (!mutation.has_probability()) mutation.set_probability(1);
  if (!mutation.has_gene_probability()) {
    mutation.set_gene_probability(1.0 / std::max(1, genome.length()));
  }
  checks.Probability("probability", mutation.probability());
  checks.Probability("gene_probability", mutation.gene_probability());
  if (mutation.has_creep()) ResolveCreep(checks.In("creep"), *mutation.mutable_creep());
  if (mutation.has_polynomial()) {
    v1::Polynomial& polynomial = *mutation.mutable_polynomial();
    if (!polynomial.has_eta()) polynomial.set_eta(20);
    checks.In("polynomial").Between("eta", polynomial.eta(), 0, kMostEta);
  }
}

void ResolveSurvival(const Setting& setting, int population, v1::Survival& survival) {
  if (survival.has_generational()) {
    setting.RefuseIfAsynchronous(true, "generational", "use plus or steady_state");
    v1::Generational& generational = *survival.mutable_generational();
    if (!generational.has_elites()) generational.set_elites(1);
    if (!generational.has_gap()) generational.set_gap(1);
    const Checks checks = setting.checks.In("generational");
    checks.Between("elites", generational.elites(), 0, population - 1);
    checks.Positive("gap", generational.gap());
    checks.Probability("gap", generational.gap());
  } else if (!survival.has_steady_state()) {
    survival.mutable_plus();
  } else if (survival.steady_state().replace() == v1::SteadyState::REPLACE_UNSPECIFIED) {
    survival.mutable_steady_state()->set_replace(v1::SteadyState::REPLACE_PARENTS);
  }
}

int GenerationalPlaces(const v1::Generational& options, int population) {
  return std::clamp(static_cast<int>(std::lround(options.gap() * population)), 1,
                    population - options.elites());
}

}  // namespace genepool

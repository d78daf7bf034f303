#include <fstream>
#include <set>

#include "absl/strings/str_cat.h"
#include "core/genetic/crosser.h"
#include "core/genetic/genome.h"
#include "core/genetic/suitability.h"
#include "core/space/moves.h"
#include "google/protobuf/util/message_differencer.h"
#include "tests/core/driver.h"

namespace genepool {
namespace {

using Texts = std::vector<std::string>;

// Up to four random variables, with one at least of each of `needed`.
std::string DrawVariables(Families needed, Random& random) {
  const Texts numbers = {"real { min: -3 max: 7 }",
                         "real { min: 1e-9 max: 10 log: true }",
                         "real { min: -1e300 max: 1e300 }",
                         "real { min: 0.8 max: 2 step: 0.1 }",
                         "integer { min: -1 max: 1 }",
                         "integer { min: 1 max: 5000 log: true }",
                         "ordinal { values: [1, 2.2, 4.7, 10] }"};
  const Texts others = {"boolean {}", "permutation {}", "categorical { choices: ['a', 'b', 'c'] }",
                        "real { min: 2 max: 2 }"};
  Texts kinds = {numbers[random.Below(numbers.size())]};
  if ((needed & kBits) != 0) kinds.push_back(others[0]);
  if ((needed & kPermutations) != 0) kinds.push_back(others[1]);
  if (random.Chance(0.5)) kinds.push_back(numbers[random.Below(numbers.size())]);
  if (random.Chance(0.7)) kinds.push_back(others[random.Below(others.size())]);
  random.Shuffle(std::span(kinds));
  std::string text;
  for (size_t i = 0; i < kinds.size(); ++i) {
    absl::StrAppend(&text, "variables { name: 'v", i, "' size: ", 2 + random.Below(4), " ",
                    kinds[i], " } ");
  }
  return text;
}

Numbers Rugged(ConstRow x) {
  double sum = 0;
  for (size_t i = 0; i < x.size(); ++i) sum += std::sin(x[i] * static_cast<double>(i + 1));
  return {sum};
}

struct Part {
  std::string text;
  Families needs;
};

void ExpectSoundGa(const std::string& text) {
  SCOPED_TRACE(text);
  Driver driver(text, Rugged);
  ASSERT_TRUE(google::protobuf::util::MessageDifferencer::Equals(ResolveSpec(driver.spec).value(),
                                                                 driver.spec));
  driver.Finish();
  ASSERT_TRUE(driver.AllPointsAreAllowed());
  const Population& population = driver.population();
  ASSERT_TRUE(driver.space().Holds(population.genes));
  Numbers values(driver.space().columns());
  for (int member = 0; member < population.size(); ++member) {
    driver.space().Decode(population.genes[member], values);
    ASSERT_EQ(values, driver.points.at(population.ids[member] - 1));
    ASSERT_EQ(population.scores[member].cost, Rugged(values)[0]);
  }
}

TEST(GaParts, AnExchangeMakesNewPointsOfOldValues) {
  const Points points = HistoryOf(Reals(6) + R"(stop { generations: 3 } algorithm { ga {
      population: 10 crossover { sbx { exchange: 1 } } mutation { probability: 0 } } })");
  ASSERT_GT(points.size(), 20);
  std::set<double> values;
  for (const Numbers& point : points) values.insert(point.begin(), point.end());
  EXPECT_EQ(values.size(), 6 * 10);
}

// Every encoding, crossover, mutation and survival meet. Selection sees no genes, so it takes
// turns.
TEST(GaParts, CombineOnRandomMixedProblems) {
  const Texts selections = {"tournament { size: 3 probability: 0.8 }",
                            "tournament { systematic: true }",
                            "roulette {}",
                            "rank {}",
                            "boltzmann {}",
                            "tournament { distinct: true }",
                            "boltzmann { pairwise: true }"};
  const std::vector<Part> crossovers = {{"points { count: 3 }", 0},
                                        {"points { random_segments: true }", 0},
                                        {"uniform {}", 0},
                                        {"average {}", kNumbers},
                                        {"sbx { eta: 0 }", kNumbers},
                                        {"sbx { bounded: false }", kNumbers},
                                        {"order {}", kPermutations},
                                        {"pmx {}", kPermutations},
                                        {"edge {}", kPermutations}};
  const std::vector<Part> mutations = {
      {"flip {}", kBits},           {"reset {}", 0},
      {"polynomial {}", kNumbers},  {"creep { width: 3 }", kNumbers},
      {"swap {}", kPermutations},   {"creep { distribution: DISTRIBUTION_NORMAL }", kNumbers},
      {"insert {}", kPermutations}, {"invert {}", kPermutations}};
  Random random(1, 0, Purpose::kPropose);
  size_t turn = 0;
  for (const std::string encoding : {"real {}", "binary {}", "gray { bits: 5 }", "messy {}"}) {
    for (const Part& crossover : crossovers) {
      for (const Part& mutation : mutations) {
        const Families needs = crossover.needs | mutation.needs;
        if ((needs & kNumbers) != 0 && encoding != "real {}") continue;
        for (const char* survival : {"plus {}", "generational { gap: 0.7 }", "steady_state {}",
                                     "steady_state { replace: REPLACE_ALL }"}) {
          const std::string variables = DrawVariables(needs, random);
          ASSERT_NO_FATAL_FAILURE(ExpectSoundGa(absl::StrCat(
              variables,
              "stop { generations: 4 } algorithm { ga { population: ", 3 + random.Below(6),
              " encoding {", encoding, "} selection {", selections[turn % selections.size()],
              "} crossover {", crossover.text, "} mutation { gene_probability: 0.2 ", mutation.text,
              "} survival {", survival, "} } }")));
          ++turn;
        }
      }
    }
  }
}

TEST(GaParts, DecodingInvertsEncoding) {
  Random random(1, 0, Purpose::kPropose);
  for (int trial = 0; trial < 300; ++trial) {
    const std::string text = DrawVariables(0, random) + "algorithm { ga { encoding {" +
                             Texts{"binary {}", "gray {}", "messy {}"}[trial % 3] + "} } }";
    const v1::Spec spec = Resolved(text);
    const Space space(spec);
    Genome genome(space, spec.algorithm().ga().encoding());
    BitStrings strings = genome.EmptyStrings();
    strings.Resize(1);
    Numbers drawn(space.genes());
    DrawPoint(space, random, drawn);
    Numbers genes = drawn;
    genome.Encode(random, {genes, strings.bits[0], strings.positions[0]});
    for (int i = 0; i < space.genes(); ++i) {
      const Axis& axis = space.axis(i);
      const double half_a_code = axis.levels() > 0 ? 0 : (axis.upper() - axis.lower()) / 2e6;
      ASSERT_NEAR(genes[i], axis.Snap(drawn[i]), half_a_code) << text;
    }
  }
}

// What crossover makes of a parent of zeros and one of ones, with two variables of three bits.
std::set<uint64_t> ChildrenOfZerosAndOnes(const std::string& crossover) {
  const v1::Spec spec =
      Resolved(Reals(2) + "algorithm { ga { encoding { binary { bits: 3 } } crossover { " +
               "probability: 1 " + crossover + "} } }");
  const Space space(spec);
  const Genome genome(space, spec.algorithm().ga().encoding());
  Crosser crosser(genome, spec.algorithm().ga().crossover());
  Random random(1, 0, Purpose::kPropose);
  std::set<uint64_t> children;
  for (int trial = 0; trial < 1000; ++trial) {
    Numbers genes(2);
    std::array<uint64_t, 1> a{};
    std::array<uint64_t, 1> b{};
    WriteField(b, 0, 6, 63);
    crosser.Cross(random, {.genes = genes, .bits = a}, {.genes = genes, .bits = b});
    EXPECT_EQ(ReadField(a, 0, 6) ^ ReadField(b, 0, 6), 63);
    children.insert(ReadField(a, 0, 6));
  }
  return children;
}

TEST(GaParts, PointsCutWhereTheirOptionsSay) {
  EXPECT_EQ(ChildrenOfZerosAndOnes("points {}"), (std::set<uint64_t>{1, 3, 7, 15, 31}));
  EXPECT_EQ(ChildrenOfZerosAndOnes("points { count: 9 }"), std::set<uint64_t>{0b010101});
  EXPECT_EQ(ChildrenOfZerosAndOnes("points { per_variable: true }"),
            (std::set<uint64_t>{0b001001, 0b001011, 0b011001, 0b011011}));
  EXPECT_EQ(ChildrenOfZerosAndOnes("points { random_segments: true }").size(), 12);
  EXPECT_EQ(ChildrenOfZerosAndOnes("uniform {}").size(), 64);
}

TEST(GaParts, AProblemOfConstantsAcceptsAnyOfThem) {
  EXPECT_EQ(HistoryOf(Reals(2, "min: 2 max: 2") + R"(algorithm { ga { encoding { binary {} }
                        crossover { points { per_variable: true } } mutation { flip {} } } })"),
            (Points{{2, 2}}));
}

TEST(GaParts, AChromosomeShowsTheBitsOfAStartPoint) {
  Driver driver(R"(variables { name: 'x' real { min: 5 max: 30 } }
                   variables { name: 'b' size: 2 boolean {} }
                   start { params { key: 'x' value { real: 15 } }
                           params { key: 'b' value { list { values { boolean: true }
                                                            values { boolean: false } } } } }
                   algorithm { ga { encoding { binary { bits: 4 } } } })");
  driver.Step();
  EXPECT_EQ(driver.search->algorithm().Chromosome(0), "0110 10");
}

TEST(GaParts, TheManualsTableIsTheOneThatValidationFollows) {
  std::string table = "| Operator | Part |";
  for (const Family family : kFamilies) absl::StrAppend(&table, " ", FamilyNames(family), " |");
  table += "\n|---|---|---|---|---|---|\n";
  for (const OperatorInfo& info : kOperators) {
    const bool crosses = FieldOf(info, v1::Crossover()) != nullptr;
    EXPECT_NE(crosses, FieldOf(info, v1::Mutation()) != nullptr) << info.name;
    absl::StrAppend(&table, "| `", info.name, "` | ", crosses ? "crossover" : "mutation", " |");
    for (const Family family : kFamilies) {
      const char* suits = (info.suits & family) != 0 ? " yes |" : " |";
      table += (info.default_for & family) != 0 ? " default |" : suits;
    }
    table += "\n";
  }
  std::string manual;
  std::ifstream file(GENEPOOL_DOCS "/reference/algorithms.md");
  std::getline(file, manual, '\0');
  EXPECT_NE(manual.find(table + "\n"), std::string::npos) << "docs/reference/algorithms.md lacks\n"
                                                          << table;
}

}  // namespace
}  // namespace genepool

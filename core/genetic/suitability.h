#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "core/random.h"
#include "google/protobuf/message.h"

// Which operator suits which kind of gene. Validation, the operators and the table in
// docs/reference/algorithms.md all follow kOperators.
namespace genepool {

// What a gene of a chromosome is, once the encoding is applied.
enum Family : uint8_t { kNumbers = 1, kCategoricals = 2, kBits = 4, kPermutations = 8 };
using Families = unsigned;
inline constexpr std::array kFamilies = {kNumbers, kCategoricals, kBits, kPermutations};

// "numbers", or "numbers and bits".
std::string FamilyNames(Families families);

enum class Operator : uint8_t {
  kPoints,
  kUniform,
  kAverage,
  kSbx,
  kOrder,
  kPmx,
  kEdge,
  kFlip,
  kReset,
  kCreep,
  kPolynomial,
  kSwap,
  kInsert,
  kInvert,
};

struct OperatorInfo {
  Operator id;
  absl::string_view name;  // Its field in v1::Crossover or v1::Mutation.
  Families suits;
  Families default_for = 0;
};

inline constexpr std::array<OperatorInfo, 14> kOperators = {{
    {Operator::kPoints, "points", kNumbers | kCategoricals | kBits},
    {Operator::kUniform, "uniform", kNumbers | kCategoricals | kBits, kCategoricals | kBits},
    {Operator::kAverage, "average", kNumbers},
    {Operator::kSbx, "sbx", kNumbers, kNumbers},
    {Operator::kOrder, "order", kPermutations, kPermutations},
    {Operator::kPmx, "pmx", kPermutations},
    {Operator::kEdge, "edge", kPermutations},
    {Operator::kFlip, "flip", kBits, kBits},
    {Operator::kReset, "reset", kNumbers | kCategoricals | kBits, kCategoricals},
    {Operator::kCreep, "creep", kNumbers},
    {Operator::kPolynomial, "polynomial", kNumbers, kNumbers},
    {Operator::kSwap, "swap", kPermutations},
    {Operator::kInsert, "insert", kPermutations},
    {Operator::kInvert, "invert", kPermutations, kPermutations},
}};

// The field of `options`, a v1::Crossover or v1::Mutation, for an operator; null if it has none.
const google::protobuf::FieldDescriptor* FieldOf(const OperatorInfo& info,
                                                 const google::protobuf::Message& options);
bool IsNamed(const OperatorInfo& info, const google::protobuf::Message& options);

// The operators named in `options` that act on `family`: of those that suit it, the ones that suit
// the fewest other families.
std::vector<Operator> OperatorsFor(Family family, const google::protobuf::Message& options);

// One of several operators at random.
inline Operator Pick(const std::vector<Operator>& operators, Random& random) {
  return operators[operators.size() == 1 ? 0 : random.Below(operators.size())];
}

}  // namespace genepool

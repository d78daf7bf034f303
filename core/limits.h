#pragma once

#include <cstdint>

// Limits on a spec. docs/reference/limits.md lists them.
namespace genepool::limits {

// Two specs and a candidate fit in one reply of 4 MiB.
inline constexpr int64_t kSpecBytes = 3 << 19;
inline constexpr int64_t kNamedCandidateBytes = 900 << 10;
inline constexpr int kColumns = 65'536;
inline constexpr int kObjectives = 32;
inline constexpr int kHypervolumeObjectives = 3;
inline constexpr int kFrontSize = 10'000;
inline constexpr int kConstraints = 1'000;
inline constexpr int kMetrics = 1'000;
inline constexpr int kRules = 1'000;
inline constexpr int kRuleColumns = 1'000;
inline constexpr int kExpressionBytes = 64 << 10;
inline constexpr int kExpressionDepth = 64;
// Of all the rules and conditions together.
inline constexpr int64_t kExpressionTerms = 50'000;
inline constexpr int kSteps = 10'000;
inline constexpr int kCutoffs = 16;
inline constexpr int kNameBytes = 128;
inline constexpr int kPopulation = 1'000'000;
// Also of a round.
inline constexpr int kParallelism = 100'000;
// Members times their variables, objectives and constraints.
inline constexpr int64_t kPopulationCells = 25'000'000;
// The length of an algorithm's schedule, which must be exact in a double.
inline constexpr double kScheduledEvaluations = 1e15;
// Leaves operators room to add a few differences without overflow.
inline constexpr double kRealMagnitude = 1e300;
// Such integers, and their differences, are exact in a double.
inline constexpr int64_t kIntegerMagnitude = int64_t{1} << 52;

}  // namespace genepool::limits

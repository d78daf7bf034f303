#include "core/search/visited.h"

#include <xxhash.h>

#include "core/space/moves.h"

namespace genepool {

absl::uint128 Visited::Hash(ConstRow values) {
  const XXH128_hash_t hash = XXH3_128bits(values.data(), values.size_bytes());
  return absl::MakeUint128(hash.high64, hash.low64);
}

Visited::Visited(const Problem& problem) : problem_(problem), original_(problem.space.genes()) {
  if (!problem.rules.empty()) scan_.emplace(problem.space, problem.rules);
  for (const RuledGenes::Slot& slot : problem.region.ruled().slots()) {
    if (slot.real() && slot.in_equality) rounded_columns_.push_back(slot.column);
  }
}

// An equality holds only to its rounding, which must not make a point that it pins a new one.
absl::uint128 Visited::KeyOf(ConstRow values) const {
  if (rounded_columns_.empty()) return Hash(values);
  std::vector<double> rounded(values.begin(), values.end());
  for (const int column : rounded_columns_) {
    constexpr uint64_t kDropped = (uint64_t{1} << 22) - 1;
    rounded[column] = std::bit_cast<double>(
        (std::bit_cast<uint64_t>(rounded[column]) + kDropped / 2) & ~kDropped);
  }
  return Hash(rounded);
}

int64_t Visited::Claim(ConstRow values, int64_t id) {
  const auto [entry, is_new] = ids_.try_emplace(KeyOf(values), id);
  if (is_new && scan_) SkipClaimed();
  return entry->second;
}

int64_t Visited::ClaimGiven(ConstRow values, int64_t id) {
  const size_t before = ids_.size();
  const int64_t claimed = Claim(values, id);
  if (ids_.size() == before || scan_) return claimed;
  const auto is_between = [&](const Variable& variable) {
    return std::ranges::any_of(values.subspan(variable.first_column, variable.size),
                               [&](double value) { return variable.axis.Admit(value) != value; });
  };
  if (std::ranges::any_of(problem_.space.variables(), is_between)) ++between_;
  return claimed;
}

void Visited::Forget(ConstRow values) {
  ids_.erase(KeyOf(values));
  rescan_ = scan_.has_value();
}

void Visited::SkipClaimed() {
  if (std::exchange(rescan_, false)) scan_.emplace(problem_.space, problem_.rules);
  while (scan_->state() == Scan::State::kAtPoint && ids_.contains(KeyOf(scan_->values())))
    scan_->Next();
}

bool Visited::MoveToNew(Repeats how, Random& random, Row genes, Row values) {
  constexpr int kNudgesOfOriginal = 4;
  constexpr int kNudges = 24;
  constexpr int kDraws = 32;
  const Space& space = problem_.space;
  const auto is_new = [&] {
    problem_.Decode(genes, values);
    return !ids_.contains(KeyOf(values));
  };

  std::ranges::copy(genes, original_.begin());
  for (int attempt = 0; how == Repeats::kNudge && attempt < kNudges; ++attempt) {
    if (attempt < kNudgesOfOriginal) std::ranges::copy(original_, genes.begin());
    NudgePoint(space, random, genes);
    if (problem_.region.TryAdmit(random, genes) && is_new()) return true;
  }
  const bool last_chance = scan_ && scan_->state() == Scan::State::kGivenUp;
  for (int attempt = 0; attempt < kDraws * (last_chance ? 4 : 1); ++attempt) {
    problem_.region.Draw(random, genes);
    if (is_new()) return true;
  }
  // So few points are left that chance would be slow to find one.
  if (scan_) {
    std::ranges::copy(last_chance ? ConstRow(original_) : scan_->genes(), genes.begin());
    return is_new();
  }
  do {
    AdvancePoint(space, genes);
  } while (!is_new());
  return true;
}

}  // namespace genepool

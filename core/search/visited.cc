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
}

int64_t Visited::Claim(ConstRow values, int64_t id) {
  const auto [entry, is_new] = ids_.try_emplace(Hash(values), id);
  if (is_new && scan_) SkipClaimed();
  return entry->second;
}

void Visited::Forget(ConstRow values) {
  ids_.erase(Hash(values));
  if (!scan_) return;
  scan_.emplace(problem_.space, problem_.rules);
  SkipClaimed();
}

void Visited::SkipClaimed() {
  while (scan_->state() == Scan::State::kAtPoint && ids_.contains(Hash(scan_->values())))
    scan_->Next();
}

bool Visited::MoveToNew(Repeats how, Random& random, Row genes, Row values) {
  constexpr int kNudgesOfOriginal = 4;
  constexpr int kNudges = 24;
  constexpr int kDraws = 32;
  const Space& space = problem_.space;
  const auto is_new = [&] {
    problem_.Decode(genes, values);
    return !ids_.contains(Hash(values));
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

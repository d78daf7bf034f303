#include "core/search/visited.h"

#include <xxhash.h>

#include "core/space/moves.h"

namespace genepool {

absl::uint128 Visited::Hash(ConstRow values) {
  const XXH128_hash_t hash = XXH3_128bits(values.data(), values.size_bytes());
  return absl::MakeUint128(hash.high64, hash.low64);
}

void Visited::MoveToNew(Repeats how, Random& random, Row genes, Row values) {
  constexpr int kNudgesOfOriginal = 4;
  constexpr int kNudges = 24;
  constexpr int kDraws = 32;
  const auto is_new = [&] {
    space_.Decode(genes, values);
    return !ids_.contains(Hash(values));
  };

  std::ranges::copy(genes, original_.begin());
  for (int attempt = 0; how == Repeats::kNudge && attempt < kNudges; ++attempt) {
    if (attempt < kNudgesOfOriginal) std::ranges::copy(original_, genes.begin());
    NudgePoint(space_, random, genes);
    if (is_new()) return;
  }
  for (int attempt = 0; attempt < kDraws; ++attempt) {
    DrawPoint(space_, random, genes);
    if (is_new()) return;
  }
  // So few points are left that chance would be slow to find one.
  do {
    AdvancePoint(space_, genes);
  } while (!is_new());
}

}  // namespace genepool

#include "server/session/gains.h"

#include <optional>

namespace genepool {
namespace {

std::optional<double> CostSoFar(const Criteria& criteria, const v1::GenerationStats& stats) {
  if (criteria.objectives() == 1) {
    if (!stats.has_best_so_far()) return std::nullopt;
    return criteria.Signed(0, stats.best_so_far());
  }
  // A front that has yet to reach the reference may be moving, but shows no gain.
  return stats.hypervolume() > 0 ? std::optional(-stats.hypervolume()) : std::nullopt;
}

bool GainCounts(const storage::Gains& gains, const v1::Stop& stop) {
  return gains.counted_cost() - gains.latest_cost() > stop.tolerance();
}

}  // namespace

void NoteGains(const Criteria& criteria, const v1::GenerationStats& stats, storage::Head& head) {
  const std::optional<double> cost = CostSoFar(criteria, stats);
  if (!head.stop().has_tolerance() || !cost) return head.clear_gains();
  const bool first = !head.has_gains();
  storage::Gains& gains = *head.mutable_gains();
  gains.set_latest_cost(*cost);
  // Under noise the best so far gets worse when its luck is found out.
  gains.set_counted_cost(std::max(gains.counted_cost(), *cost));
  if (!first && !GainCounts(gains, head.stop())) return;
  gains.set_counted_in(stats.generation());
  gains.set_counted_cost(*cost);
}

bool GainsAreTooSmall(const storage::Head& head, const v1::Stop& stop) {
  return stop.has_tolerance() && head.has_gains() && !GainCounts(head.gains(), stop) &&
         head.generations() - 1 - head.gains().counted_in() >= stop.stagnation();
}

}  // namespace genepool

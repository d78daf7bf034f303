#include "core/noise/remeasurer.h"

#include "core/limits.h"

namespace genepool {
namespace {

// A rival is worth measuring if it could be this many standard errors better than it seems.
constexpr double kHope = 1.5;

int64_t LaterMeasurements(const Beliefs& beliefs, int row) {
  const Beliefs::Tally& tally = beliefs.tally(row);
  return tally.count - 1 + tally.failures + tally.unanswered;
}

}  // namespace

void ResolveRemeasure(v1::Spec& spec, const Checks& checks) {
  const Checks own = checks.In("remeasure");
  if (!spec.noisy()) {
    if (spec.has_remeasure()) own.Fail("", "is for noisy: true");
    return;
  }
  v1::Remeasure& options = *spec.mutable_remeasure();
  const bool few = spec.stop().has_evaluations() && spec.stop().evaluations() < 50;
  if (!options.has_share()) options.set_share(few ? 0.1 : 0.2);
  if (!options.has_by()) {
    options.set_by(std::clamp<int64_t>(spec.stop().evaluations(), 0,
                                       static_cast<int64_t>(limits::kScheduledEvaluations)));
  }
  own.Between("share", options.share(), 0, 0.9);
  own.Require(options.share() > 0 || !spec.stop().has_target(), "share", 0,
              "a target needs repeated measurements");
  own.Between("by", static_cast<double>(options.by()), 0, limits::kScheduledEvaluations);
}

int Remeasurer::Due(int64_t spent, int batch, bool whole) const {
  const auto left = static_cast<double>(by_ - spent);
  const double saved = share_ * static_cast<double>(by_) - static_cast<double>(done_);
  // The saved ones begin when another batch would leave too little room for them.
  if (left > 0 && saved > 0 && left - batch < std::max(saved / 2, saved - batch / 2.0)) {
    if (!whole && left > 2 * Ending())
      batch = static_cast<int>(std::min<double>(batch, left - Ending()));
    return static_cast<int>(
        std::min<double>(left <= 1.5 * saved + 1 ? left : std::ceil(saved), batch));
  }
  const double owed =
      share_ * static_cast<double>(spent) * (left > 0 ? 0.5 : 1) - static_cast<double>(done_);
  // Small rounds leave workers idle, so there are only a few, early on.
  const int64_t least = whole ? batch : std::min<int64_t>(batch, std::max<int64_t>(4, spent / 16));
  return owed < static_cast<double>(least) ? 0 : static_cast<int>(std::min<double>(owed, batch));
}

bool Remeasurer::IsEnding(int64_t spent) const {
  return spent < by_ && static_cast<double>(by_ - spent) <= Ending();
}

int Remeasurer::DueToOptimum(int64_t spent, int due) const {
  const int64_t turn = by_ - static_cast<int64_t>(std::ceil(share_ * static_cast<double>(by_) / 2));
  if (turn < spent || turn >= spent + due) return 0;
  // One measurement alone has no error.
  return std::min(due, std::max(2, (due + 1) / 2));
}

int Remeasurer::Next(int64_t spent, Beliefs& beliefs) {
  const bool ending = IsEnding(spent);
  beliefs.set_ending(ending);
  const int row = Choose(ending, beliefs);
  beliefs.NoteAsked(row);
  ++done_;
  return row;
}

void Remeasurer::Recall(ConstRow values, Beliefs& beliefs) {
  if (const std::optional<int> row = beliefs.Find(values)) beliefs.NoteAsked(*row);
  ++done_;
}

int Remeasurer::Choose(bool ending, const Beliefs& beliefs) const {
  const auto least_measured = [&](const std::vector<int>& rows) {
    return std::ranges::min(rows, {}, [&](int row) {
      return std::pair(LaterMeasurements(beliefs, row), beliefs.tally(row).hash);
    });
  };
  const std::vector<int> answer = beliefs.Leaders(1);
  // The answer itself gets every third turn.
  if (ending || done_ % 3 == 2 || answer.size() > 1) {
    return least_measured(answer.size() > 1 && done_ % 2 == 0 ? beliefs.Leaders(0) : answer);
  }
  const std::vector<int> favourites = beliefs.Favourites();
  for (const int row : favourites) {
    if (LaterMeasurements(beliefs, row) < (row == favourites[0] ? 3 : 2)) return row;
  }
  if (LaterMeasurements(beliefs, answer[0]) < 3) return answer[0];
  return least_measured(beliefs.Leaders(-kHope));
}

void Remeasurer::Persist(Checkpoint& checkpoint) { checkpoint.Counter("remeasurer.done", done_); }

}  // namespace genepool

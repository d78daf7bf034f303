#include "core/rules/region.h"

#include <cmath>
#include <set>

#include "core/rules/repair.h"
#include "core/rules/scan.h"
#include "core/rules/walk.h"
#include "core/space/moves.h"

namespace genepool {
namespace {

// In the units of Draft, which take some 5 ns each.
constexpr int64_t kWorkOfPoint = 4'000'000;
constexpr int64_t kWorkOfPool = 100'000'000;

constexpr int kPlainDraws = 200;
constexpr int kMixingRounds = 4;

void RedrawAll(Random& random, Draft& draft) {
  for (int index = 0; index < draft.ruled().size(); ++index) draft.Redraw(index, random);
}

int64_t NearestOf(const Matrix& points, const RuledGenes& ruled, ConstRow to) {
  std::pair<double, int64_t> nearest(HUGE_VAL, 0);
  for (int64_t row = 0; row < points.rows(); ++row) {
    double distance = 0;
    for (int index = 0; index < ruled.size(); ++index) {
      const RuledGenes::Slot& slot = ruled.slots()[index];
      const double apart = std::abs(points[row][index] - to[index]);
      distance += slot.ordered() ? apart / (slot.axis().upper() - slot.axis().lower())
                                 : std::min(apart, 1.0);
    }
    nearest = std::min(nearest, {distance, row});
  }
  return nearest.second;
}

}  // namespace

int Region::WalkSteps() const {
  const int size = std::min(ruled_.size(), 1000);
  return size * (20 + size);
}

std::vector<int> Region::RulesInTheWay() const {
  std::vector<int> broken;
  return FindPoints(1, broken).points.rows() > 0 ? std::vector<int>() : broken;
}

// Asked for more, it still finds the first point in the same way.
Region::Pool Region::FindPoints(int wanted, std::vector<int>& broken) const {
  Random random(0, 0, Purpose::kNovelty);
  std::vector<double> genes(ruled_.space().genes());
  DrawPoint(ruled_.space(), random, genes);
  Draft draft(ruled_, genes, kWorkOfPool);
  Pool pool{Matrix(0, ruled_.size())};
  const int draws = ruled_.branches() ? 0 : 10 * kPlainDraws;
  for (int i = 0; i < draws && pool.points.rows() < wanted && draft.work() > kWorkOfPool * 0.9;
       ++i) {
    RedrawAll(random, draft);
    if (draft.Allowed()) pool.points.AddRow(draft.Save());
  }
  pool.roomy = pool.points.rows() >= std::min(wanted, 20);
  std::set<int> blamed;
  for (int i = 0; i < 400 && pool.points.rows() < wanted && !draft.spent(); ++i) {
    RedrawAll(random, draft);
    if (Repair(Moves(), random, draft)) pool.points.AddRow(draft.Save());
    draft.Violation();
    blamed.insert(draft.broken().begin(), draft.broken().end());
  }
  broken.assign(blamed.begin(), blamed.end());
  if (pool.points.rows() > 0) return pool;
  if (const Scan scan(ruled_.space(), ruled_.rules()); scan.state() == Scan::State::kAtPoint) {
    std::ranges::copy(scan.genes(), genes.begin());
    pool.points.AddRow(draft.Save());
  }
  return pool;
}

const Region::Pool& Region::pool() const {
  if (pool_) return *pool_;
  const int size = ruled_.size();
  const int wanted = std::clamp(32 + 4 * size, 2, std::max(2, 250'000 / (size + 1)));
  std::vector<int> broken;
  Matrix& points = pool_.emplace(FindPoints(wanted, broken)).points;
  const int64_t found = points.rows();
  if (found == 0 || pool_->roomy) return *pool_;
  // Repairs end on the region's edges.
  points.Resize(wanted);
  Random random(0, 1, Purpose::kNovelty);
  std::vector<double> genes(ruled_.space().genes());
  DrawPoint(ruled_.space(), random, genes);
  for (int64_t row = found; row < wanted; ++row) points.SetRow(row, points[row % found]);
  for (int i = 0; i < kMixingRounds * wanted; ++i) {
    Draft draft(ruled_, genes, kWorkOfPool / kMixingRounds / wanted);
    draft.Restore(points[i % wanted]);
    Walk(points, WalkSteps(), random, draft);
    points.SetRow(i % wanted, draft.Save());
  }
  return *pool_;
}

void Region::Draw(Random& random, Row genes) const {
  DrawPoint(ruled_.space(), random, genes);
  if (ruled_.rules().required().empty()) return;
  const Matrix& points = pool().points;
  Draft draft(ruled_, genes, kWorkOfPoint / 2);
  for (int i = 0; pool().roomy && i < kPlainDraws && !draft.spent(); ++i) {
    if (draft.Allowed()) return;
    RedrawAll(random, draft);
  }
  if (points.rows() == 0) return;
  // The walk stays on its branch, so each must be found anew.
  if (!ruled_.branches() || !Repair(Moves(), random, draft))
    draft.Restore(points[random.Below(points.rows())]);
  draft.Spend(draft.work() - kWorkOfPoint / 2);
  Walk(points, WalkSteps(), random, draft);
}

void Region::DrawRoughly(Random& random, Row genes) const {
  DrawPoint(ruled_.space(), random, genes);
  const Matrix& points = pool().points;
  if (points.rows() == 0) return;
  const ConstRow from = points[random.Below(points.rows())];
  const ConstRow to = points[random.Below(points.rows())];
  const double share = random.Uniform(0, 0.5);
  for (int index = 0; index < ruled_.size(); ++index) {
    const RuledGenes::Slot& slot = ruled_.slots()[index];
    genes[slot.gene] = slot.ordered() ? std::lerp(from[index], to[index], share) : from[index];
  }
}

bool Region::Admit(Random& random, Row genes) const {
  if (ruled_.rules().required().empty()) return false;
  // One projection of the most numbers that rules may name has to fit.
  const int64_t size = std::min(ruled_.size(), 1000);
  Draft draft(ruled_, genes, kWorkOfPoint + 8 * size * size);
  if (draft.Allowed()) return false;
  const std::vector<double> wish = draft.Save();
  if (Repair(Moves(), random, draft) || pool().points.rows() == 0) return true;
  draft.Restore(pool().points[NearestOf(pool().points, ruled_, wish)]);
  draft.Spend(draft.work() - kWorkOfPoint / 4);
  Walk(pool().points, ruled_.size(), random, draft);
  return true;
}

bool Region::TryAdmit(Random& random, Row genes) const {
  if (ruled_.rules().required().empty()) return true;
  Draft draft(ruled_, genes, kWorkOfPoint / 20);
  return draft.Allowed() || Repair(/*moves=*/4, random, draft);
}

std::optional<int> Region::Complete(ConstRow given, bool fresh, Row values) const {
  std::vector<double> genes(ruled_.space().genes());
  if (!fresh) ruled_.space().Encode(values, genes);
  std::optional<int> broken;
  const bool has_gaps = std::ranges::any_of(
      ruled_.slots(), [&](const RuledGenes::Slot& slot) { return std::isnan(given[slot.column]); });
  for (int attempt = fresh ? 1 : 0; attempt < (has_gaps ? 5 : 2); ++attempt) {
    Random random(0, attempt, Purpose::kNovelty);
    if (attempt > 0) DrawPoint(ruled_.space(), random, genes);
    Draft draft(ruled_, genes, kWorkOfPoint);
    draft.Pin(given);
    if (Repair(has_gaps ? Moves() : 0, random, draft)) {
      for (const RuledGenes::Slot& slot : ruled_.slots())
        values[slot.column] = draft.values()[slot.column];
      return std::nullopt;
    }
    draft.Violation();
    broken = draft.broken().front();
  }
  return broken;
}

}  // namespace genepool

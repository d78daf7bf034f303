#include "core/noise/beliefs.h"

#include <xxhash.h>

#include <cfloat>
#include <utility>

#include "core/pareto/dominance.h"
#include "core/pareto/sorting.h"

namespace genepool {
namespace {

// The answer is chosen by a cost this many standard errors above the mean.
constexpr double kCaution = 1;
// The degrees of freedom that the other points' scatter counts for, beside a point's own.
constexpr double kBorrowed = 3;
constexpr int kConfirmations = 3;
constexpr size_t kFavourites = 3;
// For a point that a model does not favour, in deviations of the noise.
constexpr double kHandicap = 2;

uint64_t HashOf(ConstRow values) { return XXH3_64bits(values.data(), values.size_bytes()); }

}  // namespace

Archive FrontOf(const std::vector<Estimate>& estimates, const Archive& measured) {
  Archive front = measured.Emptied();
  for (const Estimate& estimate : estimates) front.Add(estimate.id, estimate.means);
  return front;
}

Beliefs::Beliefs(const Problem& problem, int front_size)
    : problem_(&problem),
      capacity_(CapacityFor(problem.space.columns() + 4 * problem.criteria.measures(), front_size)),
      values_(0, problem.space.columns()),
      firsts_(0, problem.criteria.measures()),
      means_(firsts_),
      held_means_(firsts_),
      squares_(firsts_) {}

int Beliefs::CapacityFor(int columns, int front_size) {
  return std::clamp(1'000'000 / columns, 16, std::clamp(2 * front_size, 128, 1000));
}

void Beliefs::Favour(std::span<const int64_t> ids) {
  favourites_.clear();
  for (const int64_t id : ids) {
    if (favourites_.size() < kFavourites && std::ranges::count(tallies_, id, &Tally::first_id) > 0)
      favourites_.push_back(id);
  }
}

void Beliefs::FavourMost(int64_t id, ConstRow values) {
  if (const std::optional<int> row = Find(values)) id = tallies_[*row].first_id;
  std::erase(favourites_, id);
  favourites_.insert(favourites_.begin(), id);
  if (favourites_.size() > kFavourites) favourites_.pop_back();
}

std::vector<int> Beliefs::Favourites() const {
  std::vector<int> rows;
  for (const int64_t id : favourites_) {
    const auto found = std::ranges::find(tallies_, id, &Tally::first_id);
    if (found != tallies_.end()) rows.push_back(static_cast<int>(found - tallies_.begin()));
  }
  return rows;
}

std::optional<int> Beliefs::Find(ConstRow values) const {
  const auto found = rows_.find(HashOf(values));
  return found == rows_.end() ? std::nullopt : std::optional(found->second);
}

bool Beliefs::Awaits(ConstRow values) const {
  const std::optional<int> row = Find(values);
  return row && tallies_[*row].unanswered > 0;
}

void Beliefs::NoteAsked(int row) {
  Tally& tally = tallies_[row];
  ++tally.unanswered;
  if (tally.chosen_at == 0) tally.chosen_at = tally.count;
}

void Beliefs::Add(int64_t id, ConstRow values, ConstRow result) {
  if (IsVoid(result)) return;
  const Criteria& criteria = problem_->criteria;
  const bool complete = !IsFailure(result) && criteria.StoppedAt(result) == 0;
  result = result.first(criteria.measures());
  const auto found = rows_.find(HashOf(values));
  if (found == rows_.end()) {
    if (!complete) return;
    if (size() >= capacity_) Thin();
    rows_[HashOf(values)] = size();
    tallies_.push_back({.hash = HashOf(values), .first_id = id, .latest_id = id, .count = 1});
    values_.AddRow(values);
    firsts_.AddRow(result);
    const std::vector<double> zeros(result.size());
    means_.AddRow(zeros);
    held_means_.AddRow(zeros);
    squares_.AddRow(zeros);
    return;
  }
  const int row = found->second;
  Tally& tally = tallies_[row];
  tally.unanswered = std::max<int64_t>(0, tally.unanswered - 1);
  if (IsFailure(result)) ++tally.failures;
  if (complete) AddRepeat(row, id, result);
}

void Beliefs::AddRepeat(int row, int64_t id, ConstRow result) {
  const Criteria& criteria = problem_->criteria;
  Tally& tally = tallies_[row];
  const bool began_finite = std::isfinite(firsts_[row][0]);
  if (tally.count == 1 && tally.compared == 0 && began_finite) {
    tally.set_aside = 0;
    means_.SetRow(row, firsts_[row]);
  }
  // An infeasible result may lack its objectives, and then says nothing of them.
  const bool lacks_objectives = std::isinf(result[0]) && criteria.Violation(result) > 0;
  if (!lacks_objectives) tally.latest_id = id;
  std::vector<double> measured(result.begin(), result.end());
  const bool alone = criteria.objectives() == 1;
  const bool held = (!alone || tally.first_id == answer_) &&
                    ((alone && ending_) || tally.held < tally.deciding());
  for (int i = 0; lacks_objectives && i < criteria.objectives(); ++i)
    measured[i] = held ? Reported(row, i) : Mean(row, i);
  ++tally.count;
  if (held) ++tally.held;
  const auto later = static_cast<double>(held ? tally.held : tally.deciding());
  for (int i = 0; i < criteria.measures(); ++i) {
    // Welford's update. An infinite value stays, unless there had been no other.
    double& mean = (held ? held_means_ : means_)[row][i];
    const double gap = measured[i] - mean;
    if (std::isfinite(mean) || !began_finite)
      mean = std::isfinite(gap) ? mean + gap / later : measured[i];
    if (std::isfinite(gap)) squares_[row][i] += gap * (measured[i] - mean);
  }
}

double Beliefs::Mean(int row, int measure) const {
  return (tallies_[row].deciding() > 0 ? means_ : firsts_)[row][measure];
}

double Beliefs::Reported(int row, int measure) const {
  return tallies_[row].held > 0 ? held_means_[row][measure] : Mean(row, measure);
}

// The first measurement counts only while nothing else shows a scatter.
Beliefs::Scatter Beliefs::ScatterOf(int row, int measure) const {
  const Tally& tally = tallies_[row];
  double squares = squares_[row][measure];
  auto freedom = static_cast<double>(std::max<int64_t>(0, tally.count - tally.set_aside - 1));
  if (tally.held > 0 && tally.deciding() > 0) {
    squares += std::pow(held_means_[row][measure] - means_[row][measure], 2) *
               static_cast<double>(tally.held) * static_cast<double>(tally.deciding()) /
               (freedom + 1);
  }
  if (squares == 0 && tally.count > 1 && tally.set_aside > 0) {
    ++freedom;
    squares = std::pow(firsts_[row][measure] - Reported(row, measure), 2) * freedom / (freedom + 1);
  }
  return {std::isfinite(squares) ? squares : 0, freedom};
}

Beliefs::Noise Beliefs::MeasureNoise() const {
  const Criteria& criteria = problem_->criteria;
  const std::vector<double> zeros(criteria.measures());
  Noise noise{zeros, zeros, zeros};
  // Early points may be far away, where the noise is another.
  constexpr size_t kLatest = 12;
  std::vector<int> rows;
  for (int row = 0; row < size(); ++row) {
    if (tallies_[row].count > 1) rows.push_back(row);
  }
  std::ranges::sort(rows, {}, [&](int row) { return std::pair(-tallies_[row].latest_id, row); });
  rows.resize(std::min(rows.size(), kLatest));
  double weights = 0;
  for (const int row : rows) {
    const double weight =
        std::min<double>(static_cast<double>(tallies_[row].count - 1), 8) * std::pow(0.9, weights);
    weights += weight;
    for (int i = 0; i < criteria.measures(); ++i) {
      const auto [squares, freedom] = ScatterOf(row, i);
      const double variance = squares / freedom;
      noise.pooled[i] += (variance - noise.pooled[i]) * weight / weights;
      noise.largest[i] = std::max(noise.largest[i], std::sqrt(variance));
      const double luck = Worse(i, Reported(row, i)) * (Reported(row, i) - firsts_[row][i]);
      if (std::isfinite(luck)) noise.luck[i] += (luck - noise.luck[i]) * weight / weights;
    }
  }
  return noise;
}

// A point's own scatter counts for more the more it has been measured, so uneven noise shows.
double Beliefs::Deviation(int row, int measure, const Noise& noise) const {
  const auto [squares, freedom] = ScatterOf(row, measure);
  double others = noise.pooled[measure];
  if (freedom >= 3 && squares > 0) others = std::min(others, 8 * squares / freedom);
  const double borrowed = kBorrowed / (1 + freedom * freedom / 36);
  return std::sqrt((squares + borrowed * others) / (freedom + borrowed));
}

// 1 if more is worse from here, else -1.
double Beliefs::Worse(int measure, double value) const {
  const Criteria& criteria = problem_->criteria;
  if (measure < criteria.objectives()) return criteria.Signed(measure, 1);
  const Criteria::Limit& limit = criteria.limit(measure - criteria.objectives());
  return limit.high - value < value - limit.low ? 1 : -1;
}

// How much worse than its mean a value is taken to be.
double Beliefs::Margin(int row, int measure, double caution, const Noise& noise) const {
  const Tally& tally = tallies_[row];
  const double deviation = Deviation(row, measure, noise);
  const auto deciding =
      static_cast<double>(tally.deciding() + (caution < 0 ? tally.unanswered : 0));
  double margin = caution * deviation / std::sqrt(std::max(deciding, 1.0));
  if (tally.deciding() == 0) {
    if (caution > 0 && measure < problem_->criteria.objectives())
      margin = 2 * caution * noise.largest[measure];
    margin += std::max(0.0, noise.luck[measure]);
  }
  if (!favourites_.empty() && measure < problem_->criteria.objectives()) {
    const auto rank = std::ranges::find(favourites_, tally.first_id) - favourites_.begin();
    margin += kHandicap * deviation *
              (rank < std::ssize(favourites_) ? 0.15 * static_cast<double>(rank) : 1);
  }
  return std::isfinite(margin) ? margin : 0;
}

Population Beliefs::Judged(double caution) const {
  const Criteria& criteria = problem_->criteria;
  const Noise noise = MeasureNoise();
  Population judged(0, criteria.objectives());
  judged.Resize(size());
  std::vector<double> result(criteria.width());
  for (int row = 0; row < size(); ++row) {
    const Tally& tally = tallies_[row];
    for (int i = 0; i < criteria.objectives(); ++i)
      result[i] = Mean(row, i) + criteria.Signed(i, Margin(row, i, caution, noise));
    // The best point is at a limit, so a rival too has to look feasible with some room.
    for (int i = criteria.objectives(); i < criteria.measures(); ++i) {
      const auto [low, high, scale] = criteria.limit(i - criteria.objectives());
      const double mean = Mean(row, i);
      const double margin =
          std::min(Margin(row, i, caution > 0 ? caution : 0.5, noise), (high - low) / 4);
      result[i] = mean + Worse(i, mean) * margin;
    }
    judged.Judge(row, criteria, result);
    // Behind all others, but still an answer if there is no other.
    if (tally.failures > tally.count) judged.scores[row].violation = DBL_MAX;
  }
  return judged;
}

std::vector<int> Beliefs::Leaders(double caution) const {
  if (size() == 0) return {};
  const Population judged = Judged(caution);
  if (problem_->criteria.objectives() == 1) return {judged.Best()};
  FrontSorter sorter;
  sorter.Sort(judged.costs, judged.scores);
  return {sorter.front(0).begin(), sorter.front(0).end()};
}

// Where the means of two points on a front contradict it, the one that was measured more stays.
std::vector<int> Beliefs::AnswerRows() const {
  const Criteria& criteria = problem_->criteria;
  std::vector<int> rows = Leaders(kCaution);
  std::ranges::stable_sort(rows, {}, [&](int row) { return -tallies_[row].count; });
  Matrix kept(0, criteria.objectives());
  std::vector<double> costs(criteria.objectives());
  std::vector<int> answer;
  for (const int row : rows) {
    for (int i = 0; i < criteria.objectives(); ++i) costs[i] = criteria.Signed(i, Reported(row, i));
    bool fits = true;
    for (int64_t i = 0; i < kept.rows() && fits; ++i)
      fits = !Covers(kept[i], costs) && !Covers(costs, kept[i]);
    if (!fits) continue;
    kept.AddRow(costs);
    answer.push_back(row);
  }
  return answer;
}

Estimate Beliefs::EstimateOf(int row, const Noise& noise) const {
  const Tally& tally = tallies_[row];
  Estimate estimate{tally.latest_id, tally.count, std::vector<double>(problem_->criteria.width())};
  for (int i = 0; i < problem_->criteria.measures(); ++i) {
    estimate.means[i] = Reported(row, i);
    if (tally.count == 1) continue;
    // The deciding measurements are about a standard error too good.
    const double counted = tally.held > 0 ? static_cast<double>(tally.held)
                                          : static_cast<double>(tally.deciding()) / 2;
    estimate.errors.push_back(Deviation(row, i, noise) / std::sqrt(counted));
  }
  return estimate;
}

std::vector<Estimate> Beliefs::Answer() const {
  const Noise noise = MeasureNoise();
  std::vector<Estimate> answer;
  for (const int row : AnswerRows()) answer.push_back(EstimateOf(row, noise));
  return answer;
}

bool Beliefs::Settle() {
  const Criteria& criteria = problem_->criteria;
  for (Tally& one : tallies_) one.compared = 1;
  if (criteria.objectives() > 1 || size() == 0) return false;
  const int row = Leaders(kCaution)[0];
  Tally& tally = tallies_[row];
  if (tally.chosen_at == 0) tally.chosen_at = tally.count;
  answer_ = tally.first_id;
  const Estimate estimate = EstimateOf(row, MeasureNoise());
  Score feared = criteria.Judge(estimate.means);
  Score hoped = feared;
  if (!estimate.errors.empty() && std::isfinite(estimate.errors[0])) {
    feared.cost += 2 * estimate.errors[0];
    hoped.cost -= estimate.errors[0];
  }
  assured_ = tally.count - tally.chosen_at >= kConfirmations && tally.held > 1 ? feared : Score();
  return feared < std::exchange(hoped_, hoped);
}

// It keeps the better three quarters. A point that was measured again counts at its most hopeful.
void Beliefs::Thin() {
  const Population judged = Judged(-1);
  FrontSorter sorter;
  sorter.Sort(judged.costs, judged.scores);
  std::vector<int> kept = Leaders(kCaution);
  std::ranges::stable_sort(kept, {}, [&](int row) { return tallies_[row].hash; });
  std::vector<bool> is_kept(size());
  for (const int row : kept) is_kept[row] = true;
  for (int rank = 0; rank < sorter.fronts(); ++rank) {
    const size_t first = kept.size();
    for (const int row : sorter.front(rank)) {
      if (!is_kept[row]) kept.push_back(row);
    }
    // So that a front which is cut keeps an even share.
    std::ranges::stable_sort(std::span(kept).subspan(first), {},
                             [&](int row) { return tallies_[row].hash; });
  }
  kept.resize(capacity_ * 3 / 4);
  std::ranges::sort(kept);
  rows_.clear();
  for (int row = 0; row < std::ssize(kept); ++row) {
    tallies_[row] = tallies_[kept[row]];
    rows_[tallies_[row].hash] = row;
    for (Matrix* matrix : {&values_, &firsts_, &means_, &held_means_, &squares_}) {
      if (kept[row] != row) matrix->SetRow(row, (*matrix)[kept[row]]);
    }
  }
  tallies_.resize(kept.size());
  for (Matrix* matrix : {&values_, &firsts_, &means_, &held_means_, &squares_})
    matrix->Resize(size());
}

void Beliefs::Persist(Checkpoint& checkpoint) {
  checkpoint.Field("beliefs.tallies", tallies_);
  checkpoint.Field("beliefs.values", values_);
  checkpoint.Field("beliefs.firsts", firsts_);
  checkpoint.Field("beliefs.means", means_);
  checkpoint.Field("beliefs.held_means", held_means_);
  checkpoint.Field("beliefs.answer", answer_);
  checkpoint.Field("beliefs.ending", ending_);
  checkpoint.Field("beliefs.squares", squares_);
  checkpoint.Field("beliefs.favourites", favourites_);
  checkpoint.Field("beliefs.assured", assured_);
  checkpoint.Field("beliefs.hoped", hoped_);
  if (!checkpoint.restoring()) return;
  for (const Matrix* matrix : {&values_, &firsts_, &means_, &held_means_, &squares_})
    checkpoint.Require(matrix->rows() == size() && !IsFailure(matrix->cells()));
  checkpoint.Require(checkpoint.ok() && size() <= capacity_ && problem_->space.CanRead(values_));
  rows_.clear();
  for (int row = 0; row < size(); ++row) {
    const Tally& tally = tallies_[row];
    for (const int64_t counter :
         {tally.latest_id, tally.count, tally.failures, tally.chosen_at, tally.unanswered}) {
      checkpoint.Require(counter >= 0 && counter < int64_t{1} << 62);
    }
    checkpoint.Require(tally.latest_id > 0 && tally.held >= 0 && tally.count > tally.held);
    checkpoint.Require((tally.set_aside == 0 && tally.count > 1) || tally.set_aside == 1);
    rows_[tally.hash] = row;
  }
}

}  // namespace genepool

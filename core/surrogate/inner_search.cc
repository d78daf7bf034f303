#include "core/surrogate/inner_search.h"

#include <xxhash.h>

#include <cmath>
#include <numeric>

namespace genepool {
namespace {

constexpr int kSamples = 256;
constexpr int kMembers = 24;
constexpr int kGenerations = 16;
constexpr int kRoundings = 4;
constexpr double kAvoidedWidth = 0.1;

class InnerSearch {
 public:
  InnerSearch(const Landscape& landscape, const InnerOptions& options, Random& random)
      : landscape_(landscape),
        frame_(landscape.frame()),
        space_(frame_.space()),
        options_(options),
        random_(random),
        point_(space_.size()) {}

  // Keeps the best `kept` of `count`, best first.
  void Sample(int count, int kept) {
    Matrix samples(count, space_.size());
    for (int i = 0; i < count; ++i)
      i % 5 < 2 ? DrawAnywhere(samples[i]) : DrawNearAnchor(samples[i]);
    const std::vector<double> scores = Judge(samples);
    members_ = Matrix(0, space_.size());
    for (const int row : Ranking(scores)) {
      if (members_.rows() == kept) break;
      if (!scores_.empty() && scores_.back() == scores[row]) continue;  // A copy.
      members_.AddRow(samples[row]);
      scores_.push_back(scores[row]);
    }
  }

  // A generation of current-to-pbest/1.
  void Evolve() {
    const int size = static_cast<int>(members_.rows());
    const std::vector<int> ranking = Ranking(scores_);
    Matrix trials = members_;
    for (int i = 0; i < size; ++i) {
      const ConstRow leader = members_[ranking[random_.Below(size / 5 + 1)]];
      const ConstRow plus = members_[random_.Below(size)];
      const ConstRow minus = members_[random_.Below(size)];
      const double f = random_.Uniform(0.4, 0.9);
      const Row trial = trials[i];
      for (int k = 0; k < space_.ordered(); ++k)
        trial[k] += f * (leader[k] - trial[k] + plus[k] - minus[k]);
      for (int k = space_.ordered(); k < space_.size(); ++k) {
        if (random_.Chance(0.5)) trial[k] = random_.Chance(0.6) ? leader[k] : plus[k];
      }
      if (random_.Chance(0.3)) StepToNeighbour(trial);
    }
    const std::vector<double> scores = Judge(trials);
    for (int i = 0; i < size; ++i) {
      if (!(scores[i] > scores_[i])) continue;
      members_.SetRow(i, trials[i]);
      scores_[i] = scores[i];
    }
  }

  // The model's own optimum is worth a little less expected gain: it is what makes the last digits.
  void Polish() {
    const int best = Ranking(scores_).front();
    const double bonus = frame_.local() ? 1 : 0;
    const std::vector<double> start(members_[best].begin(), members_[best].end());
    if (!TryPolish(start, best, /*nearest=*/false, bonus) && landscape_.has_equality())
      TryPolish(start, best, /*nearest=*/true, 0);
    // A discrete number often pays only if the others move with it.
    std::vector<double> relaxed = start;
    if (space_.ordered() == space_.reals() || !landscape_.Polish(space_.ordered(), false, relaxed))
      return;
    PointSet tried;
    for (int i = 0; i < kRoundings; ++i) {
      std::vector<double> rounded = relaxed;
      frame_.Dither(random_, rounded);
      frame_.Settle(rounded, point_);
      if (tried.Has(point_)) continue;
      tried.Add(point_);
      TryPolish(rounded, best, /*nearest=*/false, bonus);
    }
  }

  bool TakeBest(Row point) {
    const int best = Ranking(scores_).front();
    return Admit(members_[best], point) && scores_[best] > -HUGE_VAL;
  }

 private:
  static std::vector<int> Ranking(const std::vector<double>& scores) {
    std::vector<int> ranking(scores.size());
    std::iota(ranking.begin(), ranking.end(), 0);
    std::ranges::sort(ranking, {}, [&](int row) { return std::pair(-scores[row], row); });
    return ranking;
  }

  bool TryPolish(ConstRow start, int member, bool nearest, double bonus) {
    Matrix polished(0, space_.size());
    polished.AddRow(start);
    if (!landscape_.Polish(space_.reals(), nearest, polished[0]) && space_.reals() > 0)
      return false;
    const double score = Judge(polished)[0] + bonus;
    if (!(score > scores_[member])) return false;
    members_.SetRow(member, polished[0]);
    scores_[member] = score;
    return true;
  }

  // Frame::Settle, within the rules. False if they do not allow the point.
  bool Admit(Row features, Row point) {
    frame_.Settle(features, point);
    if (space_.problem().rules.empty()) return true;
    const bool allowed = space_.TryAdmit(random_, point);
    frame_.ToFeatures(point, features);
    return allowed;
  }

  // Admits each row first.
  std::vector<double> Judge(Matrix& features) {
    std::vector<bool> is_taken(features.rows());
    for (int64_t row = 0; row < features.rows(); ++row) {
      is_taken[row] =
          !Admit(features[row], point_) || options_.taken.Has(point_) ||
          (!options_.avoided.empty() && space_.Within(point_, options_.avoided, kAvoidedWidth));
    }
    std::vector<double> scores(features.rows());
    landscape_.Score(features, scores);
    for (size_t row = 0; row < scores.size(); ++row) {
      if (is_taken[row]) scores[row] = -HUGE_VAL;
    }
    return scores;
  }

  void CopyAnchor(Row features) {
    const Matrix& anchors = landscape_.anchors();
    CopyCells<double>(anchors[random_.Below(anchors.rows())], features.data());
  }

  void Redraw(int column, Row features) {
    if (column < space_.ordered()) {
      features[column] = frame_.reach(column) * random_.Uniform(-1, 1);
    } else {
      features[column] =
          space_.AtShare(column, random_.Uniform()) - (column < space_.numbers() ? 0.5 : 0);
    }
  }

  // Among many variables, moving them all leads only to where nothing is known.
  void DrawAnywhere(Row features) {
    CopyAnchor(features);
    // Repairs alone would all end on the edges.
    const Problem& problem = space_.problem();
    if (!problem.rules.required().empty() && !frame_.local() && random_.Chance(0.7)) {
      std::vector<double> genes(space_.size());
      problem.region.DrawRoughly(random_, genes);
      space_.FromGenes(genes, point_);
      return frame_.ToFeatures(point_, features);
    }
    for (int column = 0; column < space_.size(); ++column) {
      if (random_.Chance(20.0 / space_.size())) Redraw(column, features);
    }
  }

  // All numbers by a step of any scale, or a few of them anywhere.
  void DrawNearAnchor(Row features) {
    CopyAnchor(features);
    if (random_.Chance(0.3)) {
      do {
        Redraw(random_.Below(space_.size()), features);
      } while (random_.Chance(0.4));
      return;
    }
    const double scale = std::pow(10, random_.Uniform(-2.5, 0));
    for (int column = 0; column < space_.ordered(); ++column) {
      if (random_.Chance(20.0 / space_.size()))
        features[column] += scale * frame_.reach(column) * random_.Uniform(-1.5, 1.5);
    }
    if (space_.reals() == 0 || random_.Chance(0.5)) StepToNeighbour(features);
  }

  void StepToNeighbour(Row features) {
    if (space_.reals() == space_.size()) return;
    frame_.Settle(features, point_);
    do {
      const int column = space_.reals() + random_.Below(space_.size() - space_.reals());
      point_[column] = space_.Neighbour(column, point_[column], random_);
    } while (random_.Chance(0.4));
    frame_.ToFeatures(point_, features);
  }

  const Landscape& landscape_;
  const Frame& frame_;
  const UnitSpace& space_;
  const InnerOptions& options_;
  Random& random_;
  std::vector<double> point_;
  Matrix members_;
  std::vector<double> scores_;
};

}  // namespace

// Rounded, since a point comes back from its values with other last bits.
uint64_t PointSet::Hash(ConstRow point) {
  std::vector<double> rounded(point.begin(), point.end());
  for (double& value : rounded) value = (value + 0x1p8) - 0x1p8;
  return XXH3_64bits(rounded.data(), point.size_bytes());
}

bool SearchLandscape(const Landscape& landscape, const InnerOptions& options, Random& random,
                     Row point) {
  const bool quick = options.quick;
  InnerSearch search(landscape, options, random);
  search.Sample(quick ? 8 : kSamples, kMembers);
  for (int generation = 0; !quick && generation < kGenerations; ++generation) search.Evolve();
  if (!quick) search.Polish();
  return search.TakeBest(point);
}

}  // namespace genepool

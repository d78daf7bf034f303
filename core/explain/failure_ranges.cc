#include "core/explain/failure_ranges.h"

#include <cmath>
#include <map>
#include <numeric>
#include <optional>

namespace genepool {
namespace {

constexpr size_t kMostRanges = 5;

struct FailureCount {
  int failed = 0;
  int evaluations = 0;

  double share() const { return evaluations > 0 ? static_cast<double>(failed) / evaluations : 0; }
  double LogLikelihood() const {
    if (failed == 0 || failed == evaluations) return 0;
    return failed * std::log(share()) + (evaluations - failed) * std::log1p(-share());
  }
  void Add(FailureCount more) {
    failed += more.failed;
    evaluations += more.evaluations;
  }
  FailureCount Without(FailureCount part) const {
    return {failed - part.failed, evaluations - part.evaluations};
  }
};

struct Stretch {
  double min = 0;
  double max = 0;
  FailureCount count;
};

// The log likelihood ratio of a share of its own against one share for all (Kulldorff, 1997).
double EvidenceFor(FailureCount inside, FailureCount all) {
  if (inside.share() <= all.share()) return 0;
  return inside.LogLikelihood() + all.Without(inside).LogLikelihood() - all.LogLikelihood();
}

// The neighbouring values whose failures most exceed `share` of their evaluations.
Stretch StretchAbove(const std::map<double, FailureCount>& by_value, double share) {
  const auto excess = [share](const Stretch& stretch) {
    return stretch.count.failed - share * stretch.count.evaluations;
  };
  Stretch best;
  Stretch open;
  for (const auto& [value, count] : by_value) {
    if (excess(open) <= 0) open = {.min = value};
    open.max = value;
    open.count.Add(count);
    if (excess(open) > excess(best)) best = open;
  }
  return best;
}

// Among them is the clearest.
std::vector<Stretch> PromisingStretches(const Element& element,
                                        const std::map<double, FailureCount>& by_value,
                                        FailureCount all) {
  std::vector<Stretch> stretches;
  if (element.variable->axis.kind() > GeneKind::kOrdered) {
    for (const auto& [value, count] : by_value) stretches.push_back({value, value, count});
    return stretches;
  }
  for (const double step : {0.0, 0.1, 0.25, 0.5, 0.75})
    stretches.push_back(StretchAbove(by_value, std::lerp(all.share(), 1.0, step)));
  return stretches;
}

class FailureScan {
 public:
  FailureScan(const Problem& problem, const Sample& sample)
      : elements_(VaryingElements(problem.space)),
        values_(ActiveValues(problem, sample)),
        results_(sample.results),
        unexplained_(sample.size()) {
    std::iota(unexplained_.begin(), unexplained_.end(), 0);
  }

  std::optional<FailureRange> Next() {
    FailureCount all;
    for (const int row : unexplained_) all.Add(CountOf(row));
    if (all.failed == 0) return std::nullopt;
    // The more ranges are tried, the clearer the one that chance alone gives.
    double clearest = 5 + std::log(all.evaluations * static_cast<double>(elements_.size() + 1));
    std::optional<FailureRange> found;
    for (const Element& element : elements_) {
      std::map<double, FailureCount> by_value;
      FailureCount active;
      for (const int row : unexplained_) {
        const double value = values_[row][element.column()];
        if (std::isnan(value)) continue;
        by_value[value].Add(CountOf(row));
        active.Add(CountOf(row));
      }
      for (const Stretch& stretch : PromisingStretches(element, by_value, active)) {
        const double evidence = EvidenceFor(stretch.count, all);
        if (evidence <= clearest) continue;
        clearest = evidence;
        found = {element, stretch.min, stretch.max};
      }
    }
    if (const auto run = LongestRun(); EvidenceFor(CountOfRun(run), all) > clearest) {
      saw_outage_ = true;
      unexplained_.erase(run.begin(), run.end());
      return Next();
    }
    if (found) Settle(*found);
    return found;
  }

  bool saw_outage() const { return saw_outage_; }

 private:
  using Run = std::ranges::subrange<std::vector<int>::iterator>;

  FailureCount CountOf(int row) const { return {IsFailure(results_[row]) ? 1 : 0, 1}; }

  // Of failures. An outage hits wherever the search is just then, which would take the blame.
  Run LongestRun() {
    const auto failed = [this](int row) { return IsFailure(results_[row]); };
    Run longest(unexplained_.end(), unexplained_.end());
    for (auto end = unexplained_.begin(); end != unexplained_.end();) {
      const auto start = std::find_if(end, unexplained_.end(), failed);
      end = std::find_if_not(start, unexplained_.end(), failed);
      if (end - start > std::ssize(longest)) longest = {start, end};
    }
    return longest;
  }

  static FailureCount CountOfRun(Run run) {
    return {static_cast<int>(run.size()), static_cast<int>(run.size())};
  }

  // Counts all of the sample that is in the range, and sets it aside.
  void Settle(FailureRange& range) {
    const auto inside = [&](int row) {
      const double value = values_[row][range.element.column()];
      return value >= range.min && value <= range.max;
    };
    for (int row = 0; row < values_.rows(); ++row) {
      if (!inside(row)) continue;
      range.failed += CountOf(row).failed;
      ++range.evaluations;
    }
    std::erase_if(unexplained_, inside);
  }

  const std::vector<Element> elements_;
  const Matrix values_;
  const Matrix& results_;
  std::vector<int> unexplained_;
  bool saw_outage_ = false;
};

}  // namespace

FailurePattern FindFailurePattern(const Problem& problem, const Sample& sample) {
  FailureScan scan(problem, sample);
  std::vector<FailureRange> ranges;
  while (ranges.size() < kMostRanges) {
    const std::optional<FailureRange> next = scan.Next();
    if (!next) break;
    ranges.push_back(*next);
  }
  return {std::move(ranges), scan.saw_outage()};
}

}  // namespace genepool

#include "core/explain/explain.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/explain/failure_ranges.h"
#include "core/explain/importance.h"
#include "core/explain/restraints.h"
#include "core/space/named_values.h"
#include "format/json.h"
#include "format/number.h"

namespace genepool {
namespace {

constexpr size_t kMostBounds = 100;
constexpr size_t kNamesInSentence = 4;
// A variable with a lesser share is said to hardly matter.
constexpr double kSlightShare = 0.01;

// "a, b and c", or "a, b, c, d and 3 more".
std::string Enumerate(std::vector<std::string> items) {
  if (items.size() > kNamesInSentence + 1) {
    items[kNamesInSentence] = absl::StrCat(items.size() - kNamesInSentence, " more");
    items.resize(kNamesInSentence + 1);
  }
  std::string text;
  for (size_t i = 0; i < items.size(); ++i)
    absl::StrAppend(&text, i == 0 ? "" : i + 1 < items.size() ? ", " : " and ", items[i]);
  return text;
}

// Fills in an explanation. Its steps run in the order in which their sentences are useful.
class Explainer {
 public:
  Explainer(const Problem& problem, const Sample& sample, const Sample& leaders,
            std::vector<Importance> importance)
      : problem_(problem),
        sample_(sample),
        leaders_(leaders),
        importance_(std::move(importance)),
        subject_(problem.criteria.objectives() > 1 ? "the front" : "the best") {}

  v1::Explanation Run() && {
    const bool like_noise = std::ranges::all_of(importance_, &Importance::like_noise);
    const bool feasible = leaders_.size() == 0 || Judge(0).feasible();
    if (!feasible) AddBinding(/*feasible=*/false);
    if (!like_noise) AddBounds();
    AddFailures();
    if (feasible && !like_noise) AddBinding(/*feasible=*/true);
    for (int i = 0; i < std::ssize(importance_); ++i) AddImportance(i);
    if (like_noise) {
      out_.add_caveats(absl::StrCat("Nothing is said of what holds ", subject_,
                                    " back, since the results show no pattern beyond chance."));
    }
    return std::move(out_);
  }

 private:
  Score Judge(int leader) const { return problem_.criteria.Judge(leaders_.results[leader]); }

  double GreatestShare(const std::string& variable) const {
    double greatest = 0;
    for (const Importance& one : importance_) greatest = std::max(greatest, one.ShareOf(variable));
    return greatest;
  }

  // As far as the models can tell. It then ends on a bound by chance, unless a constraint puts it
  // there.
  bool HasNoEffect(const std::string& variable) const {
    return problem_.criteria.constraints() == 0 &&
           std::ranges::all_of(importance_, [&](const Importance& one) {
             return !one.shares.empty() && !one.rough &&
                    one.ShareOf(variable) < std::clamp(1 - *one.fit, 1e-4, kSlightShare);
           });
  }

  void AddBounds() {
    std::vector<ReachedBound> bounds = ReachedBounds(problem_, sample_, leaders_);
    std::ranges::stable_sort(bounds, std::greater(), [this](const ReachedBound& one) {
      return GreatestShare(one.element.name());
    });
    std::vector<std::string> phrases;
    for (const ReachedBound& bound : bounds) {
      const std::string name = bound.element.name();
      if (out_.at_bounds().size() < kMostBounds) {
        v1::Explanation::Bound& added = *out_.add_at_bounds();
        added.set_name(name);
        added.set_side(bound.is_max ? v1::Explanation::Bound::SIDE_MAX
                                    : v1::Explanation::Bound::SIDE_MIN);
      }
      if (HasNoEffect(name)) continue;
      phrases.push_back(
          absl::StrFormat("%s at its %s of %.7g", name, bound.is_max ? "max" : "min", bound.value));
    }
    if (phrases.empty()) return;
    out_.add_findings(absl::StrCat(
        problem_.criteria.objectives() > 1 ? "Most of the front" : "The best", " has ",
        Enumerate(phrases), "; if ", phrases.size() > 1 ? "those ranges" : "that range",
        " can be widened, it may do better."));
  }

  void AddBinding(bool feasible) {
    const Criteria& criteria = problem_.criteria;
    // A search in which every evaluation was stopped has no constraint values.
    if (leaders_.size() == 0 || Judge(0).stopped()) return;
    std::vector<std::string> names;
    for (const int constraint : BindingConstraints(problem_, sample_, leaders_))
      out_.add_binding(names.emplace_back(criteria.names()[criteria.objectives() + constraint]));
    if (names.empty()) return;
    const bool several = names.size() > 1;
    const std::string limits = absl::StrCat(several ? "limits" : "limit", " on ", Enumerate(names));
    out_.add_findings(
        feasible
            ? absl::StrCat("The ", limits, several ? " hold " : " holds ", subject_, " back.")
            : absl::StrCat("No evaluation meets every constraint; the nearest is at or beyond the ",
                           limits, "."));
  }

  void NoteScatteredFailures() {
    int failed = 0;
    for (int row = 0; row < sample_.size(); ++row)
      failed += IsFailure(sample_.results[row]) ? 1 : 0;
    if (4 * failed <= sample_.size()) return;
    out_.add_caveats(
        absl::StrFormat("%.0f%% of the evaluations fail, but in no clear range of any one "
                        "variable. Nothing is known of the results there.",
                        100.0 * failed / sample_.size()));
  }

  void AddFailures() {
    const FailurePattern pattern = FindFailurePattern(problem_, sample_);
    if (pattern.outage)
      out_.add_findings("Many evaluations failed in a row, which no variable's range explains.");
    if (!pattern.outage && pattern.ranges.empty()) NoteScatteredFailures();
    for (const FailureRange& range : pattern.ranges) {
      v1::Explanation::FailureRange& added = *out_.add_failures();
      added.set_name(range.element.name());
      added.set_share(static_cast<double>(range.failed) / range.evaluations);
      std::string where;
      if (range.element.variable->axis.kind() > GeneKind::kOrdered) {
        WriteScalar(*range.element.variable, range.min, *added.mutable_choice());
        where = ValueJson(added.choice());
      } else {
        added.set_min(range.min);
        added.set_max(range.max);
        where = range.min == range.max ? FormatNumber(range.min)
                                       : absl::StrFormat("from %.4g to %.4g", range.min, range.max);
      }
      out_.add_findings(absl::StrFormat("Where %s is %s, %.0f%% of the evaluations fail.",
                                        added.name(), where, 100 * added.share()));
    }
  }

  void AddImportance(int objective) {
    const Importance& importance = importance_[objective];
    const std::string& name = problem_.criteria.names()[objective];
    auto& shares = *(*out_.mutable_importance())[name].mutable_shares();
    shares.insert(importance.shares.begin(), importance.shares.end());
    if (importance.fit) (*out_.mutable_fit())[name] = *importance.fit;
    if (shares.empty()) {
      return out_.add_caveats(absl::StrCat("Which variables matter to ", name,
                                           " cannot be told: ", importance.obstacle, "."));
    }
    if (importance.logarithmic) {
      out_.add_caveats(absl::StrCat("A few extreme values of ", name,
                                    " decide its shares; its fit is on a logarithmic scale."));
    }
    if (shares.size() == 1) return;
    if (importance.rough) {
      out_.add_rough(name);
      out_.add_caveats(absl::StrCat("The shares of ", name,
                                    " are rough: the results leave parts of the space in doubt, "
                                    "so a variable with a small share may still matter."));
    }
    std::vector<std::string> major;
    std::vector<std::string> slight;
    for (const auto& [variable, share] : importance.shares) {
      share < kSlightShare ? slight.push_back(variable)
                           : major.push_back(absl::StrFormat("%s (%.0f%%)", variable, 100 * share));
    }
    out_.add_findings(absl::StrCat(
        "Over the whole space, ", name, importance.rough ? " seems to depend on " : " depends on ",
        Enumerate(major),
        slight.empty() || importance.rough ? ""
                                           : absl::StrCat(", and hardly on ", Enumerate(slight)),
        "."));
  }

  const Problem& problem_;
  const Sample& sample_;
  const Sample& leaders_;
  const std::vector<Importance> importance_;
  const char* const subject_;
  v1::Explanation out_;
};

}  // namespace

std::optional<v1::Explanation> Explain(const Problem& problem, const Sample& sample,
                                       const Sample& leaders, absl::FunctionRef<bool()> wanted) {
  std::vector<Importance> importance = MeasureImportance(problem, sample, wanted);
  if (!wanted()) return std::nullopt;
  return Explainer(problem, sample, leaders, std::move(importance)).Run();
}

}  // namespace genepool

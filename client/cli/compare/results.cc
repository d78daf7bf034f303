#include "client/cli/compare/results.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "format/json.h"

namespace genepool::cli::compare {
namespace {

constexpr double kSignificance = 0.05;

Sample MakeSample(const Contender& contender, const Measure& measure, std::vector<EndedRun> runs) {
  Sample sample{
      .label = contender.label, .algorithm = contender.algorithm, .runs = std::move(runs)};
  for (const EndedRun& run : sample.runs) {
    sample.sorted.push_back(run.standing);
    if (run.standing.feasible()) sample.values.push_back(measure.Signed(run.standing.cost));
    if (run.standing.failed()) ++sample.failed;
  }
  std::sort(sample.sorted.begin(), sample.sorted.end());
  return sample;
}

const char* OutcomeName(const Standing& standing) {
  if (standing.failed()) return "failed";
  return standing.feasible() ? "feasible" : "infeasible";
}

double MeanEvaluations(const Sample& sample) {
  std::vector<double> counts;
  counts.reserve(sample.runs.size());
  for (const EndedRun& run : sample.runs) counts.push_back(static_cast<double>(run.evaluations));
  return Mean(counts);
}

// The chance that a run of the first is better than one of the second.
double WinShare(const Comparison& comparison, const Pairing& pairing) {
  return pairing.test.u / static_cast<double>(comparison.samples[pairing.first].runs.size() *
                                              comparison.samples[pairing.second].runs.size());
}

// Null if the test shows no difference.
const Sample* Winner(const Comparison& comparison, const Pairing& pairing) {
  if (pairing.adjusted_p >= kSignificance) return nullptr;
  return &comparison.samples[WinShare(comparison, pairing) > 0.5 ? pairing.first : pairing.second];
}

std::string NumberCell(double value) { return std::isnan(value) ? "-" : Rounded(value); }
std::string NumberJson(double value) { return std::isnan(value) ? "null" : JsonReal(value); }

std::string SampleJson(const Sample& sample, const Measure& measure) {
  std::vector<std::string> runs;
  runs.reserve(sample.runs.size());
  for (const EndedRun& run : sample.runs) {
    runs.push_back(
        JsonObject()
            .Add("session", JsonString(run.session))
            .Add("seed", JsonString(absl::StrCat(run.seed)))
            .AddInteger("evaluations", run.evaluations)
            .Add("outcome", JsonString(OutcomeName(run.standing)))
            .Add("value",
                 NumberJson(run.standing.feasible() ? measure.Signed(run.standing.cost) : NAN))
            .Finish());
  }
  const auto quantile = [&](double share) {
    return NumberJson(measure.Signed(CostQuantile(sample.sorted, share)));
  };
  return JsonObject()
      .Add("spec", JsonString(sample.label))
      .Add("algorithm", JsonString(sample.algorithm))
      .Add("mean", NumberJson(Mean(sample.values)))
      .Add("deviation", NumberJson(SampleDeviation(sample.values)))
      .Add("median", quantile(0.5))
      .Add("best", quantile(0))
      .Add("worst", quantile(1))
      .AddInteger("infeasible", sample.infeasible())
      .AddInteger("failed", sample.failed)
      .Add("runs", JsonArray(runs))
      .Finish();
}

std::string PairingJson(const Comparison& comparison, const Pairing& pairing) {
  const Sample* winner = Winner(comparison, pairing);
  return JsonObject()
      .Add("first", JsonString(comparison.samples[pairing.first].label))
      .Add("second", JsonString(comparison.samples[pairing.second].label))
      .Add("u", JsonReal(pairing.test.u))
      .Add("first_wins", JsonReal(WinShare(comparison, pairing)))
      .Add("exact", pairing.test.exact ? "true" : "false")
      .Add("p", JsonReal(pairing.test.p))
      .Add("adjusted_p", JsonReal(pairing.adjusted_p))
      .Add("better", winner != nullptr ? JsonString(winner->label) : "null")
      .Finish();
}

}  // namespace

Comparison Analyze(const Plan& plan, std::vector<std::vector<EndedRun>> runs) {
  const Measure measure(plan.contenders.front().spec);
  std::vector<Sample> samples;
  samples.reserve(runs.size());
  for (size_t i = 0; i < runs.size(); ++i) {
    samples.push_back(MakeSample(plan.contenders[i], measure, std::move(runs[i])));
  }
  std::vector<Pairing> pairings;
  std::vector<double> p_values;
  for (size_t first = 0; first < samples.size(); ++first) {
    for (size_t second = first + 1; second < samples.size(); ++second) {
      const RankTest test = MannWhitney(samples[first].sorted, samples[second].sorted);
      pairings.push_back({.first = first, .second = second, .test = test});
      p_values.push_back(test.p);
    }
  }
  const std::vector<double> adjusted = HolmAdjusted(p_values);
  for (size_t i = 0; i < pairings.size(); ++i) pairings[i].adjusted_p = adjusted[i];
  return {measure, std::move(samples), std::move(pairings)};
}

std::string SampleCaption(const Comparison& comparison) {
  const bool all_feasible = std::ranges::all_of(comparison.samples, [](const Sample& sample) {
    return sample.values.size() == sample.runs.size();
  });
  return absl::StrCat("Final ", comparison.measure.name, " of ",
                      comparison.samples.front().runs.size(), " runs each; ",
                      comparison.measure.maximized ? "more" : "less", " is better.",
                      all_feasible ? "" : " Mean and deviation are of the feasible runs alone.");
}

Rows SampleRows(const Comparison& comparison) {
  Rows rows = {{"Spec", "Algorithm", "Evaluations", "Mean", "Deviation", "Median", "Best", "Worst",
                "Infeasible", "Failed"}};
  for (const Sample& sample : comparison.samples) {
    const std::vector<Standing>& sorted = sample.sorted;
    const auto quantile = [&](double share, const Standing& there) -> std::string {
      if (!there.feasible()) return OutcomeName(there);
      return NumberCell(comparison.measure.Signed(CostQuantile(sorted, share)));
    };
    rows.push_back({sample.label, sample.algorithm, Rounded(MeanEvaluations(sample)),
                    NumberCell(Mean(sample.values)), NumberCell(SampleDeviation(sample.values)),
                    quantile(0.5, sorted[sorted.size() / 2]), quantile(0, sorted.front()),
                    quantile(1, sorted.back()), absl::StrCat(sample.infeasible()),
                    absl::StrCat(sample.failed)});
  }
  return rows;
}

std::string PairingCaption(const Comparison& comparison) {
  return absl::StrCat("Mann-Whitney test, two-sided, ",
                      comparison.pairings.front().test.exact ? "exact" : "by normal approximation",
                      comparison.pairings.size() > 1 ? ", with Holm's correction" : "",
                      ", at the level ", kSignificance, ".");
}

Rows PairingRows(const Comparison& comparison) {
  Rows rows = {{"First", "Second", "First wins", "p", "Verdict"}};
  for (const Pairing& pairing : comparison.pairings) {
    const Sample* winner = Winner(comparison, pairing);
    rows.push_back({comparison.samples[pairing.first].label,
                    comparison.samples[pairing.second].label,
                    absl::StrFormat("%.0f%%", 100 * WinShare(comparison, pairing)),
                    absl::StrFormat("%.3g", pairing.adjusted_p),
                    winner != nullptr ? winner->label + " is better" : "no difference shown"});
  }
  return rows;
}

std::string ComparisonText(const Comparison& comparison) {
  std::string text =
      absl::StrCat(Printable(SampleCaption(comparison)), "\n", FormatTable(SampleRows(comparison)));
  if (comparison.pairings.empty()) return text;
  return absl::StrCat(text, "\n", PairingCaption(comparison), "\n",
                      FormatTable(PairingRows(comparison)));
}

std::string ComparisonJson(const Comparison& comparison) {
  std::vector<std::string> samples;
  samples.reserve(comparison.samples.size());
  for (const Sample& sample : comparison.samples) {
    samples.push_back(SampleJson(sample, comparison.measure));
  }
  std::vector<std::string> tests;
  tests.reserve(comparison.pairings.size());
  for (const Pairing& pairing : comparison.pairings) {
    tests.push_back(PairingJson(comparison, pairing));
  }
  return JsonObject()
      .Add("measure", JsonString(comparison.measure.name))
      .Add("goal", JsonString(comparison.measure.maximized ? "maximize" : "minimize"))
      .Add("specs", JsonArray(samples))
      .Add("tests", JsonArray(tests))
      .Finish();
}

}  // namespace genepool::cli::compare

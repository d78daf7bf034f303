#include "client/cli/compare/page.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "base/sha256.h"
#include "client/cli/compare/chart.h"

namespace genepool::cli::compare {
namespace {

constexpr absl::string_view kPageStyle = R"css(
:root { color-scheme: light dark; --page: #fff; --ink: #1c2330; --soft: #566070; --rule: #e1e5ea;
  --c0: #1767b8; --c1: #c4530a; --c2: #0b8060; --c3: #a63d8f; --c4: #857000; --c5: #566070; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14181f; --ink: #e6eaf0; --soft: #a2acba; --rule: #2c333e;
    --c0: #6cb2f5; --c1: #f5a060; --c2: #52cfa6; --c3: #e592d2; --c4: #dcc94e; --c5: #a2acba; }
}
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 74rem; margin: auto; padding: 1rem 1rem 3rem; }
h1 { font-size: 1.5rem; }
h2 { font-size: 1.1rem; margin: 2rem 0 0; }
p { color: var(--soft); margin: .25rem 0 .75rem; overflow-wrap: anywhere; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .4rem .8rem .4rem 0; text-align: left; white-space: nowrap;
  border-bottom: 1px solid var(--rule); }
th { color: var(--soft); font-weight: 600; }
td:nth-child(2) { white-space: normal; }
ul { display: flex; flex-wrap: wrap; gap: .25rem 1.5rem; list-style: none; margin: 0; padding: 0; }
li { overflow-wrap: anywhere; }
.chart { width: 100%; min-width: 36rem; }
text { fill: var(--soft); font-size: 13px; }
.axis { fill: var(--ink); font-size: 14px; }
.grid { stroke: var(--rule); }
.band { fill: var(--series); opacity: .18; }
.median { fill: none; stroke: var(--series); stroke-width: 2; stroke-linecap: round;
  stroke-linejoin: round; }
.c0 { --series: var(--c0); } .c1 { --series: var(--c1); } .c2 { --series: var(--c2); }
.c3 { --series: var(--c3); } .c4 { --series: var(--c4); } .c5 { --series: var(--c5); }
.d1 { stroke-dasharray: 8 5; } .d2 { stroke-dasharray: 1 4; } .d3 { stroke-dasharray: 9 5 1 5; }
)css";

constexpr absl::string_view kPageFrame = R"html(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-$0'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Genepool comparison</title>
<style>$1</style>
</head>
<body><main>
<h1>Genepool comparison</h1>
$2</main></body>
</html>
)html";

// A keyboard can scroll it where the screen is narrow.
std::string Scrollable(absl::string_view name, absl::string_view content) {
  return absl::StrCat(R"(<div class="scroll" tabindex="0" role="region" aria-label=")", name, "\">",
                      content, "</div>\n");
}

std::string TableSection(absl::string_view title, absl::string_view caption, const Rows& rows) {
  std::string table = "<table>\n";
  for (const std::vector<std::string>& row : rows) {
    const bool header = &row == &rows.front();
    table += "<tr>";
    for (const std::string& cell : row) {
      absl::StrAppend(&table, header ? R"(<th scope="col">)" : "<td>", MarkupText(cell),
                      header ? "</th>" : "</td>");
    }
    table += "</tr>\n";
  }
  return absl::StrCat("<h2>", title, "</h2>\n<p>", MarkupText(caption), "</p>\n",
                      Scrollable(title, table + "</table>"));
}

std::string ChartSection(const Comparison& comparison) {
  const std::string chart = ConvergenceChart(comparison);
  if (chart.empty()) {
    return "<h2>Convergence</h2>\n<p>Too few runs have a feasible, finite value to draw.</p>\n";
  }
  std::string legend;
  for (size_t i = 0; i < comparison.samples.size(); ++i) {
    absl::StrAppend(&legend, R"(<li><svg width="40" height="10" aria-hidden="true" class=")",
                    SeriesClasses(i), R"("><path class="median" d="M2,5H34"/></svg>)",
                    MarkupText(comparison.samples[i].label), "</li>");
  }
  return absl::StrCat(
      "<h2>Convergence</h2>\n<p>The best so far: the median of the runs, in a band between their "
      "quartiles. Each is drawn where enough runs are feasible.</p>\n<ul>",
      legend, "</ul>\n", Scrollable("Convergence", chart));
}

}  // namespace

std::string ComparisonPage(const Comparison& comparison) {
  std::string body = ChartSection(comparison);
  body += TableSection("Results", SampleCaption(comparison), SampleRows(comparison));
  if (!comparison.pairings.empty()) {
    body += TableSection("Rank tests", PairingCaption(comparison), PairingRows(comparison));
  }
  return absl::Substitute(kPageFrame, absl::Base64Escape(Sha256(kPageStyle)), kPageStyle, body);
}

}  // namespace genepool::cli::compare

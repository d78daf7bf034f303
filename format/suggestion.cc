#include "format/suggestion.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace genepool {
namespace {

// Comparing takes quadratic time, and longer texts are not typed by hand.
constexpr size_t kLongestTypedName = 128;
constexpr size_t kShortestAbbreviation = 3;

// The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
size_t EditDistance(absl::string_view a, absl::string_view b) {
  std::vector<size_t> two_back(b.size() + 1);
  std::vector<size_t> previous(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    two_back.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replaced = previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, replaced});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_back[j - 2] + 1);
      }
    }
  }
  return row.back();
}

bool OneAbbreviatesTheOther(absl::string_view a, absl::string_view b) {
  return std::min(a.size(), b.size()) >= kShortestAbbreviation &&
         (absl::StartsWith(a, b) || absl::StartsWith(b, a));
}

}  // namespace

std::optional<std::string> NearestName(absl::string_view typed,
                                       const std::vector<std::string>& names) {
  if (typed.size() > kLongestTypedName) return std::nullopt;
  const std::string wanted = absl::AsciiStrToLower(typed);
  std::optional<std::string> nearest;
  size_t least = std::numeric_limits<size_t>::max();
  for (const std::string& name : names) {
    if (name.size() > kLongestTypedName) continue;
    const std::string known = absl::AsciiStrToLower(name);
    const size_t distance = EditDistance(wanted, known);
    const size_t tolerated = (std::max(wanted.size(), known.size()) + 1) / 3;
    if (distance < least && (distance <= tolerated || OneAbbreviatesTheOther(wanted, known))) {
      least = distance;
      nearest = name;
    }
  }
  return nearest;
}

}  // namespace genepool

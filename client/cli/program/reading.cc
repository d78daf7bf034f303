#include "client/cli/program/reading.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/program/excerpt.h"
#include "format/number.h"
#include "format/utf8.h"

namespace genepool {

AnswerNames::AnswerNames(std::vector<std::string> required, const std::vector<std::string>& metrics)
    : names_(std::move(required)), required_(names_.size()) {
  names_.insert(names_.end(), metrics.begin(), metrics.end());
  for (size_t i = 0; i < names_.size(); ++i) {
    places_[absl::AsciiStrToLower(names_[i])] = i;
    lengths_.push_back(names_[i].size());
  }
  std::ranges::sort(lengths_, std::greater<>());
  lengths_.erase(std::unique(lengths_.begin(), lengths_.end()), lengths_.end());
}

std::optional<size_t> AnswerNames::Find(absl::string_view name) const {
  const auto found = places_.find(absl::AsciiStrToLower(name));
  if (found == places_.end()) return std::nullopt;
  return found->second;
}

std::optional<double> ParseReportedNumber(absl::string_view word) {
  if (word.size() >= kLongestWord) return std::nullopt;
  std::string text(word);
  std::ranges::replace_if(
      text, [](char letter) { return letter == 'D' || letter == 'd'; }, 'e');
  return ParseNumber(text);
}

std::string Reading::Quote() const {
  return absl::StrCat(PrintableText(source), ":", line_number, ": ",
                      QuoteExcerpt(absl::StripAsciiWhitespace(excerpt)));
}

Reading OutputLine::Read(absl::string_view word, size_t offset) const {
  constexpr size_t kBefore = 90;
  constexpr size_t kKept = 128;  // More than is quoted, so that the quote shows the cut.
  Reading reading{std::string(word.substr(0, kLongestWord)), std::string(source), number};
  reading.excerpt =
      offset <= kBefore
          ? std::string(text.substr(0, kKept))
          : absl::StrCat("...", SkipCutCharacter(text.substr(offset - kBefore, kKept)));
  return reading;
}

}  // namespace genepool

#include "client/cli/program/patterns.h"

#include <re2/re2.h>

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/program/excerpt.h"
#include "format/suggestion.h"

namespace genepool {
namespace {

absl::Status RefuseMatch(absl::string_view option, absl::string_view reason) {
  return absl::InvalidArgumentError(PrintableText(absl::StrCat("--match ", option, ": ", reason)));
}

std::string UnknownResultReason(absl::string_view name, const AnswerNames& names) {
  const std::optional<std::string> nearest = NearestName(name, names.all());
  return absl::StrCat("\"", name, "\" is no objective, constraint or metric; ",
                      nearest ? absl::StrCat("did you mean ", *nearest, "?")
                              : absl::StrCat("the first of those is ", names.all().front()));
}

std::shared_ptr<const RE2> CompileBytes(const std::string& text) {
  RE2::Options options(RE2::Quiet);
  options.set_encoding(RE2::Options::EncodingLatin1);  // Output need not be UTF-8.
  return std::make_shared<const RE2>(text, options);
}

// Just after a line end near `limit`, or else a blank, so that no number is cut in two.
size_t BreakBefore(absl::string_view text, size_t limit) {
  constexpr size_t kNear = size_t{64} << 10;
  const absl::string_view near = text.substr(limit - kNear, kNear);
  size_t found = near.rfind('\n');
  if (found == absl::string_view::npos) found = near.find_last_of(" \t,");
  return found == absl::string_view::npos ? limit : limit - kNear + found + 1;
}

// A word, and as much of the text around it as a number could take up.
struct Neighbourhood {
  static constexpr size_t kReach = 64;

  std::string before;
  std::string word;
  std::string after;
};

bool BeginsWithinNumber(const Neighbourhood& text) {
  static const RE2 kInColourCode(R"(\x1B\[[\d;]*$)", RE2::Latin1);
  // Also U+2212 and an en dash for a minus, and the marks between thousands other than a comma.
  static const RE2 kBeforeDigits(
      R"((?:[\d.-]|\xE2\x88\x92|\xE2\x80\x93|\d\.?[eEdD]\+?|\.\d+\+|\d(?:'|\xC2\xA0|\xE2\x80[\x89\x99\xAF]))$)",
      RE2::Latin1);
  static const RE2 kBeforeSign(R"(\d\.?[eEdD]$)", RE2::Latin1);
  if (text.word.empty()) return false;
  if (RE2::PartialMatch(text.before, kInColourCode)) return true;
  const bool has_sign = text.word[0] == '-' || text.word[0] == '+';
  return RE2::PartialMatch(text.before, has_sign ? kBeforeSign : kBeforeDigits);
}

bool EndsWithinNumber(const Neighbourhood& text) {
  static const RE2 kGoesOn(
      R"(^(?:(?:\.|\.?[eEdD][-+]?)?\d|(?:'|\xC2\xA0|\xE2\x80[\x89\x99\xAF])\d{3}))", RE2::Latin1);
  // Fortran drops the letter of an exponent with three digits.
  static const RE2 kBareExponent(R"(^[-+]\d{3}(?:[^\d.]|$))", RE2::Latin1);
  return RE2::PartialMatch(text.after, kGoesOn) ||
         (absl::StrContains(text.word, '.') && RE2::PartialMatch(text.after, kBareExponent));
}

// Whether the word is a part of one number with commas, such as 1,5 or 1,500.5, but not 1.5,2.5.
bool IsCutAtComma(const Neighbourhood& text) {
  static const RE2 kHead(R"((\d[\d.,]*,)$)", RE2::Latin1);
  static const RE2 kTail(R"(^(,[\d.,]*\d))", RE2::Latin1);
  static const RE2 kWithCommas(
      R"([-+]?(?:\d+,\d+|\d{1,3}(?:,\d{2,3})*,\d{3}(?:\.\d+)?|\d{1,3}(?:\.\d{3})+,\d+)(?:[eEdD][-+]?\d+)?)",
      RE2::Latin1);
  std::string head;
  std::string tail;
  RE2::PartialMatch(text.before, kHead, &head);
  RE2::PartialMatch(text.after, kTail, &tail);
  return RE2::FullMatch(absl::StrCat(head, text.word, tail), kWithCommas);
}

// As in a row of CSV: the pattern excludes commas, or itself takes one next to its group.
bool PartsAtCommas(const std::string& pattern, const Pattern::Match& match) {
  static const RE2 kExcludes(R"(\[\^[^\]]*,)", RE2::Latin1);
  static const RE2 kRepetition(R"(\{\d*,\d*\})", RE2::Latin1);
  std::string plain = pattern;
  RE2::GlobalReplace(&plain, kRepetition, "");
  const size_t start = match.group.data() - match.whole.data();
  const bool takes_one =
      absl::EndsWith(absl::StripTrailingAsciiWhitespace(match.whole.substr(0, start)), ",") ||
      absl::StartsWith(match.whole.substr(start + match.group.size()), ",");
  return RE2::PartialMatch(plain, kExcludes) || (takes_one && absl::StrContains(plain, ','));
}

}  // namespace

absl::StatusOr<std::vector<Pattern>> Pattern::CompileAll(const std::vector<std::string>& options,
                                                         const AnswerNames& names) {
  std::vector<Pattern> patterns;
  for (const std::string& option : options) {
    ASSIGN_OR_RETURN(Pattern pattern, Compile(option, names));
    if (std::ranges::count(patterns, pattern.place(), &Pattern::place) > 0) {
      return RefuseMatch(option, names.all()[pattern.place()] + " has a pattern already");
    }
    patterns.push_back(std::move(pattern));
  }
  return patterns;
}

absl::StatusOr<Pattern> Pattern::Compile(absl::string_view option, const AnswerNames& names) {
  const size_t first = option.find('=');
  if (first == absl::string_view::npos) return RefuseMatch(option, "expected NAME=PATTERN");
  // A name may itself hold an equals sign.
  size_t sign = first;
  while (sign != absl::string_view::npos && !names.Find(option.substr(0, sign))) {
    sign = option.find('=', sign + 1);
  }
  if (sign == absl::string_view::npos) {
    return RefuseMatch(option, UnknownResultReason(option.substr(0, first), names));
  }
  Pattern pattern;
  pattern.place_ = names.Find(option.substr(0, sign)).value_or(0);
  pattern.text_ = std::string(option.substr(sign + 1));
  const auto alone = CompileBytes(pattern.text_);
  if (!alone->ok()) return RefuseMatch(option, "not an RE2 pattern: " + alone->error());
  if (const int groups = alone->NumberOfCapturingGroups(); groups != 1) {
    return RefuseMatch(option,
                       absl::StrCat("the pattern needs one group around the number, such as "
                                    "(\\S+), but has ",
                                    groups, groups > 1 ? "; write the others as (?:...)" : ""));
  }
  pattern.once_ = CompileBytes("(?m)" + pattern.text_);
  // One pass over all matches. Searching again after each could take quadratic time.
  pattern.repeated_ = CompileBytes(absl::StrCat("(?:(?s:.*?)((?m)", pattern.text_, "))+"));
  if (!pattern.repeated_->ok()) return RefuseMatch(option, pattern.repeated_->error());
  return pattern;
}

bool Pattern::OccursIn(const Stretch& stretch) const {
  return once_->Match({stretch.text.data(), stretch.text.size()}, stretch.begin, stretch.end,
                      RE2::UNANCHORED, nullptr, 0);
}

std::optional<Pattern::Match> Pattern::LastIn(const Stretch& stretch) const {
  const re2::StringPiece text(stretch.text.data(), stretch.text.size());
  std::array<re2::StringPiece, 3> parts;
  const auto& [all, whole, group] = parts;
  if (!once_->Match(text, stretch.begin, stretch.end, RE2::UNANCHORED, parts.data(), 1) ||
      !repeated_->Match(text, all.data() - text.data(), stretch.end, RE2::ANCHOR_START,
                        parts.data(), parts.size())) {
    return std::nullopt;
  }
  Match match{{whole.data(), whole.size()}, {whole.end(), 0}};
  // Otherwise it is left from an earlier match.
  if (group.data() != nullptr && group.data() >= whole.data())
    match.group = {group.data(), group.size()};
  return match;
}

void PatternSearch::Append(absl::string_view bytes, absl::string_view source) {
  constexpr size_t kOverlap = kLongestMatch;
  constexpr size_t kWindow = 3 * kLongestMatch;
  std::string& text = window_.text;
  while (!patterns_.empty() && !bytes.empty()) {
    // Windows do not depend on the pieces in which the bytes come.
    const size_t taken = std::min(bytes.size(), kWindow + 1 - text.size());
    text.append(bytes.data(), taken);
    bytes.remove_prefix(taken);
    if (text.size() <= kWindow) return;
    const size_t end = BreakBefore(text, kWindow);
    Examine(end, source);
    const auto dropped = static_cast<int64_t>(BreakBefore(text, end - kOverlap) - 1);
    window_.first_line += std::count(text.begin(), text.begin() + dropped, '\n');
    text.erase(0, dropped);
    window_.begin = 1;
    slid_ = true;
  }
}

void PatternSearch::EndSource(absl::string_view source) {
  if (!window_.text.empty()) Examine(window_.text.size(), source);
  window_ = {};
}

// Only the last window with a match is searched for its group, which is slow.
void PatternSearch::Examine(size_t end, absl::string_view source) {
  window_.end = end;
  window_.source = std::string(source);
  std::shared_ptr<const Window> kept;
  for (size_t i = 0; i < patterns_.size(); ++i) {
    if (!patterns_[i].OccursIn({window_.text, window_.begin, end})) continue;
    if (kept == nullptr) kept = std::make_shared<const Window>(window_);
    last_windows_[i] = kept;
  }
}

std::optional<Reading> PatternSearch::Last(size_t index) const {
  const Window* window = last_windows_[index].get();
  if (window == nullptr) return std::nullopt;
  const absl::string_view text = window->text;
  const auto match = patterns_[index].LastIn({text, window->begin, window->end});
  if (!match) return std::nullopt;
  const absl::string_view word = absl::StripAsciiWhitespace(match->group);
  const absl::string_view before = text.substr(0, word.data() - text.data());
  const size_t start = before.rfind('\n') + 1;
  const OutputLine line{text.substr(start, text.find('\n', before.size()) - start), window->source,
                        window->first_line + std::ranges::count(before, '\n')};
  Reading reading = line.Read(word, before.size() - start);
  constexpr size_t kReach = Neighbourhood::kReach;
  const Neighbourhood around{
      std::string(before.substr(before.size() - std::min(before.size(), kReach))), reading.word,
      std::string(text.substr(before.size() + word.size(), kReach))};
  reading.within_number = BeginsWithinNumber(around) || EndsWithinNumber(around) ||
                          (IsCutAtComma(around) && !PartsAtCommas(patterns_[index].text(), *match));
  return reading;
}

std::optional<std::string> StepSearch::Take(absl::string_view line) {
  if (std::ranges::count(unmatched_, '\n') > kEarlierLines)
    unmatched_.erase(0, unmatched_.find('\n') + 1);
  absl::StrAppend(&unmatched_, line, "\n");
  const auto match = pattern_.LastIn({unmatched_, 0, unmatched_.size()});
  if (!match) return std::nullopt;
  std::string word(absl::StripAsciiWhitespace(match->group));
  unmatched_.clear();
  return word;
}

}  // namespace genepool

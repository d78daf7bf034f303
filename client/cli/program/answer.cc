#include "client/cli/program/answer.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/cli/program/excerpt.h"
#include "client/cli/program/json_line.h"
#include "format/number.h"

namespace genepool {
namespace {

// The text of each name's value, where there is one.
using AnswerWords = std::vector<std::optional<std::string>>;

// No number is this long, so a word that is cut here can be refused.
constexpr size_t kLongestWord = 2048;

// Removes a terminal's colour codes, such as "\x1b[1;32m".
void RemoveColours(std::string& line) {
  size_t kept = line.find('\x1B');
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < line.size(); ++i) {
    const size_t end =
        line.compare(i, 2, "\x1B[") == 0 ? line.find_first_not_of("0123456789;", i + 2) : i;
    if (end > i && end < line.size() && line[end] == 'm') {
      i = end;
    } else {
      line[kept++] = line[i];
    }
  }
  line.resize(kept);
}

bool HasAnyRequired(const AnswerNames& names, const AnswerWords& words) {
  return std::ranges::any_of(std::span(words).first(names.required()),
                             [](const auto& word) { return word.has_value(); });
}

// Copies the words that there are, from the place `first` on.
void Overlay(const AnswerWords& newer, size_t first, AnswerWords& words) {
  for (size_t i = first; i < newer.size(); ++i) {
    if (newer[i]) words[i] = newer[i];
  }
}

absl::StatusOr<std::vector<double>> ReadWords(const AnswerNames& names, const AnswerWords& words) {
  std::vector<double> values;
  values.reserve(names.required());
  for (const std::optional<std::string>& word : std::span(words).first(names.required())) {
    const std::string& name = names.all()[values.size()];
    if (!word) return absl::InvalidArgumentError(absl::StrCat("the answer lacks ", name));
    const std::optional<double> value = ParseReportedNumber(*word);
    if (!value) {
      return absl::InvalidArgumentError(
          absl::StrCat(name, " is ", QuoteExcerpt(*word), ", which is not a number"));
    }
    if (std::isnan(*value)) return absl::AbortedError(absl::StrCat(name, " is NaN"));
    values.push_back(*value);
  }
  return values;
}

AnswerWords WordsOfMembers(const AnswerNames& names, const std::vector<JsonMember>& members) {
  AnswerWords words(names.all().size());
  std::vector<bool> exact(words.size());
  for (const JsonMember& member : members) {
    const std::optional<size_t> place = names.Find(member.key);
    if (!place || exact[*place]) continue;
    words[*place] = member.text;
    exact[*place] = member.key == names.all()[*place];
  }
  return words;
}

// A comma parts numbers only when a space follows it: "1,5" may well be one number.
AnswerWords WordsOfNumberLine(absl::string_view line) {
  AnswerWords words;
  for (absl::string_view word : absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty())) {
    absl::ConsumeSuffix(&word, ",");
    if (!ParseReportedNumber(word)) return {};
    words.emplace_back(word);
  }
  return words;
}

// None unless the line has a number for each required name, and for all metrics or for none.
AnswerWords FittingNumbers(const AnswerNames& names, absl::string_view line) {
  AnswerWords words = WordsOfNumberLine(line);
  if (words.size() != names.required() && words.size() != names.all().size()) words.clear();
  return words;
}

absl::Status NoAnswer(const AnswerNames& names, absl::string_view line) {
  if (line.empty()) return absl::InvalidArgumentError("no answer: standard output is empty");
  if (line.front() == 0 || line.back() == 0) {
    return absl::InvalidArgumentError("no answer: the output is binary or UTF-16; print UTF-8");
  }
  const AnswerWords words = WordsOfNumberLine(line);
  if (words.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("no answer: expected a line such as \"", names.all().front(),
                     " = 1.5\", but the output ends with ", QuoteExcerpt(line)));
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "the last line, ", QuoteExcerpt(line), ", needs one number for each objective and ",
      "constraint: ", names.required(), ", not ", words.size()));
}

}  // namespace

AnswerNames::AnswerNames(std::vector<std::string> required, const std::vector<std::string>& metrics)
    : names_(std::move(required)), required_(names_.size()) {
  names_.insert(names_.end(), metrics.begin(), metrics.end());
  for (size_t i = 0; i < names_.size(); ++i) {
    places_[absl::AsciiStrToLower(names_[i])] = i;
    longest_ = std::max(longest_, names_[i].size());
  }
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

void AnswerReader::Append(absl::string_view output) {
  while (!output.empty() && !ended_) {
    // A lone carriage return ends a line too, as in a progress bar.
    const size_t length =
        std::ranges::find_if(output, [](char byte) { return byte == '\n' || byte == '\r'; }) -
        output.begin();
    line_.append(output.data(), std::min(length, kLongestLine + 1 - line_.size()));
    if (length == output.size()) return;
    EndLine();
    output.remove_prefix(length + 1);
  }
}

void AnswerReader::EndLine() {
  // The mark keeps a line that was cut from being read as if it were whole.
  if (line_.size() > kLongestLine) line_ += "[cut]";
  RemoveColours(line_);
  const absl::string_view line =
      absl::StripAsciiWhitespace(absl::StripPrefix(line_, "\xEF\xBB\xBF"));
  if (!line.empty()) {
    const std::optional<size_t> named = NoteNamedValue(line);
    if (on_step_) {
      NoteStep(line, named);
    } else if (!named || *named < names_.required()) {
      numbers_.clear();
    } else if (numbers_.empty()) {
      numbers_ = FittingNumbers(names_, last_line_);
    }
    last_line_.assign(line.data(), line.size());
  }
  line_.clear();
}

std::optional<size_t> AnswerReader::NoteNamedValue(absl::string_view line) {
  // A name may itself hold a separator, so the longest one that fits counts.
  std::optional<size_t> place;
  absl::string_view rest;
  for (size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '=' || line[i] == ':') {
      if (const auto found = names_.Find(absl::StripTrailingAsciiWhitespace(line.substr(0, i)))) {
        place = found;
        rest = absl::StripLeadingAsciiWhitespace(line.substr(i + 1));
      }
    }
    if (i >= names_.longest() && !absl::ascii_isblank(line[i])) break;
  }
  if (!place) return place;
  words_[*place].emplace(rest.substr(0, std::min(rest.find_first_of(" \t"), kLongestWord)));
  return place;
}

void AnswerReader::NoteStep(absl::string_view line, std::optional<size_t> named) {
  std::optional<std::string> objective;
  if (named) {
    if (*named == 0) objective = words_[0];
  } else if (line.front() == '{') {
    const AnswerWords members = WordsOfMembers(names_, ReadJsonLine(line));
    Overlay(members, 0, words_);
    objective = members[0];
  } else if (!words_[0]) {  // A program that names its objective means something else by numbers.
    AnswerWords numbers = FittingNumbers(names_, line);
    if (numbers.empty()) return;
    numbers_ = std::move(numbers);
    objective = numbers_[0];
  }
  if (const auto value = objective ? ParseReportedNumber(*objective) : std::nullopt) {
    ended_ = !on_step_(*value);
  }
}

absl::StatusOr<std::vector<double>> AnswerReader::Finish() {
  EndLine();
  const std::vector<JsonMember> members = ReadJsonLine(last_line_);
  const AnswerWords json = WordsOfMembers(names_, members);
  Overlay(json, names_.required(), words_);
  for (const JsonMember& member : members) {
    if (member.key == "failure" && member.is_text && !member.text.empty()) {
      return absl::AbortedError(PrintableText(member.text.substr(0, StreamTail::kSize)));
    }
  }
  if (!on_step_ && HasAnyRequired(names_, json)) return ReadWords(names_, json);
  if (HasAnyRequired(names_, words_)) return ReadWords(names_, words_);
  if (numbers_.empty()) numbers_ = FittingNumbers(names_, last_line_);
  if (numbers_.empty()) return NoAnswer(names_, last_line_);
  Overlay(numbers_, names_.required(), words_);
  return ReadWords(names_, numbers_);
}

std::vector<double> AnswerReader::Metrics() const {
  std::vector<double> metrics;
  for (const std::optional<std::string>& word : std::span(words_).subspan(names_.required())) {
    metrics.push_back(word ? ParseReportedNumber(*word).value_or(NAN) : NAN);
  }
  return metrics;
}

}  // namespace genepool

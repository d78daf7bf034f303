#include "client/cli/program/answer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/program/excerpt.h"
#include "client/cli/program/json_line.h"

namespace genepool {
namespace {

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

bool HasAnyRequired(const AnswerNames& names, const Readings& readings) {
  return std::ranges::any_of(std::span(readings).first(names.required()),
                             [](const auto& reading) { return reading.has_value(); });
}

// Copies those that there are, from the place `first` on.
void Overlay(const Readings& newer, size_t first, Readings& readings) {
  for (size_t i = first; i < newer.size(); ++i) {
    if (newer[i]) readings[i] = newer[i];
  }
}

absl::StatusOr<std::vector<double>> RequiredValues(const AnswerNames& names,
                                                   const Readings& readings) {
  std::vector<double> values;
  values.reserve(names.required());
  for (const std::optional<Reading>& reading : std::span(readings).first(names.required())) {
    const std::string& name = names.all()[values.size()];
    if (!reading) return absl::InvalidArgumentError(absl::StrCat("the answer lacks ", name));
    const std::optional<double> value = reading->number();
    if (!value) {
      return absl::InvalidArgumentError(
          absl::StrCat(name, " is ", QuoteExcerpt(reading->word), ", which is not a number"));
    }
    if (std::isnan(*value)) return absl::AbortedError(absl::StrCat(name, " is NaN"));
    values.push_back(*value);
  }
  return values;
}

Readings ReadMembers(const AnswerNames& names, const OutputLine& line,
                     const std::vector<JsonMember>& members) {
  Readings readings(names.all().size());
  std::vector<bool> exact(readings.size());
  for (const JsonMember& member : members) {
    const std::optional<size_t> place = names.Find(member.key);
    if (!place || exact[*place]) continue;
    readings[*place] = line.Read(member.text);
    exact[*place] = member.key == names.all()[*place];
  }
  return readings;
}

std::optional<std::string> FailureAmong(const std::vector<JsonMember>& members) {
  for (const JsonMember& member : members) {
    if (member.key == "failure" && member.is_text && !member.text.empty())
      return PrintableText(member.text.substr(0, StreamTail::kSize));
  }
  return std::nullopt;
}

// A comma parts numbers only when a space follows it: "1,5" may well be one number.
std::vector<absl::string_view> WordsOfNumberLine(absl::string_view line) {
  std::vector<absl::string_view> words;
  for (absl::string_view word : absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty())) {
    absl::ConsumeSuffix(&word, ",");
    if (!ParseReportedNumber(word)) return {};
    words.push_back(word);
  }
  return words;
}

// None unless the line has a number for each required name, and for all metrics or for none.
Readings FittingNumbers(const AnswerNames& names, const OutputLine& line) {
  const std::vector<absl::string_view> words = WordsOfNumberLine(line.text);
  if (words.size() != names.required() && words.size() != names.all().size()) return {};
  Readings readings;
  for (const auto word : words)
    readings.emplace_back(line.Read(word, word.data() - line.text.data()));
  return readings;
}

// By more than a log's rounding.
bool Disagree(const Reading& one, const Reading& other) {
  const double first = one.number().value_or(NAN);
  const double second = other.number().value_or(NAN);
  if (one.number() && other.number() && !(std::isfinite(first) && std::isfinite(second)))
    return first != second;
  return std::abs(first - second) > 1e-3 * std::min(std::abs(first), std::abs(second));
}

std::string DoubtOfPart(const std::string& name, const Reading& reading) {
  return absl::StrCat(name, " was read as ", reading.word,
                      ", which may be from within a longer number: ", reading.Quote(),
                      "\nPrint it without blanks, or if it is right, use --match '", name,
                      "=PATTERN'.");
}

absl::Status NoAnswer(const AnswerNames& names, absl::string_view line) {
  if (line.empty()) return absl::InvalidArgumentError("no answer: standard output is empty");
  if (line.front() == 0 || line.back() == 0) {
    return absl::InvalidArgumentError("no answer: the output is binary or UTF-16; print UTF-8");
  }
  const std::vector<absl::string_view> words = WordsOfNumberLine(line);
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

AnswerReader::AnswerReader(const AnswerNames& names, StepListener on_step,
                           std::span<const Pattern> patterns)
    : names_(names),
      on_step_(std::move(on_step)),
      patterns_(patterns),
      mentions_(names),
      search_(patterns),
      readings_(names.all().size()) {
  const auto objective = std::ranges::find(patterns, 0, &Pattern::place);
  if (on_step_ && objective != patterns.end()) step_search_.emplace(*objective);
}

void AnswerReader::KeptLine::Keep(const OutputLine& line) {
  text.assign(line.text.data(), line.text.size());
  source.assign(line.source.data(), line.source.size());
  number = line.number;
}

void AnswerReader::Append(absl::string_view output) {
  while (!output.empty() && !ended_) {
    if (std::exchange(after_return_, false) && absl::ConsumePrefix(&output, "\n")) continue;
    // A lone carriage return ends a line too, as in a progress bar.
    const size_t length =
        std::ranges::find_if(output, [](char byte) { return byte == '\n' || byte == '\r'; }) -
        output.begin();
    line_.append(output.data(), std::min(length, kLongestLine + 1 - line_.size()));
    search_.Append(output.substr(0, length), source_);
    if (length == output.size()) return;
    search_.Append("\n", source_);
    after_return_ = output[length] == '\r';
    EndLine();
    output.remove_prefix(length + 1);
  }
}

void AnswerReader::EndSource() {
  if (!line_.empty()) EndLine();
  search_.EndSource(source_);
  if (auto failure = FailureAmong(ReadJsonLine(last_line_.text))) failure_ = std::move(failure);
}

void AnswerReader::StartFile(absl::string_view name) {
  EndSource();
  source_ = std::string(name);
  in_file_ = true;
  line_number_ = 0;
  after_return_ = false;
}

void AnswerReader::EndLine() {
  // The mark keeps a line that was cut from being read as if it were whole.
  if (line_.size() > kLongestLine) line_ += "[cut]";
  if (step_search_ && !in_file_) NoteStep(step_search_->Take(line_));
  RemoveColours(line_);
  const absl::string_view text = absl::StripPrefix(line_, "\xEF\xBB\xBF");
  const OutputLine line{absl::StripAsciiWhitespace(text), source_, ++line_number_,
                        text.size() - absl::StripLeadingAsciiWhitespace(text).size()};
  if (!line.text.empty()) {
    const std::optional<size_t> named = NoteNamedValue(line);
    NoteMentions(line);
    if (on_step_) {
      const std::optional<std::string> objective = NoteFormsOfStep(line, named);
      if (!step_search_ && !in_file_) NoteStep(objective);
    } else if (!named || *named < names_.required()) {
      numbers_.clear();
    } else if (numbers_.empty()) {
      numbers_ = FittingNumbers(names_, last_line_.View());
    }
    last_line_.Keep(line);
  }
  line_.clear();
}

void AnswerReader::NoteMentions(const OutputLine& line) {
  std::vector<JsonMember> members = ReadJsonLine(line.text);
  if (members.empty()) {
    mentions_.Note(line);
    // As a line of JSON that spans several.
    if (absl::StartsWith(line.text, R"("failure")"))
      members = ReadJsonLine(absl::StrCat("{", absl::StripSuffix(line.text, ","), "}"));
  } else {
    const Readings named = ReadMembers(names_, line, members);
    mentions_.NoteMembers(named);
    if (HasAnyRequired(names_, named)) last_json_ = std::string(line.text);
  }
  if (auto failure = FailureAmong(members)) earlier_failure_ = std::move(failure);
}

std::optional<size_t> AnswerReader::NoteNamedValue(const OutputLine& line) {
  // A name may itself hold a separator, so the longest one that fits counts.
  const absl::string_view text = line.text;
  std::optional<size_t> place;
  absl::string_view rest;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '=' || text[i] == ':') {
      if (const auto found = names_.Find(absl::StripTrailingAsciiWhitespace(text.substr(0, i)))) {
        place = found;
        rest = absl::StripLeadingAsciiWhitespace(text.substr(i + 1));
      }
    }
    if (i >= names_.lengths().front() && !absl::ascii_isblank(text[i])) break;
  }
  if (!place) return place;
  const absl::string_view word = rest.substr(0, rest.find_first_of(" \t"));
  readings_[*place].emplace(line.Read(word)).within_number = GoesOnAfterBlank(word, rest);
  return place;
}

// Returns the objective, if the line gives it.
std::optional<std::string> AnswerReader::NoteFormsOfStep(const OutputLine& line,
                                                         std::optional<size_t> named) {
  std::optional<Reading> objective;
  if (named) {
    if (*named == 0) objective = readings_[0];
    if (objective && !objective->number()) objective = mentions_.last(0);
  } else if (line.text.front() == '{') {
    const Readings members = ReadMembers(names_, line, ReadJsonLine(line.text));
    Overlay(members, 0, readings_);
    objective = members[0];
  } else if (!readings_[0]) {  // A program that names its objective means something else by
                               // numbers.
    Readings numbers = FittingNumbers(names_, line);
    if (numbers.empty()) return std::nullopt;
    numbers_ = std::move(numbers);
    objective = numbers_[0];
  }
  return objective ? std::optional(objective->word) : std::nullopt;
}

void AnswerReader::NoteStep(const std::optional<std::string>& objective) {
  if (const auto value = objective ? ParseReportedNumber(*objective) : std::nullopt) {
    ++steps_;
    ended_ = !on_step_(*value);
  }
}

absl::StatusOr<std::vector<double>> AnswerReader::Finish() {
  EndSource();
  form_ = ReadForms();
  const bool filled = FillGaps();
  const absl::Status matched = ApplyPatterns();
  // Values from before the last line do not outrank a failure from there.
  if (!failure_ && (filled || on_step_ || !patterns_.empty())) failure_ = earlier_failure_;
  if (failure_) return absl::AbortedError(*failure_);
  RETURN_IF_ERROR(matched);
  if (!HasAnyRequired(names_, readings_)) return NoAnswer(names_, last_line_.text);
  if (on_step_ && steps_ == 0) {
    doubt_ = absl::StrCat("no line of standard output begins with ", names_.all().front(),
                          ", so there are no steps to stop at. --match can find them anywhere.");
  }
  const auto is_from_file = [](const auto& one) { return one && one->source != kStandardOutput; };
  if (const auto& first = readings_.front();
      in_file_ && first && std::ranges::none_of(readings_, is_from_file)) {
    doubt_ = absl::StrCat("no value was found in a result file, so ", names_.all().front(),
                          " comes from ", first->Quote());
  }
  return RequiredValues(names_, readings_);
}

// The first that fits counts.
AnswerReader::Form AnswerReader::ReadForms() {
  const Readings json = ReadMembers(names_, last_line_.View(), ReadJsonLine(last_line_.text));
  Overlay(json, names_.required(), readings_);
  if (!on_step_ && HasAnyRequired(names_, json)) {
    std::copy_n(json.begin(), names_.required(), readings_.begin());
    return Form::kJson;
  }
  if (numbers_.empty()) numbers_ = FittingNumbers(names_, last_line_.View());
  if (HasAnyRequired(names_, readings_)) return Form::kNamed;
  Overlay(numbers_, 0, readings_);
  return numbers_.empty() ? Form::kNone : Form::kNumbers;
}

// A value that no form gave may stand within a line, or in JSON that other lines follow. Returns
// whether a required one did.
bool AnswerReader::FillGaps() {
  bool filled = false;
  for (size_t i = 0; i < readings_.size(); ++i) {
    std::optional<Reading>& reading = readings_[i];
    const std::optional<Reading>& mention = mentions_.last(i);
    const bool required = i < names_.required();
    // A last line of JSON is the whole answer of its source.
    if (form_ == Form::kJson &&
        (reading || (required && mention && mention->source == last_line_.source)))
      continue;
    const bool punctuated = reading && mention && !reading->number() && mention->number() &&
                            mention->SharesLineWith(*reading);
    if (!reading || punctuated) {
      reading = mention;
      filled = filled || required;
      Doubt(i, mentions_.rival(i));
      // A simulator may echo the command that it could not carry out.
      if (required && reading && !HasPattern(i) &&
          absl::StrContains(absl::AsciiStrToLower(reading->excerpt), "fail")) {
        doubt_ = absl::StrCat(
            names_.all()[i], " was read from a line that speaks of a failure: ", reading->Quote(),
            "\nIf that is no result, use --match '", names_.all()[i], "=PATTERN'.");
      }
    } else {
      Doubt(i, mention);
      if (!on_step_ && i < numbers_.size()) Doubt(i, numbers_[i]);
    }
    if (reading && reading->within_number && reading->number() && !HasPattern(i))
      doubt_ = DoubtOfPart(names_.all()[i], *reading);
  }
  return filled;
}

void AnswerReader::Doubt(size_t place, const std::optional<Reading>& other) {
  const std::optional<Reading>& taken = readings_[place];
  if (!doubt_.empty() || !taken || !other || HasPattern(place) || !Disagree(*taken, *other)) return;
  const std::string& name = names_.all()[place];
  doubt_ = absl::StrCat(name, " was read as ", taken->word, ", but may be ", other->word,
                        ".\nRead:     ", taken->Quote(), "\nNot read: ", other->Quote(),
                        "\nTo say which is meant, use --match '", name, "=PATTERN'.");
}

absl::Status AnswerReader::ApplyPatterns() {
  absl::Status status;
  for (size_t i = 0; i < patterns_.size(); ++i) {
    const Pattern& pattern = patterns_[i];
    const std::string& name = names_.all()[pattern.place()];
    readings_[pattern.place()] = search_.Last(i);
    if (!readings_[pattern.place()] && pattern.place() < names_.required()) {
      status.Update(absl::InvalidArgumentError(absl::StrCat("the pattern of --match for ", name,
                                                            " matches nothing in standard output",
                                                            in_file_ ? " or a result file" : "")));
    }
    if (const auto& found = readings_[pattern.place()]; found && found->within_number) {
      const bool coloured = absl::StrContains(found->excerpt, '\x1B');
      doubt_ = absl::StrCat("the pattern for ", name, " takes ", found->word,
                            " from within a longer number", coloured ? " or a colour code" : "",
                            ": ", found->Quote());
    }
    const bool has_no_bound =
        absl::StrContains(pattern.text(), "(?s") || absl::StrContains(pattern.text(), "[\\s\\S]");
    if (search_.slid() && has_no_bound) {
      doubt_ = absl::StrCat("the output is so long that the pattern for ", name,
                            " saw it in parts. A match of over 1 MiB may be cut short or missed.");
    }
  }
  return status;
}

bool AnswerReader::found_only_within_lines() const {
  return form_ == Form::kNone && std::ranges::none_of(patterns_, [&](const Pattern& one) {
           return one.place() < names_.required();
         });
}

bool AnswerReader::HasPattern(size_t place) const {
  return std::ranges::count(patterns_, place, &Pattern::place) > 0;
}

const std::string& AnswerReader::json_line() const {
  return absl::StartsWith(last_line_.text, "{") ? last_line_.text : last_json_;
}

std::vector<double> AnswerReader::Metrics() const {
  std::vector<double> metrics;
  for (const std::optional<Reading>& reading : std::span(readings_).subspan(names_.required())) {
    metrics.push_back(reading ? reading->number().value_or(NAN) : NAN);
  }
  return metrics;
}

}  // namespace genepool

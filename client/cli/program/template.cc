#include "client/cli/program/template.h"

#include <algorithm>
#include <array>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/cli/program/excerpt.h"
#include "format/canonical_json.h"
#include "format/number.h"
#include "format/suggestion.h"

namespace genepool {
namespace {

constexpr absl::string_view kIdName = "@id";
constexpr absl::string_view kCwdName = "@cwd";
constexpr absl::string_view kOpenName = "@open";
constexpr std::array kBuiltInNames = {kIdName, kCwdName, kOpenName};

// The first "{{...}}" with something other than braces and line ends inside, or nothing. So
// "{{{r}}}" is a placeholder in braces, as SPICE's expressions need.
absl::string_view FindPlaceholder(absl::string_view bytes) {
  for (size_t open = bytes.find("{{"); open != absl::string_view::npos;
       open = bytes.find("{{", open + 1)) {
    const size_t close = bytes.find_first_of("{}\r\n", open + 2);
    if (close == absl::string_view::npos) break;
    if (close > open + 2 && bytes.substr(close, 2) == "}}") {
      return bytes.substr(open, close + 2 - open);
    }
  }
  return {};
}

// Takes "[3]" off the end of `name`.
std::optional<int> ConsumeIndex(absl::string_view& name) {
  const size_t open = name.find('[');
  int index = 0;
  if (open == absl::string_view::npos || !absl::EndsWith(name, "]") ||
      !absl::SimpleAtoi(name.substr(open + 1, name.size() - open - 2), &index)) {
    return std::nullopt;
  }
  name = name.substr(0, open);
  return index;
}

bool IsBuiltIn(absl::string_view name) {
  return std::ranges::find(kBuiltInNames, name) != kBuiltInNames.end();
}

std::string UnknownNameReason(absl::string_view name, const v1::Spec& spec) {
  std::vector<std::string> known;
  for (const v1::Variable& variable : spec.variables()) known.push_back(variable.name());
  for (const absl::string_view built_in : kBuiltInNames) known.emplace_back(built_in);
  if (const std::optional<std::string> nearest = NearestName(name, known)) {
    return absl::StrCat("is not a variable; did you mean {{", *nearest, "}}?");
  }
  constexpr size_t kMostListed = 12;
  if (known.size() > kMostListed) {
    known.resize(kMostListed);
    known.back() = "...";
  }
  return absl::StrCat("is not one of ", absl::StrJoin(known, ", "),
                      "; for two plain opening braces, write {{@open}}");
}

using MaybeFormat = std::optional<NumberFormat>;

void AppendWhole(int64_t number, const MaybeFormat& format, std::string& text) {
  text += format ? format->Write(static_cast<double>(number)) : absl::StrCat(number);
}

void AppendValue(const v1::Value& value, const MaybeFormat& format, std::string& text) {
  switch (value.kind_case()) {
    case v1::Value::kReal:
      text += format ? format->Write(value.real()) : FormatNumber(value.real());
      break;
    case v1::Value::kInteger:
      AppendWhole(value.integer(), format, text);
      break;
    case v1::Value::kChoice:
      text += value.json() ? WithoutQuotes(value.choice()) : value.choice();
      break;
    case v1::Value::kBoolean:
      AppendWhole(value.boolean() ? 1 : 0, format, text);
      break;
    case v1::Value::kList:
      for (int i = 0; i < value.list().values_size(); ++i) {
        if (i > 0) text += ' ';
        AppendValue(value.list().values(i), format, text);
      }
      break;
    case v1::Value::KIND_NOT_SET:
      break;
  }
}

const v1::Value* FindValue(const v1::Candidate& candidate, const std::string& name,
                           std::optional<int> index) {
  const auto found = candidate.params().find(name);
  if (found == candidate.params().end()) return nullptr;
  if (!index) return &found->second;
  const v1::ValueList& list = found->second.list();
  return *index >= 0 && *index < list.values_size() ? &list.values(*index) : nullptr;
}

}  // namespace

absl::StatusOr<Template> Template::ParseFile(absl::string_view bytes, absl::string_view source) {
  // Its placeholders would go unseen, and every candidate would get the same file.
  const bool wide = absl::StrContains(bytes, absl::string_view("{\0{", 3)) ||
                    absl::StrContains(bytes, absl::string_view("{\0\0\0{", 5));
  if (wide && FindPlaceholder(bytes).empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat(source, ": the template is UTF-16 or UTF-32; save it as UTF-8"));
  }
  return Template(bytes, source, /*is_file=*/true);
}

Template Template::ParseArgument(absl::string_view bytes, absl::string_view source) {
  return {bytes, source, /*is_file=*/false};
}

Template::Template(absl::string_view bytes, absl::string_view source, bool is_file)
    : source_(source), is_file_(is_file) {
  int line = 1;
  for (auto found = FindPlaceholder(bytes); !found.empty(); found = FindPlaceholder(bytes)) {
    const absl::string_view before = bytes.substr(0, found.data() - bytes.data());
    const absl::string_view written = found.substr(2, found.size() - 4);
    absl::string_view name = absl::StripAsciiWhitespace(written);
    const std::optional<int> index = ConsumeIndex(name);
    line += static_cast<int>(std::ranges::count(before, '\n'));
    placeholders_.push_back({.before = std::string(before),
                             .written = std::string(written),
                             .name = std::string(name),
                             .index = index,
                             .line = line});
    bytes.remove_prefix(before.size() + found.size());
  }
  end_ = std::string(bytes);
}

absl::Status Template::SplitOffFormat(Placeholder& placeholder, const v1::Spec& spec) const {
  const absl::string_view written = absl::StripAsciiWhitespace(placeholder.written);
  const size_t colon = written.rfind(':');
  if (colon == absl::string_view::npos) {
    return Refuse(placeholder, UnknownNameReason(placeholder.name, spec));
  }
  absl::string_view name = absl::StripAsciiWhitespace(written.substr(0, colon));
  placeholder.index = ConsumeIndex(name);
  placeholder.name = std::string(name);
  const auto& variables = spec.variables();
  const auto variable = std::find_if(variables.begin(), variables.end(),
                                     [&](const v1::Variable& one) { return one.name() == name; });
  if (variable == variables.end() && name != kIdName) {
    return Refuse(placeholder, IsBuiltIn(name) ? "is no number" : UnknownNameReason(name, spec));
  }
  const absl::StatusOr<NumberFormat> format = NumberFormat::Parse(written.substr(colon + 1));
  absl::Status status = format.status();
  if (status.ok() && variable != variables.end()) status = format->CheckFits(*variable);
  if (!status.ok()) return Refuse(placeholder, status.message());
  placeholder.format = *format;
  return absl::OkStatus();
}

absl::Status Template::Bind(const v1::Spec& spec) {
  absl::flat_hash_map<absl::string_view, int> sizes;
  for (const v1::Variable& variable : spec.variables()) sizes[variable.name()] = variable.size();
  // Checking a format is slow, and a deck may have the same placeholder on many lines.
  absl::flat_hash_map<absl::string_view, const Placeholder*> formatted;
  for (Placeholder& placeholder : placeholders_) {
    if (const auto same = formatted.find(placeholder.written); same != formatted.end()) {
      placeholder.name = same->second->name;
      placeholder.index = same->second->index;
      placeholder.format = same->second->format;
    } else if (!sizes.contains(placeholder.name) && !IsBuiltIn(placeholder.name)) {
      RETURN_IF_ERROR(SplitOffFormat(placeholder, spec));
      formatted[placeholder.written] = &placeholder;
    }
    const auto found = sizes.find(placeholder.name);
    if (!placeholder.index) continue;
    const int size = found == sizes.end() ? 0 : found->second;
    if (size == 0) {
      return Refuse(placeholder,
                    absl::StrCat("has an index, but ", placeholder.name, " is not a vector"));
    }
    if (*placeholder.index < 0 || *placeholder.index >= size) {
      return Refuse(placeholder, absl::StrCat("is out of range: the elements of ", placeholder.name,
                                              " are 0 to ", size - 1));
    }
  }
  return absl::OkStatus();
}

absl::Status Template::CheckConstant(absl::string_view reason) const {
  for (const Placeholder& placeholder : placeholders_) {
    if (placeholder.name != kCwdName && placeholder.name != kOpenName) {
      return Refuse(placeholder, reason);
    }
  }
  return absl::OkStatus();
}

bool Template::Uses(const std::string& variable) const {
  return std::ranges::find(placeholders_, variable, &Placeholder::name) != placeholders_.end();
}

absl::StatusOr<std::string> Template::Fill(const v1::Candidate& candidate,
                                           absl::string_view cwd) const {
  std::string text;
  for (const Placeholder& placeholder : placeholders_) {
    text += placeholder.before;
    if (placeholder.name == kIdName) {
      AppendWhole(candidate.id(), placeholder.format, text);
    } else if (placeholder.name == kCwdName) {
      absl::StrAppend(&text, cwd);
    } else if (placeholder.name == kOpenName) {
      text += "{{";
    } else if (const v1::Value* value = FindValue(candidate, placeholder.name, placeholder.index)) {
      AppendValue(*value, placeholder.format, text);
    } else {
      return Refuse(placeholder, absl::StrCat("has no value in candidate ", candidate.id()));
    }
  }
  return text += end_;
}

void Template::ListFillings(const v1::Candidate& candidate, std::vector<Filling>& fillings) const {
  for (const Placeholder& placeholder : placeholders_) {
    const v1::Value* value = FindValue(candidate, placeholder.name, placeholder.index);
    if (value == nullptr) continue;
    fillings.push_back(
        {.place = PlaceOf(placeholder),
         .placeholder = absl::StrCat("{{", placeholder.written, "}}"),
         .unformatted_in_file = is_file_ && !placeholder.format ? placeholder.name : ""});
    AppendValue(*value, placeholder.format, fillings.back().text);
  }
}

std::string Template::PlaceOf(const Placeholder& placeholder) const {
  return is_file_ ? absl::StrCat(source_, ":", placeholder.line) : source_;
}

absl::Status Template::Refuse(const Placeholder& placeholder, absl::string_view reason) const {
  return absl::InvalidArgumentError(PrintableText(
      absl::StrCat(PlaceOf(placeholder), ": {{", placeholder.written, "}} ", reason)));
}

}  // namespace genepool

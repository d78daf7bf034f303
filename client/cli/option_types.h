#pragma once

// The kinds of value that an option takes. Its `type` is what the help calls the value, and also
// decides how it is completed; see usage/suggestions.cc.

#include <cmath>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "CLI/CLI.hpp"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "format/duration.h"
#include "format/number.h"
#include "format/utf8.h"

namespace genepool::cli {

inline constexpr int64_t kMostIds = 100'000;
inline constexpr int64_t kLargestCount = int64_t{1} << 53;

// CLI11's own conversions read 010 as octal and -1 as a huge unsigned number, so every value is
// taken as text. `read` returns whether the text meets `rule`.
template <typename Read>
CLI::Option* AddValue(CLI::App& app, const std::string& flag, const std::string& type,
                      const std::string& help, const std::string& rule, Read read) {
  const auto take = [=](const std::string& text) {
    if (!read(text)) {
      throw CLI::ValidationError(absl::StrCat(flag, " is \"", text, "\", but must be ", rule));
    }
  };
  return app.add_option_function<std::string>(flag, take, help)->type_name(type);
}

template <typename Target>
CLI::Option* AddText(CLI::App& app, const std::string& flag, const std::string& type,
                     const std::string& help, Target& target) {
  return AddValue(app, flag, type, help, "given a value", [&target](const std::string& text) {
    target = text;
    return !text.empty();
  });
}

inline CLI::Option* AddName(CLI::App& app, const std::string& flag, const std::string& help,
                            std::string& target) {
  return AddValue(app, flag, flag == "NAME" ? "" : "NAME", help, "a name in UTF-8",
                  [&target](const std::string& text) {
                    target = text;
                    return !text.empty() && ValidUtf8(text) == text;
                  });
}

template <typename Target>
void AddCount(CLI::App& app, const std::string& flag, const std::string& help, int64_t least,
              int64_t most, Target& target) {
  AddValue(app, flag, "N", help, absl::StrCat("a whole number from ", least, " to ", most),
           [&target, least, most](const std::string& text) {
             const double count = ParseNumber(text).value_or(NAN);
             if (count != std::floor(count) || count < static_cast<double>(least) ||
                 count > static_cast<double>(most)) {
               return false;
             }
             target =
                 static_cast<std::conditional_t<std::is_same_v<Target, int>, int, int64_t>>(count);
             return true;
           });
}

template <typename Target>
void AddDuration(CLI::App& app, const std::string& flag, const std::string& help, Target& target) {
  AddValue(app, flag, "TIME", help, "a positive time such as 90s, 10m or 1h30m",
           [&target](const std::string& text) {
             const absl::Duration time = ParseDuration(text).value_or(absl::ZeroDuration());
             target = time;
             return time > absl::ZeroDuration();
           });
}

inline void AddRepeated(CLI::App& app, const std::string& flag, const std::string& type,
                        const std::string& help, std::vector<std::string>& target) {
  // CLI11 would split a value such as "[a,b]" if the option took several.
  app.add_option_function<std::string>(
         flag, [&target](const std::string& text) { target.push_back(text); }, help)
      ->type_name(type)
      ->trigger_on_parse();
}

// Of a word such as "7", "12-14" or "3,5". Returns whether it is one.
inline bool ReadIdRanges(absl::string_view word, std::set<int64_t>& ids) {
  const std::vector<absl::string_view> ranges = absl::StrSplit(word, ',', absl::SkipWhitespace());
  for (const absl::string_view range : ranges) {
    const size_t dash = range.find('-');
    int64_t first = 0;
    int64_t last = 0;
    if (!absl::SimpleAtoi(range.substr(0, dash), &first) ||
        !absl::SimpleAtoi(range.substr(dash + 1), &last) || first < 1 || last < first ||
        last > kLargestCount || last - first >= kMostIds) {
      return false;
    }
    for (int64_t id = first; id <= last; ++id) ids.insert(id);
  }
  return !ranges.empty() && std::ssize(ids) <= kMostIds;
}

inline CLI::Option* AddIds(CLI::App& app, const std::string& help, std::set<int64_t>& ids) {
  const auto take = [&ids](const std::vector<std::string>& words) {
    for (const std::string& word : words) {
      if (ReadIdRanges(word, ids)) continue;
      throw CLI::ValidationError(absl::StrCat(
          "ID is \"", word, "\", but must be an id such as 7 or a range such as 12-14, with ",
          kMostIds, " ids at most"));
    }
  };
  return app.add_option_function<std::vector<std::string>>("ID", take, help)->type_name("");
}

}  // namespace genepool::cli

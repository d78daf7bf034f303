#include "client/cli/usage/suggestions.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"

namespace genepool::cli {
namespace {

// The option that a word such as --data or --data=runs names.
const OptionUsage* FindOption(const CommandUsage& command, const std::string& word) {
  const std::string flag = word.substr(0, word.find('='));
  for (const OptionUsage& option : command.options) {
    if (std::ranges::count(option.flags, flag) > 0) return &option;
  }
  return nullptr;
}

// Where some words leave the line. Unlike the parser, it passes over mistakes.
struct LineState {
  const CommandUsage* command;
  size_t positionals = 0;
  const OptionUsage* awaits_value = nullptr;
  bool in_program = false;
  std::vector<std::string> general_options;
};

LineState FollowWords(const Usage& usage, std::span<const std::string> words) {
  LineState state{.command = &usage.general};
  bool is_general = false;
  for (const std::string& word : words) {
    if (word == "--") {
      state.in_program = true;
      break;
    }
    if (std::exchange(state.awaits_value, nullptr) != nullptr) {
      if (is_general) state.general_options.push_back(word);
    } else if (word.starts_with('-') && word != "-") {
      const OptionUsage* option = FindOption(*state.command, word);
      is_general = FindOption(usage.general, word) != nullptr;
      if (is_general) state.general_options.push_back(word);
      if (option != nullptr && option->needs_value && !absl::StrContains(word, '=')) {
        state.awaits_value = option;
      }
    } else if (state.command != &usage.general) {
      ++state.positionals;
    } else if (const auto named = std::ranges::find(usage.commands, word, &CommandUsage::name);
               named != usage.commands.end()) {
      state.command = &*named;
    }
  }
  // An option at the end still lacks its value.
  if (state.awaits_value != nullptr && is_general) state.general_options.pop_back();
  return state;
}

Suggestions SuggestCommands(const Usage& usage) {
  Suggestions suggestions;
  for (const CommandUsage& command : usage.commands) {
    suggestions.offers.push_back({command.name, command.summary});
  }
  return suggestions;
}

Suggestions SuggestFlags(const CommandUsage& command) {
  Suggestions suggestions;
  for (const OptionUsage& option : command.options) {
    for (const std::string& flag : option.flags) suggestions.offers.push_back({flag, option.help});
  }
  if (command.takes_program) suggestions.offers.push_back({"--", "The program follows"});
  return suggestions;
}

// What the help calls a value says what it can be.
Suggestions SuggestValues(const Usage& usage, const OptionUsage& option,
                          std::span<const std::string> line, const SessionLister& list_sessions) {
  const std::string& value = option.value;
  if (value == "FILE" || value == "PATH" || value == "SPEC") return {Suggestions::Kind::kFiles};
  if (value == "DIR") return {Suggestions::Kind::kFolders};
  if (value == "COMMAND") return SuggestCommands(usage);
  std::vector<std::string> words;
  if (absl::StrContains(value, '|')) {
    words = absl::StrSplit(value, '|');
  } else if (value == (option.flags.empty() ? "NAME" : "SESSION")) {
    words = list_sessions(FollowWords(usage, line).general_options);
    // These would be read as an option, or as several offers.
    std::erase_if(words, [](const std::string& name) {
      return name.starts_with('-') || std::ranges::any_of(name, absl::ascii_iscntrl);
    });
  }
  Suggestions suggestions;
  for (std::string& word : words) suggestions.offers.push_back({std::move(word)});
  return suggestions;
}

}  // namespace

Suggestions Suggest(const Usage& usage, const std::vector<std::string>& before,
                    const std::vector<std::string>& line, const SessionLister& list_sessions) {
  if (before.size() < 2 || line.empty()) return {};
  const std::string& word = before.back();
  const LineState state = FollowWords(usage, std::span(before).subspan(1, before.size() - 2));
  const CommandUsage& command = *state.command;
  const auto values_of = [&](const OptionUsage& option) {
    return SuggestValues(usage, option, std::span(line).subspan(1), list_sessions);
  };
  if (state.in_program) return {Suggestions::Kind::kFiles};
  if (state.awaits_value != nullptr) return values_of(*state.awaits_value);
  if (word.starts_with('-')) {
    const size_t equals = word.find('=');
    const OptionUsage* option = FindOption(command, word);
    if (equals == std::string::npos || option == nullptr) return SuggestFlags(command);
    Suggestions suggestions = values_of(*option);
    suggestions.flag = word.substr(0, equals + 1);
    return suggestions;
  }
  if (&command == &usage.general) return SuggestCommands(usage);
  const std::vector<OptionUsage>& positionals = command.positionals;
  if (state.positionals < positionals.size()) return values_of(positionals[state.positionals]);
  if (!positionals.empty() && positionals.back().takes_several) {
    return values_of(positionals.back());
  }
  return SuggestFlags(command);
}

}  // namespace genepool::cli

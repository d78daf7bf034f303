#include "client/cli/parser_usage.h"

namespace genepool::cli {
namespace {

OptionUsage UsageOfOption(const CLI::Option& option) {
  OptionUsage usage{.help = option.get_description(),
                    .needs_value = option.get_items_expected_min() > 0,
                    .required = option.get_required(),
                    .takes_several = option.get_expected_max() > 1};
  for (const std::string& name : option.get_snames()) usage.flags.push_back("-" + name);
  for (const std::string& name : option.get_lnames()) usage.flags.push_back("--" + name);
  if (option.get_items_expected_max() > 0) usage.value = option.get_type_name();
  if (option.get_positional() && usage.value.empty()) usage.value = option.get_name();
  return usage;
}

CommandUsage UsageOfCommand(const CLI::App& app) {
  CommandUsage usage{
      .name = app.get_name(),
      .summary = app.get_description(),
      .notes = app.get_footer(),
      .takes_program = dynamic_cast<const ProgramUsage*>(app.get_formatter().get()) != nullptr};
  for (const CLI::Option* option : app.get_options()) {
    (option->get_positional() ? usage.positionals : usage.options)
        .push_back(UsageOfOption(*option));
  }
  return usage;
}

}  // namespace

Usage UsageOf(const CLI::App& app) {
  Usage usage{.general = UsageOfCommand(app)};
  for (const CLI::App* command : app.get_subcommands({})) {
    usage.commands.push_back(UsageOfCommand(*command));
  }
  return usage;
}

}  // namespace genepool::cli

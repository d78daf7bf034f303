#include "client/cli/usage/manual.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace genepool::cli {
namespace {

// Roff would make typographic signs of these, which a shell does not understand.
std::string Roff(absl::string_view text) {
  return absl::StrCat("\\&", absl::StrReplaceAll(text, {{"\\", "\\e"},
                                                        {"-", "\\-"},
                                                        {"'", "\\(aq"},
                                                        {"`", "\\(ga"},
                                                        {"^", "\\(ha"},
                                                        {"~", "\\(ti"}}));
}

std::string Bold(absl::string_view text) { return absl::StrCat("\\fB", Roff(text), "\\fR"); }
std::string Italic(absl::string_view text) { return absl::StrCat("\\fI", Roff(text), "\\fR"); }

std::string OptionTerm(const OptionUsage& option) {
  std::string term = option.flags.empty() ? "" : Bold(absl::StrJoin(option.flags, ", "));
  if (option.value.empty()) return term;
  return absl::StrCat(term, term.empty() ? "" : " ", Italic(option.value),
                      option.takes_several ? "..." : "");
}

std::string OptionEntry(const OptionUsage& option) {
  return absl::StrCat(".TP\n", OptionTerm(option), "\n", Roff(option.help), "\n");
}

std::string Synopsis(const CommandUsage& command) {
  std::string line = Bold("genepool " + command.name);
  for (const OptionUsage& positional : command.positionals) {
    const std::string term = OptionTerm(positional);
    absl::StrAppend(&line, " ", positional.required ? term : absl::StrCat("[", term, "]"));
  }
  for (const OptionUsage& option : command.options) {
    if (option.required) absl::StrAppend(&line, " ", OptionTerm(option));
  }
  // Every command has --help.
  if (command.options.size() > 1) absl::StrAppend(&line, " [", Italic("OPTIONS"), "]");
  if (command.takes_program) {
    absl::StrAppend(&line, " ", Bold("--"), " ", Italic("PROGRAM"), " [", Italic("ARG"), "...]");
  }
  return line + "\n";
}

std::string NotesInRoff(absl::string_view notes) {
  std::string roff = ".PP\n";
  bool in_example = false;
  for (absl::string_view line : absl::StrSplit(notes, '\n')) {
    if (absl::ConsumePrefix(&line, "  ") != in_example) {
      in_example = !in_example;
      roff += in_example ? ".RS 2\n.EX\n" : ".EE\n.RE\n";
    }
    absl::StrAppend(&roff, line.empty() ? ".PP" : Roff(line), "\n");
  }
  return in_example ? roff + ".EE\n.RE\n" : roff;
}

std::string CommandSection(const CommandUsage& command, const CommandUsage& general) {
  std::string roff = absl::StrCat(".SS ", command.name, "\n", Synopsis(command), ".PP\n",
                                  Roff(command.summary), ".\n");
  for (const OptionUsage& positional : command.positionals) roff += OptionEntry(positional);
  for (const OptionUsage& option : command.options) {
    if (std::ranges::count(general.options, option) == 0) roff += OptionEntry(option);
  }
  return roff + NotesInRoff(command.notes);
}

}  // namespace

std::string ManualPage(const Usage& usage) {
  const CommandUsage& general = usage.general;
  std::string roff = absl::StrCat(
      ".TH GENEPOOL 1 \"\" \"genepool " GENEPOOL_VERSION "\" \"User Commands\"\n.nh\n.ad l\n",
      ".SH NAME\ngenepool \\- ", general.summary, "\n.SH SYNOPSIS\n", Bold("genepool"), " ",
      Italic("COMMAND"), " [", Italic("OPTIONS"), "]\n.SH DESCRIPTION\n", Roff(general.summary),
      "\n", NotesInRoff(general.notes),
      ".SH OPTIONS\nThose that name a server or a format may come before or after the command.\n");
  for (const OptionUsage& option : general.options) roff += OptionEntry(option);
  roff += ".SH COMMANDS\n";
  for (const CommandUsage& command : usage.commands) roff += CommandSection(command, general);
  return absl::StrCat(roff, ".SH SEE ALSO\n", Bold("genepool-server --help"), "\n");
}

}  // namespace genepool::cli

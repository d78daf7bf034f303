#include "client/cli/command_line.h"

#include <cstdlib>

#include "absl/strings/str_split.h"
#include "client/cli/commands/commands.h"
#include "gmock/gmock.h"

namespace genepool::cli {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

auto ParseLine(const char* line) {
  return ParseCommandLine(absl::StrSplit(line, ' ', absl::SkipEmpty()));
}

Arguments Parsed(const char* line) { return std::get<Arguments>(ParseLine(line).value()); }

TEST(CommandLine, LeavesTheProgramsWordsAlone) {
  const Arguments arguments =
      Parsed("run --template a s.yaml --template b --jobs 010 -- sim --json -- --help");
  EXPECT_TRUE(arguments.command == cli::Run);
  EXPECT_EQ(arguments.spec_file, "s.yaml");
  EXPECT_EQ(arguments.jobs, 10);
  EXPECT_FALSE(arguments.json);
  EXPECT_THAT(arguments.program.templates, ElementsAre("a", "b"));
  EXPECT_THAT(arguments.program.command, ElementsAre("sim", "--json", "--", "--help"));
}

TEST(CommandLine, TakesCommonOptionsOnEitherSideOfTheCommand) {
  EXPECT_TRUE(Parsed("--json list").json);
  EXPECT_TRUE(Parsed("list --json").json);
}

TEST(CommandLine, ASessionMayBeNamedLikeACommand) {
  const Arguments arguments = Parsed("status list");
  EXPECT_TRUE(arguments.command == ShowStatus);
  EXPECT_EQ(arguments.name, "list");
}

TEST(CommandLine, AgainNeedsNoLease) {
  EXPECT_EQ(Parsed("ask s").again, std::nullopt);
  EXPECT_EQ(Parsed("ask s --again").again, "");
  EXPECT_EQ(Parsed("ask s --again -o a.csv").again, "");
  EXPECT_EQ(Parsed("ask --again s").name, "s");
  EXPECT_EQ(Parsed("ask s --again 12ab").again, "12ab");
  EXPECT_EQ(Parsed("ask --again 12ab s").again, "12ab");
}

TEST(CommandLine, ReadsIdsAsNotesPrintThem) {
  EXPECT_THAT(Parsed("withdraw s 1-3, 7,010 2").ids, ElementsAre(1, 2, 3, 7, 10));
}

TEST(CommandLine, KeepsTheLargestSeed) {
  EXPECT_EQ(Parsed("create s --seed 18446744073709551615").seed, UINT64_MAX);
}

TEST(CommandLine, FlagsBeatTheEnvironment) {
  setenv("GENEPOOL_SERVER", "head", /*overwrite=*/1);
  EXPECT_EQ(Parsed("list").server, "head");
  EXPECT_EQ(Parsed("list --server other").server, "other");
  EXPECT_EQ(Parsed("list --data here").server, "");
  unsetenv("GENEPOOL_SERVER");
}

TEST(CommandLine, NamesWhatIsWrong) {
  for (const auto& [line, cause] : std::vector<std::pair<const char*, const char*>>{
           {"", "a command is required"},
           {"frob", "unknown command \"frob\""},
           {"list --frob", "unknown option --frob"},
           {"run s", "after --"},
           {"run s sim", "after --"},
           {"list -- sim", "only try, run, work and compare"},
           {"schema -- sim", "only try, run, work and compare"},
           {"schema x", "unexpected argument \"x\""},
           {"help frob", "COMMAND is \"frob\""},
           {"completion", "SHELL"},
           {"completion csh", "bash, zsh or fish"},
           {"run s --jobs 0 -- sim", "--jobs is \"0\""},
           {"run s --jobs nan -- sim", "--jobs is \"nan\""},
           {"run s --timeout soon -- sim", "--timeout"},
           {"create s --seed -1", "--seed"},
           {"create s --seed 18446744073709551616", "--seed"},
           {"status", "NAME"},
           {"status \xFF", "UTF-8"},
           {"export s --format xml", "csv or jsonl"},
           {"export s --format csv --json", "contradicts"},
           {"export s -o a.ods", "must end in"},
           {"export s -o a.xlsx --format csv", "contradicts"},
           {"export s --amendments --front", "excludes"},
           {"withdraw s", "ID"},
           {"withdraw s 5-3", "ID is \"5-3\""},
           {"retry s 1-99999999999", "100000 ids at most"},
           {"list --server a --data b", "--data"}}) {
    const absl::Status status = ParseLine(line).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status)) << line;
    EXPECT_THAT(std::string(status.message()), HasSubstr(cause)) << line;
  }
}

TEST(CommandLine, HelpHasExamples) {
  EXPECT_THAT(std::get<Help>(*ParseLine("--help")).text, HasSubstr("Examples:"));
  EXPECT_THAT(std::get<Help>(*ParseLine("run --help")).text, HasSubstr("ngspice"));
}

TEST(CommandLine, TheHelpCommandSaysWhatTheFlagDoes) {
  EXPECT_EQ(std::get<Help>(*ParseLine("help")).text, std::get<Help>(*ParseLine("--help")).text);
  for (const char* command : {"run", "status", "help"}) {
    EXPECT_EQ(std::get<Help>(*ParseCommandLine({"help", command})).text,
              std::get<Help>(*ParseCommandLine({command, "--help"})).text);
  }
}

}  // namespace
}  // namespace genepool::cli

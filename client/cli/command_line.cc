#include "client/cli/command_line.h"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <limits>
#include <memory>
#include <utility>

#include "CLI/CLI.hpp"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/quotas.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/compare/command.h"
#include "client/cli/help_texts.h"
#include "client/cli/option_types.h"
#include "client/cli/parser_usage.h"
#include "client/cli/usage/completion.h"
#include "client/cli/usage/spec_schema.h"
#include "format/duration.h"
#include "format/suggestion.h"
#include "format/utf8.h"

namespace genepool::cli {
namespace {

constexpr int64_t kMostJobs = 10'000;
constexpr int64_t kLargestBatch = 100'000;
constexpr int64_t kMostRuns = 10'000;
constexpr size_t kLongestWorkerName = 128;

class Parser {
 public:
  Parser() {
    arguments_.jobs = UsableCores();
    app_.footer(kGeneralExamples)->require_subcommand(0, 1);
    app_.set_version_flag("--version", "genepool " GENEPOOL_VERSION, "Print the version and exit");
    AddCommonOptions(app_);

    AddRepeated(AddWorkOptions(AddSpecOptions(AddCommand(kTryHelp, Try))), "--set", "NAME=VALUE",
                "In place of the middle of that variable's range", arguments_.settings);
    AddSpecOptions(AddCommand(kCheckHelp, Check));
    AddWorkOptions(AddSpecOptions(AddCommand(kRunHelp, Run)));
    AddSpecOptions(AddCommand(kCreateHelp, Create));
    AddWorkOptions(AddSessionCommand(kWorkHelp, Work));
    AddWorkOptions(AddCompareOptions(AddCommand(kCompareHelp, Compare)));
    AddCommand(kListHelp, List);
    AddSessionCommand(kStatusHelp, ShowStatus);
    AddSessionCommand(kBestHelp, ShowBest);
    AddSessionCommand(kExplainHelp, ShowExplanation);
    AddSessionCommand(kWatchHelp, Watch);
    AddText(AddCommand(kDashboardHelp, ServeDashboard), "--listen", "HOST:PORT",
            "On loopback. Default: a free port of 127.0.0.1", arguments_.listen);
    AddText(AddSessionCommand(kReportHelp, WriteReport), "-o,--output", "FILE",
            "The HTML file to write", arguments_.output)
        ->required();
    AddSessionCommand(kPauseHelp, Pause);
    AddResumeOptions(AddSessionCommand(kResumeHelp, Resume));
    AddSessionCommand(kStopHelp, Stop);
    AddSessionCommand(kDeleteHelp, Delete);
    AddExportOptions(AddSessionCommand(kExportHelp, Export));
    AddAskOptions(AddSessionCommand(kAskHelp, AskForSheet));
    AddSheetFile(AddSessionCommand(kTellHelp, TellSheet))
        .add_flag("--amend", arguments_.amend, "Take changed results and settings as corrections");
    AddSessionCommand(kReleaseHelp, Release);
    AddSheetFile(AddSessionCommand(kAddHelp, AddRows));
    AddIds(AddSessionCommand(kWithdrawHelp, Withdraw), "Such as 7, or 12-14", arguments_.ids)
        ->required();
    AddIds(AddSessionCommand(kRetryHelp, Retry), "Such as 7, or 12-14. Default: all that failed",
           arguments_.ids);
    AddDuration(AddCommand(kHealthHelp, CheckHealth), "--timeout",
                "How long each address has to answer. Default: 3s", arguments_.health_timeout);
    AddTextCommands();
  }

  Usage Describe() const { return UsageOf(app_); }

  absl::StatusOr<std::variant<Arguments, Help>> Parse(std::vector<std::string> words) {
    const auto dashes = std::ranges::find(words, "--");
    if (dashes != words.end()) arguments_.program.command.assign(dashes + 1, words.end());
    std::vector<std::string> reversed(std::make_reverse_iterator(dashes), words.rend());
    try {
      app_.parse(reversed);
    } catch (const CLI::CallForHelp&) {
      return Help{app_.help()};
    } catch (const CLI::CallForVersion& version) {
      return Help{absl::StrCat(version.what(), "\n")};
    } catch (const CLI::ExtrasError&) {
      return UsageError(DescribeExtras());
    } catch (const CLI::ParseError& error) {
      return UsageError(error.what());
    }
    if (make_text_ && arguments_.program.command.empty()) return Help{make_text_()};
    RETURN_IF_ERROR(CheckCombination());
    const char* server = std::getenv("GENEPOOL_SERVER");
    if (server != nullptr && arguments_.server.empty() && data_.empty()) arguments_.server = server;
    if (arguments_.server.empty() && arguments_.command == CheckHealth) {
      arguments_.server = "127.0.0.1:7411";
    }
    if (arguments_.server.empty() && arguments_.security != SecurityOptions()) {
      return UsageError("a private server takes no token and no TLS; name a server with --server");
    }
    if (!data_.empty()) arguments_.data = data_;
    arguments_.program.data = arguments_.data;
    RETURN_IF_ERROR(ChooseFormat());
    return arguments_;
  }

 private:
  CLI::App& AddBareCommand(const CommandHelp& help) {
    return *app_.add_subcommand(help.name, help.summary)->group("Commands")->footer(help.examples);
  }

  CLI::App& AddTextCommand(const CommandHelp& help, const std::function<std::string()>& make) {
    return *AddBareCommand(help).preparse_callback([this, make](size_t) { make_text_ = make; });
  }

  // These only print a text about the command itself, so they take no server.
  void AddTextCommands() {
    AddTextCommand(kSchemaHelp, SpecSchema);
    const auto script = [this] { return std::string(CompletionScript(topic_).value_or("")); };
    AddValue(AddTextCommand(kCompletionHelp, script), "SHELL", "bash|zsh|fish",
             "The shell that will load it", "bash, zsh or fish",
             [this](const std::string& text) {
               topic_ = text;
               return CompletionScript(text).has_value();
             })
        ->required();
    // Once it has parsed, `app_` gives the help of the command that was chosen.
    const auto help = [this] {
      return topic_.empty() ? Parser().app_.help() : app_.get_subcommand(topic_)->help("genepool");
    };
    AddValue(AddTextCommand(kHelpHelp, help), "COMMAND", "", "Default: the list of commands",
             "one that genepool help lists", [this](const std::string& text) {
               topic_ = text;
               const auto is_named = [&](const CLI::App* app) { return app->get_name() == text; };
               return !std::as_const(app_).get_subcommands(is_named).empty();
             });
  }

  CLI::App& AddCommand(const CommandHelp& help, absl::Status (*run)(const Arguments&)) {
    CLI::App& command = AddBareCommand(help);
    command.preparse_callback([this, run](size_t) { arguments_.command = run; });
    AddCommonOptions(command);
    return command;
  }

  CLI::App& AddSessionCommand(const CommandHelp& help, absl::Status (*run)(const Arguments&)) {
    CLI::App& command = AddCommand(help, run);
    AddName(command, "NAME", "The session", arguments_.name)->required();
    return command;
  }

  void AddCommonOptions(CLI::App& app) {
    AddText(app, "--server", "ADDRESS,...", "Default: $GENEPOOL_SERVER, else a private server",
            arguments_.server);
    AddText(app, "--data", "DIR", "The private server's folder. Default: .genepool", data_);
    app.add_flag("--json", arguments_.json, "Print JSON");
    AddSecurityOptions(app);
  }

  void AddSecurityOptions(CLI::App& app) {
    SecurityOptions& security = arguments_.security;
    for (CLI::Option* option : {
             AddText(app, "--token-file", "FILE",
                     "Holds the token. Default: $GENEPOOL_TOKEN itself", security.token_file),
             app.add_flag("--tls", security.tls, "Use TLS, trusting the system's authorities"),
             AddText(app, "--tls-ca", "FILE", "Use TLS, trusting this authority", security.tls_ca),
             AddText(app, "--tls-name", "NAME", "The name expected in the server's certificate",
                     security.tls_name),
             AddText(app, "--client-cert", "FILE", "This client's certificate",
                     security.client_cert),
             AddText(app, "--client-key", "FILE", "Its private key", security.client_key),
             app.add_flag("--insecure", security.insecure,
                          "Let the token leave this machine without TLS"),
         }) {
      option->group("Access to a shared server");
    }
  }

  CLI::App& AddSpecOptions(CLI::App& app) {
    AddText(app, "SPEC", "", "A YAML or JSON file", arguments_.spec_file)->required();
    AddName(app, "--name", "Replaces the spec's name", arguments_.name);
    AddSeed(app, "Replaces the spec's seed");
    app.add_flag("--fresh", arguments_.fresh, "Start over; keep the old session under a new name");
    AddName(app, "--start-from", "Begin with the whole history of that session",
            arguments_.start_from)
        ->type_name("SESSION");
    AddParallelism(app);
    AddStartOption(app);
    return app;
  }

  void AddParallelism(CLI::App& app) {
    AddCount(app, "--parallelism", "How many workers a batch should fill", 1, kLargestBatch,
             arguments_.parallelism);
  }

  void AddStartOption(CLI::App& app) {
    AddText(app, "--start", "FILE", "Take the start points from a sheet or an export",
            arguments_.sheet_file);
  }

  void AddSeed(CLI::App& app, const std::string& help) {
    AddValue(app, "--seed", "N", help, "a whole number from 0 to 2^64 - 1",
             [this](const std::string& text) {
               return absl::SimpleAtoi(text, &arguments_.seed.emplace());
             });
  }

  CLI::App& AddCompareOptions(CLI::App& app) {
    app.add_option("SPEC", arguments_.compared_files, "YAML or JSON files")
        ->type_name("")
        ->required();
    AddCount(app, "--runs", "Runs of each spec. Default: 30", 2, kMostRuns, arguments_.runs);
    AddText(app, "-o,--output", "FILE", "Also write an HTML page", arguments_.comparison_page);
    AddName(app, "--name", "What the names of the runs' sessions start with", arguments_.name);
    AddSeed(app, "The first seed. Default: 1");
    app.add_flag("--fresh", arguments_.fresh, "Start over; keep the old runs under new names");
    AddParallelism(app);
    AddStartOption(app);
    return app;
  }

  CLI::App& AddWorkOptions(CLI::App& app) {
    app.formatter(std::make_shared<ProgramUsage>());
    ProgramOptions& program = arguments_.program;
    AddCount(app, "--jobs", "Programs to run at once. Default: the usable cores", 1, kMostJobs,
             arguments_.jobs);
    AddDuration(app, "--timeout", "The limit on one try, such as 10m", program.timeout);
    AddCount(app, "--retries", "Further tries before a candidate fails. Default: 0", 0,
             std::numeric_limits<int>::max(), program.retries);
    AddRepeated(app, "--template", "FILE", "Fill in {{name}} in FILE for each candidate",
                program.templates);
    AddText(app, "--stdin", "FILE", "Fill in FILE, and send it in place of the JSON",
            program.input);
    AddRepeated(app, "--copy", "PATH", "Copy PATH into each candidate's folder", program.copies);
    AddRepeated(app, "--result-file", "FILE",
                "Read FILE, which the program writes, after its output", program.result_files);
    AddRepeated(app, "--match", "NAME=PATTERN",
                "NAME is the group of this RE2 pattern's last match", program.matches);
    AddValue(app, "--keep", "best|all|failed",
             "Which folders stay. Default: the last five that failed", "best, all or failed",
             [this](const std::string& text) {
               arguments_.keep = text == "best"  ? KeepRule::kBest
                                 : text == "all" ? KeepRule::kAll
                                                 : KeepRule::kFailed;
               arguments_.program.isolate = true;
               return arguments_.keep != KeepRule::kFailed || text == "failed";
             });
    app.add_flag("--isolate", program.isolate, "Run each candidate in a fresh folder");
    app.add_flag("--persistent", program.persistent, "Keep the program up: a line in, a line out");
    AddValue(app, "--worker", "NAME", "Keep this name with each result", "1 to 128 bytes of UTF-8",
             [this](const std::string& text) {
               arguments_.worker = text;
               return !text.empty() && text.size() <= kLongestWorkerName && ValidUtf8(text) == text;
             });
    return app;
  }

  void AddResumeOptions(CLI::App& app) {
    AddCount(app, "--evaluations", "The new total of evaluations", 1, kLargestCount,
             arguments_.evaluations);
    AddCount(app, "--generations", "The new total of generations", 0, kLargestCount,
             arguments_.generations);
    AddDuration(app, "--time", "The new total of running time", arguments_.time);
    AddParallelism(app);
  }

  CLI::App& AddSheetFile(CLI::App& app) {
    AddText(app, "FILE", "", "A workbook (.xlsx), CSV or JSON Lines; - for standard input",
            arguments_.sheet_file)
        ->required();
    return app;
  }

  void AddFormat(CLI::App& app) {
    AddText(app, "-o,--output", "FILE", "Write a .xlsx, .csv or .jsonl file", arguments_.output);
    AddValue(app, "--format", "csv|jsonl", "Default: csv", "csv or jsonl",
             [this](const std::string& text) {
               format_ = text;
               return text == "csv" || text == "jsonl";
             });
  }

  void AddAskOptions(CLI::App& app) {
    AddCount(app, "-n", "The most candidates to take. Default: all that are ready", 1,
             std::numeric_limits<int>::max(), arguments_.count);
    AddCount(app, "--round", "Exactly this many, if the budget allows", 1, kLargestBatch,
             arguments_.round);
    app.get_option("--round")->excludes("-n");
    AddDuration(app, "--lease", "How long they are yours. Default: 4w", arguments_.lease);
    AddValue(app, "--wait", "TIME", "How long to wait if none is ready. Default: 0",
             "a time such as 0, 90s or 10m", [this](const std::string& text) {
               arguments_.wait = ParseDuration(text).value_or(-absl::Seconds(1));
               return arguments_.wait >= absl::ZeroDuration();
             });
    AddValue(app, "--again", "[LEASE]", "Print every row that is out, or those of one lease", "",
             [this](const std::string& text) {
               arguments_.again = text;
               return true;
             })
        ->expected(0, 1)
        ->excludes("-n", "--round", "--lease", "--wait");
    AddFormat(app);
  }

  void AddExportOptions(CLI::App& app) {
    AddFormat(app);
    app.add_flag("--front", arguments_.front, "Only the front; with one objective, the best");
    app.add_flag("--metadata", arguments_.metadata,
                 "Add each one's end time, seconds, worker and notes");
    app.add_flag("--amendments", arguments_.amendments, "The changes to the history instead")
        ->excludes("--front", "--metadata");
  }

  absl::Status ChooseFormat() {
    if (arguments_.command != AskForSheet && arguments_.command != Export) return absl::OkStatus();
    const std::string& file = arguments_.output;
    std::string format = format_;
    for (const char* known : {"csv", "jsonl", "xlsx"}) {
      if (absl::EndsWithIgnoreCase(file, absl::StrCat(".", known))) format = known;
    }
    if (!format_.empty() && format != format_) {
      return UsageError(absl::StrCat("--format ", format_, " contradicts the name ", file));
    }
    if (format.empty() && !file.empty()) {
      return UsageError(
          absl::StrCat("-o is \"", file, "\", but must end in .xlsx, .csv or .jsonl"));
    }
    if (format == "xlsx") arguments_.format = ExportFormat::kWorkbook;
    if (format == "jsonl" || (arguments_.json && file.empty())) {
      arguments_.format = ExportFormat::kJsonLines;
    }
    return absl::OkStatus();
  }

  bool TakesProgram() const {
    return arguments_.command == Run || arguments_.command == Work ||
           arguments_.command == Compare || arguments_.command == Try;
  }

  std::string DescribeExtras() const {
    const std::string first = app_.remaining(/*recurse=*/true).front();
    const bool has_command = !app_.get_subcommands().empty();
    std::vector<std::string> known;
    for (const CLI::App* command : app_.get_subcommands({})) known.push_back(command->get_name());
    for (const CLI::Option* option :
         (has_command ? app_.get_subcommands()[0] : &app_)->get_options())
      known.push_back(option->get_name());
    const std::optional<std::string> nearest = NearestName(first, known);
    const std::string guess = nearest ? absl::StrCat("; did you mean ", *nearest, "?") : "";
    if (absl::StartsWith(first, "-")) return absl::StrCat("unknown option ", first, guess);
    if (!has_command) return absl::StrCat("unknown command \"", first, "\"", guess);
    return absl::StrCat("unexpected argument \"", first, "\"",
                        TakesProgram() ? "; the program goes after --" : "");
  }

  absl::Status CheckCombination() const {
    if (app_.get_subcommands().empty()) return UsageError("a command is required");
    if (TakesProgram() == arguments_.program.command.empty()) {
      return UsageError(TakesProgram() ? "the program to run is missing; it goes after --"
                                       : "only try, run, work and compare take a program after --");
    }
    if (!arguments_.server.empty() && !data_.empty()) {
      return UsageError("--data is for a private server, so it cannot go with --server");
    }
    if (arguments_.command == CheckHealth && !data_.empty()) {
      return UsageError("health asks a stand-alone server, so it takes --server and not --data");
    }
    if (arguments_.json && format_ == "csv" && arguments_.output.empty()) {
      return UsageError("--json contradicts --format csv");
    }
    return absl::OkStatus();
  }

  absl::Status UsageError(absl::string_view problem) const {
    const std::vector<CLI::App*> chosen = app_.get_subcommands();
    return absl::InvalidArgumentError(absl::StrCat(
        problem, "\nSee: genepool ", chosen.empty() ? "" : chosen[0]->get_name() + " ", "--help"));
  }

  CLI::App app_{kGeneralSummary, "genepool"};
  Arguments arguments_;
  std::string data_;
  std::string format_;
  std::function<std::string()> make_text_;
  std::string topic_;  // Of `help` or `completion`.
};

}  // namespace

absl::StatusOr<std::variant<Arguments, Help>> ParseCommandLine(std::vector<std::string> words) {
  return Parser().Parse(std::move(words));
}

Usage DescribeCommandLine() { return Parser().Describe(); }

}  // namespace genepool::cli

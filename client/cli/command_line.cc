#include "client/cli/command_line.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <memory>
#include <utility>

#include "CLI/CLI.hpp"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/compare/command.h"
#include "client/cli/cores.h"
#include "client/cli/help_texts.h"
#include "format/duration.h"
#include "format/number.h"
#include "format/utf8.h"

namespace genepool::cli {
namespace {

constexpr int64_t kMostJobs = 10'000;
constexpr int64_t kLargestBatch = 100'000;
constexpr int64_t kMostIds = 100'000;
constexpr int64_t kMostRuns = 10'000;
constexpr size_t kLongestWorkerName = 128;
constexpr int64_t kLargestCount = int64_t{1} << 53;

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

CLI::Option* AddName(CLI::App& app, const std::string& flag, const std::string& help,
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

// Of a word such as "7", "12-14" or "3,5". Returns whether it is one.
bool ReadIdRanges(absl::string_view word, std::set<int64_t>& ids) {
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

// CLI11 never sees the words after --, so its usage line lacks them.
class ProgramUsage : public CLI::Formatter {
 public:
  std::string make_usage(const CLI::App* app, std::string name) const override {
    std::string usage = Formatter::make_usage(app, std::move(name));
    return usage.insert(usage.find('\n'), " -- PROGRAM [ARG...]");
  }
};

class Parser {
 public:
  Parser() {
    arguments_.jobs = UsableCores();
    app_.footer(kGeneralExamples)->require_subcommand(0, 1);
    app_.set_version_flag("--version", "genepool " GENEPOOL_VERSION, "Print the version and exit");
    AddCommonOptions(app_);

    AddWorkOptions(AddSpecOptions(AddCommand(kRunHelp, Run)));
    AddSpecOptions(AddCommand(kCreateHelp, Create));
    AddWorkOptions(AddSessionCommand(kWorkHelp, Work));
    AddWorkOptions(AddCompareOptions(AddCommand(kCompareHelp, Compare)));
    AddCommand(kListHelp, List);
    AddSessionCommand(kStatusHelp, ShowStatus);
    AddSessionCommand(kBestHelp, ShowBest);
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
    AddIds(AddSessionCommand(kWithdrawHelp, Withdraw), "Such as 7, or 12-14")->required();
    AddIds(AddSessionCommand(kRetryHelp, Retry), "Such as 7, or 12-14. Default: all that failed");
    AddDuration(AddCommand(kHealthHelp, CheckHealth), "--timeout",
                "How long each address has to answer. Default: 3s", arguments_.health_timeout);
  }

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
    RETURN_IF_ERROR(ChooseFormat());
    return arguments_;
  }

 private:
  CLI::App& AddCommand(const CommandHelp& help, absl::Status (*run)(const Arguments&)) {
    CLI::App& command = *app_.add_subcommand(help.name, help.summary);
    command.group("Commands")->footer(help.examples);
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
            arguments_.start_from);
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

  void AddWorkOptions(CLI::App& app) {
    app.formatter(std::make_shared<ProgramUsage>());
    ProgramOptions& program = arguments_.program;
    AddCount(app, "--jobs", "Programs to run at once. Default: the usable cores", 1, kMostJobs,
             arguments_.jobs);
    AddDuration(app, "--timeout", "The limit on one try, such as 10m", program.timeout);
    AddCount(app, "--retries", "Further tries before a candidate fails. Default: 0", 0,
             std::numeric_limits<int>::max(), program.retries);
    app.add_option("--template", program.templates, "Fill in {{name}} in FILE for each candidate")
        ->type_name("FILE")
        ->allow_extra_args(false);
    app.add_option("--copy", program.copies, "Copy PATH into each candidate's folder")
        ->type_name("PATH")
        ->allow_extra_args(false);
    app.add_flag("--isolate", program.isolate, "Run each candidate in a fresh folder");
    app.add_flag("--persistent", program.persistent, "Keep the program up: a line in, a line out");
    AddValue(app, "--worker", "NAME", "Keep this name with each result", "1 to 128 bytes of UTF-8",
             [this](const std::string& text) {
               arguments_.worker = text;
               return !text.empty() && text.size() <= kLongestWorkerName && ValidUtf8(text) == text;
             });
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

  CLI::Option* AddIds(CLI::App& app, const std::string& help) {
    const auto take = [this](const std::vector<std::string>& words) {
      for (const std::string& word : words) {
        if (ReadIdRanges(word, arguments_.ids)) continue;
        throw CLI::ValidationError(absl::StrCat(
            "ID is \"", word, "\", but must be an id such as 7 or a range such as 12-14, with ",
            kMostIds, " ids at most"));
      }
    };
    return app.add_option_function<std::vector<std::string>>("ID", take, help)->type_name("");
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
    return arguments_.command == Run || arguments_.command == Work || arguments_.command == Compare;
  }

  std::string DescribeExtras() const {
    const std::string first = app_.remaining(/*recurse=*/true).front();
    if (absl::StartsWith(first, "-")) return absl::StrCat("unknown option ", first);
    if (arguments_.command == nullptr) return absl::StrCat("unknown command \"", first, "\"");
    return absl::StrCat("unexpected argument \"", first, "\"",
                        TakesProgram() ? "; the program goes after --" : "");
  }

  absl::Status CheckCombination() const {
    if (arguments_.command == nullptr) return UsageError("a command is required");
    if (TakesProgram() == arguments_.program.command.empty()) {
      return UsageError(TakesProgram() ? "the program to run is missing; it goes after --"
                                       : "only run, work and compare take a program after --");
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
};

}  // namespace

absl::StatusOr<std::variant<Arguments, Help>> ParseCommandLine(std::vector<std::string> words) {
  return Parser().Parse(std::move(words));
}

}  // namespace genepool::cli

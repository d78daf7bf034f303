#include "server/host/flags.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "format/duration.h"
#include "server/store/postgres_connection.h"

namespace genepool {
namespace {

constexpr char kServerExamples[] = R"(Examples:
  genepool-server                                   serve .genepool on 127.0.0.1:7411
  genepool-server --listen 127.0.0.1:0 --data runs  pick a free port and print it
  genepool-server --listen 0.0.0.0:7411 --insecure  serve workers on a trusted network
  genepool-server --data runs --backup monday.db    copy the store, even while it is served
  genepool-server --data runs --copy-to postgresql://db/genepool
                                                    copy the sessions to PostgreSQL

Each setting can also be a variable: GENEPOOL_TLS_CERT for --tls-cert. A flag wins.)";

void DeclareLimits(CLI::App& app, ServerOptions& options) {
  constexpr int64_t kMost = int64_t{1} << 60;
  app.add_option("--max-sessions", options.max_sessions, "The most sessions to keep")
      ->type_name("COUNT")
      ->check(CLI::Range(int64_t{1}, kMost).description(""));
  app.add_option("--max-waiting", options.max_waiting, "The most waiting asks and open streams")
      ->type_name("COUNT")
      ->check(CLI::Range(int64_t{1}, kMost).description(""));
  app.add_option("--max-memory", options.max_memory,
                 "The most memory for sessions and requests, such as 8GiB")
      ->type_name("SIZE")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/false).description(""))
      ->check(CLI::Range(int64_t{1} << 20, kMost).description(""));
}

std::string FaultOfFolder(const std::string& path) {
  if (path.empty()) return "needs a folder";
  std::error_code missing;
  const bool is_url = PostgresUrl::IsMeant(path) && !std::filesystem::is_directory(path, missing);
  return is_url ? "needs a folder; name a database with --postgres" : "";
}

void DeclareOptions(CLI::App& app, ServerOptions& options, bool& embedded) {
  app.footer(kServerExamples);
  app.set_version_flag("--version", "genepool-server " GENEPOOL_VERSION);
  CLI::Option* listen =
      app.add_option("--listen", options.listen, "HOST:PORT or unix:PATH; port 0 picks a free one")
          ->type_name("ADDRESS")
          ->capture_default_str();
  app.add_option("--data", options.data, "The folder that keeps the sessions")
      ->type_name("DIR")
      ->check(FaultOfFolder)
      ->capture_default_str();
  CLI::Option* insecure =
      app.add_flag("--insecure", options.insecure,
                   "Allow an address beyond loopback, with no encryption or access control");
  app.add_flag("--embedded", embedded,
               "For clients: print the address of the folder's server, and if it has none start "
               "one that exits with its last client")
      ->excludes(listen, insecure);
  app.add_option("--log-level", options.log.level, "The least level that is logged")
      ->type_name("LEVEL")
      ->transform(CLI::IsMember({"debug", "info", "warning", "error", "off"}, CLI::ignore_case))
      ->capture_default_str();
  app.add_option("--log-format", options.log.format, "Lines of text, or a JSON object a line")
      ->type_name("FORMAT")
      ->transform(CLI::IsMember({"text", "json"}, CLI::ignore_case))
      ->capture_default_str();
}

void DeclareAccess(CLI::App& app, ServerOptions& options) {
  // An empty value, as from an unset shell variable, must not turn a guard off.
  const auto declare = [&](const char* flag, std::string& value, const char* type,
                           const char* help) {
    app.add_option(flag, value, help)
        ->type_name(type)
        ->check([](const std::string& text) { return text.empty() ? "needs a value" : ""; })
        ->excludes("--embedded");
  };
  declare("--http", options.http, "ADDRESS",
          "HOST:PORT for the dashboard, JSON calls, health and metrics");
  app.add_option("--http-host", options.http_hosts,
                 "Names with a dot by which --http is reached, if it has no access control")
      ->type_name("NAME,...")
      ->delimiter(',')
      ->excludes("--embedded");
  declare("--token-file", options.token_file, "FILE",
          "Lines of ROLE TOKEN, with admin, worker or viewer; SIGHUP reads it again");
  declare("--tls-cert", options.tls.certificate, "FILE", "The server's certificate chain, as PEM");
  declare("--tls-key", options.tls.key, "FILE", "Its private key");
  declare("--tls-client-ca", options.tls.client_ca, "FILE",
          "Clients need a certificate that this authority has signed");
}

void DeclareDatabase(CLI::App& app, ServerOptions& options) {
  CLI::Option* postgres =
      app.add_option("--postgres", options.postgres,
                     "Keep the sessions in PostgreSQL, which servers that stand by may share")
          ->type_name("URL")
          ->check([](const std::string& url) { return url.empty() ? "needs a URL" : ""; })
          ->excludes("--data", "--embedded");
  const auto set_failover = [&options](const std::string& text) {
    const absl::Duration time = ParseDuration(text).value_or(absl::ZeroDuration());
    if (time < absl::Seconds(1) || time > absl::Hours(1)) {
      throw CLI::ValidationError("--failover", "needs a time from 1s to 1h");
    }
    options.failover = time;
  };
  app.add_option_function<std::string>(
         "--failover", set_failover,
         "How long the active server may be silent before it is replaced")
      ->type_name("TIME")
      ->default_str(DurationText(options.failover))
      ->needs(postgres)
      ->excludes("--data");
}

// A backup serves nothing, so it goes with no other option than --data.
void DeclareBackup(CLI::App& app, std::string& file) {
  const std::vector<CLI::Option*> others = app.get_options();
  CLI::Option* backup =
      app.add_option("--backup", file, "Copy the folder's store to a new file, and exit")
          ->type_name("FILE")
          ->check([](const std::string& path) { return path.empty() ? "needs a file" : ""; });
  for (CLI::Option* other : others) {
    if (!other->check_lname("data") && other != app.get_help_ptr() &&
        other != app.get_version_ptr()) {
      backup->excludes(other);
    }
  }
}

// A copy serves nothing either, so it goes only with the options that name its source.
void DeclareCopy(CLI::App& app, std::string& target) {
  const std::vector<CLI::Option*> others = app.get_options();
  CLI::Option* copy =
      app.add_option("--copy-to", target,
                     "Copy every session to an empty database or data folder, verify, and exit")
          ->type_name("URL|DIR")
          ->check([](const std::string& text) {
            return text.empty() ? "needs a URL or a folder" : "";
          });
  for (CLI::Option* other : others) {
    if (!other->check_lname("data") && !other->check_lname("postgres") &&
        other != app.get_help_ptr() && other != app.get_version_ptr()) {
      copy->excludes(other);
    }
  }
}

// CLI11 quotes the arguments that it does not expect, such as the URL after a misspelt flag.
std::string FailureWithoutUrls(const CLI::App* app, const CLI::Error& error) {
  std::vector<std::string> lines = absl::StrSplit(CLI::FailureMessage::simple(app, error), '\n');
  for (std::string& line : lines) {
    std::vector<std::string> words = absl::StrSplit(line, ' ');
    for (std::string& word : words) {
      const size_t scheme_end = word.find("://");
      if (scheme_end != std::string::npos) word = word.substr(0, scheme_end) + "://...";
    }
    line = absl::StrJoin(words, " ");
  }
  return absl::StrJoin(lines, "\n");
}

// Returns the names of the variables that take effect. An embedded server has none, since they are
// meant for another server, and a backup only that of the data folder.
std::vector<std::string> AllowVariables(CLI::App& app, const ServerFlags& flags) {
  std::vector<std::string> used;
  for (CLI::Option* option : app.get_options()) {
    const std::string flag = option->get_lnames().front();
    const bool is_action = flag == "help" || flag == "version" || flag == "embedded" ||
                           flag == "backup" || flag == "copy-to";
    if (is_action || flags.embedded || (!flags.backup.empty() && flag != "data")) continue;
    // A flag also wins over the variable of its alternative, as --postgres over GENEPOOL_DATA.
    if (std::ranges::any_of(option->get_excludes(), &CLI::Option::count)) continue;
    const std::string name =
        "GENEPOOL_" + absl::AsciiStrToUpper(absl::StrReplaceAll(flag, {{"-", "_"}}));
    option->envname(name);
    if (option->count() == 0 && std::getenv(name.c_str()) != nullptr) used.push_back(name);
  }
  return used;
}

}  // namespace

std::optional<int> ReadFlags(int argc, char** argv, ServerFlags& flags) {
  CLI::App app("Hosts Genepool's optimizer sessions over gRPC.", "genepool-server");
  DeclareOptions(app, flags.options, flags.embedded);
  DeclareAccess(app, flags.options);
  DeclareDatabase(app, flags.options);
  DeclareBackup(app, flags.backup);
  DeclareLimits(app, flags.options);
  DeclareCopy(app, flags.copy_to);
  app.failure_message(FailureWithoutUrls);
  std::vector<std::string> variables;
  try {
    app.parse(argc, argv);
    variables = AllowVariables(app, flags);
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (app.exit(error) == 0) return 0;
    if (!variables.empty()) {
      std::cerr << "From the environment: " << absl::StrJoin(variables, ", ") << '\n';
    }
    return kExitBadUsage;
  }
  if (!flags.backup.empty() && std::getenv("GENEPOOL_POSTGRES") != nullptr) {
    std::cerr << "genepool-server: warning: --backup copies the data folder, not the database in "
                 "GENEPOOL_POSTGRES; back that up with pg_dump\n";
  }
  return std::nullopt;
}

}  // namespace genepool

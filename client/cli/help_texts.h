#pragma once

namespace genepool::cli {

struct CommandHelp {
  const char* name;
  const char* summary;
  const char* examples;
};

inline constexpr const char* kGeneralSummary =
    "Finds the best parameters for a program, by evolutionary search.";

inline constexpr const char* kGeneralExamples = R"(Examples:
  genepool try gearbox.yaml -- ./simulate --width {{width}}
  genepool run gearbox.yaml -- ./simulate --width {{width}}
  genepool best gearbox
  genepool export gearbox > history.csv
  genepool help run

Exit codes: 0 done, 1 failed, 2 bad usage or spec, 130 interrupted.)";

inline constexpr CommandHelp kTryHelp = {
    "try", "Run a program on one candidate, and show what was written and read",
    R"(It makes no session. It takes all the options of run, so that changing this one
word starts the search; those about sessions and jobs matter only then.

Examples:
  genepool try gearbox.yaml -- ./simulate --width {{width}}
  genepool try beam.yaml --set height=40 --template beam.inp \
    --result-file beam.dat --match 'mass=total mass\s+(\S+)' -- ccx beam)"};

inline constexpr CommandHelp kCheckHelp = {
    "check", "Validate a spec, and say how it would be searched", R"(Examples:
  genepool check gearbox.yaml
  genepool check gearbox.yaml --json | jq .spec.algorithm)"};

inline constexpr CommandHelp kRunHelp = {
    "run", "Create or resume a session, evaluate it with a program, print the best",
    R"(The program is started without a shell. It gets the parameters as JSON on
standard input, and as {{name}} in its arguments and templates. It prints
"name = value" lines, or a last line of numbers or JSON. For other output, see
--result-file and --match. Begin with genepool try.

Examples:
  genepool run gearbox.yaml -- python3 simulate.py
  genepool run gearbox.yaml --jobs 8 --timeout 10m -- ./simulate --width {{width}}
  genepool run filter.yaml --template filter.cir -- ngspice -b filter.cir)"};

inline constexpr CommandHelp kCreateHelp = {"create", "Create a session and print its name",
                                            R"(Examples:
  genepool create gearbox.yaml --name gearbox-2 --seed 2
  genepool create gearbox.yaml --fresh --start-from gearbox)"};

inline constexpr CommandHelp kWorkHelp = {
    "work", "Evaluate a session's candidates with a program, until it ends",
    R"(The program is treated as by run. Any number of workers can share a session.

Example:
  genepool work gearbox --server head:7411 --jobs 16 -- ./simulate --width {{width}})"};

inline constexpr CommandHelp kListHelp = {"list", "List the sessions", R"(Example:
  genepool list --data ~/searches)"};

inline constexpr CommandHelp kStatusHelp = {"status", "Show where a session stands", R"(Example:
  genepool status gearbox --json | jq .evaluations)"};

inline constexpr CommandHelp kBestHelp = {"best", "Show the best evaluation or front so far",
                                          R"(Example:
  genepool best gearbox --json | jq .best.params)"};

inline constexpr CommandHelp kExplainHelp = {
    "explain", "Say which variables matter, and what holds the best back", R"(Examples:
  genepool explain gearbox
  genepool explain gearbox --json | jq .importance)"};

inline constexpr CommandHelp kWatchHelp = {
    "watch", "Print each generation's statistics until the session ends", R"(Example:
  genepool watch gearbox)"};

inline constexpr CommandHelp kDashboardHelp = {
    "dashboard", "Show the sessions in a browser, until Ctrl-C",
    R"(It prints an address with a token, which lets its holder read but not change.

Example:
  genepool dashboard --data ~/searches --listen 127.0.0.1:8080)"};

inline constexpr CommandHelp kReportHelp = {
    "report", "Write a session's dashboard as one file that works offline", R"(Example:
  genepool report gearbox -o report.html)"};

inline constexpr CommandHelp kPauseHelp = {"pause", "Hand out no more candidates; workers wait",
                                           R"(Example:
  genepool pause gearbox)"};

inline constexpr CommandHelp kResumeHelp = {
    "resume", "Reopen a paused, failed or stopped session, or extend a finished one", R"(Examples:
  genepool resume gearbox
  genepool resume gearbox --parallelism 16
  genepool resume gearbox --evaluations 20000 && genepool work gearbox -- ./simulate)"};

inline constexpr CommandHelp kStopHelp = {"stop", "Finish a session; its workers exit", R"(Example:
  genepool stop gearbox)"};

inline constexpr CommandHelp kDeleteHelp = {"delete", "Delete a session and its history",
                                            R"(Example:
  genepool delete gearbox)"};

inline constexpr CommandHelp kExportHelp = {"export", "Print every evaluation", R"(Examples:
  genepool export gearbox > history.csv
  genepool export gearbox -o history.xlsx
  genepool export gearbox --amendments
  genepool export gearbox --front > front.csv
  genepool export gearbox --metadata > timings.csv
  genepool export gearbox --format jsonl | jq 'select(.failure)')"};

inline constexpr CommandHelp kAskHelp = {"ask", "Print a sheet of candidates to evaluate by hand",
                                         R"(Fill in the results, and give the sheet to tell.

Examples:
  genepool ask bread --round 8 -o monday.xlsx
  genepool ask bread --again > lost.csv)"};

inline constexpr CommandHelp kReleaseHelp = {
    "release", "Take back every candidate that is out",
    R"(They go out again under their ids. A late result still counts if it is the first.

Example:
  genepool release bread)"};

inline constexpr CommandHelp kTellHelp = {
    "tell", "Report the results in a sheet",
    R"(Rows left empty stay open, and a sheet may be told again. If anything is wrong,
nothing is told.

Examples:
  genepool tell bread monday.xlsx
  genepool tell bread monday.xlsx --amend)"};

inline constexpr CommandHelp kAddHelp = {
    "add", "Add experiments of your own to a session",
    R"(Rows with results join the history at no cost in budget. Rows without are
evaluated next. The same file is added only once.

Example:
  genepool add bread hunch.xlsx)"};

inline constexpr CommandHelp kWithdrawHelp = {
    "withdraw", "Strike evaluations from the history",
    R"(They no longer count, and their budget comes back. export --amendments still
shows them.

Example:
  genepool withdraw bread 7 12-14)"};

inline constexpr CommandHelp kRetryHelp = {
    "retry", "Withdraw evaluations, and offer their points again under new ids", R"(Examples:
  genepool retry bread
  genepool retry bread 7)"};

inline constexpr CommandHelp kCompareHelp = {
    "compare", "Run several specs over many seeds, and test which is better",
    R"(The program is treated as by run. The same command goes on where it was, also
with more runs.

Example:
  genepool compare de.yaml ga.yaml --runs 30 -o comparison.html -- ./simulate {{width}})"};

inline constexpr CommandHelp kHealthHelp = {"health", "Exit 0 if the server is serving, else 1",
                                            R"(It needs no token, and never starts a private server.
The default address is 127.0.0.1:7411.

Example:
  genepool health --server head --tls-ca ca.pem)"};

inline constexpr CommandHelp kSchemaHelp = {
    "schema", "Print a JSON Schema of the spec, for editors",
    R"(An editor with a YAML language server then completes and checks a spec that
starts with the line "# yaml-language-server: $schema=genepool.schema.json".

Example:
  genepool schema > genepool.schema.json)"};

inline constexpr CommandHelp kCompletionHelp = {
    "completion", "Print the script that lets a shell complete this command",
    R"(Examples, for ~/.bashrc, ~/.zshrc (after compinit) and config.fish:
  source <(genepool completion bash)
  source <(genepool completion zsh)
  genepool completion fish | source)"};

inline constexpr CommandHelp kHelpHelp = {"help", "Show a command's options and examples",
                                          R"(Example:
  genepool help run)"};

}  // namespace genepool::cli

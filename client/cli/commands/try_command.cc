// One candidate, and no session.

#include <filesystem>
#include <fstream>
#include <memory>
#include <set>
#include <span>
#include <stop_token>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/program/excerpt.h"
#include "client/cli/program/kept_folders.h"
#include "client/cli/session/validation.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/signals.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"
#include "format/number.h"

namespace genepool::cli {
namespace {

struct Tried {
  const v1::Spec& spec;
  const v1::Candidate& candidate;
  std::vector<Filling> fillings;
  Trial trial;
  std::string folder;
};

std::string CommandText(const std::vector<std::string>& command) {
  return absl::StrJoin(
      command, " ", [](std::string* out, const std::string& word) { *out += ShellQuoted(word); });
}

std::string FormatInputs(const Tried& tried) {
  constexpr size_t kMostShown = 40;
  std::string text =
      FormatTable({{"Folder", tried.folder}, {"Command", CommandText(tried.trial.command)}});
  text += "\n" + FormatTable(VariableRows(tried.candidate.params(), tried.spec));
  if (tried.fillings.empty()) return text;
  Rows rows = {{"Written"}};
  for (const Filling& filling :
       std::span(tried.fillings).first(std::min(tried.fillings.size(), kMostShown))) {
    rows.push_back({"  " + filling.place, filling.placeholder, QuoteExcerpt(filling.text)});
  }
  if (tried.fillings.size() > kMostShown)
    rows.push_back({absl::StrCat("  and ", tried.fillings.size() - kMostShown, " more")});
  return text + FormatTable(rows);
}

std::string FormatReadings(const Tried& tried) {
  Rows rows = {{"Read"}};
  size_t place = 0;
  const auto add = [&](const std::string& name, const v1::Constraint* limits) {
    const Readings& readings = tried.trial.readings;
    const std::optional<Reading> reading = place < readings.size() ? readings[place] : std::nullopt;
    ++place;
    const std::optional<double> value = reading ? reading->number() : std::nullopt;
    rows.push_back({"  " + name, value ? FormatNumber(*value) : "-",
                    reading ? reading->Quote() : "not found"});
    if (limits != nullptr && value)
      rows.push_back({"", "", DescribeLimits(*limits) + ": " + Verdict(*limits, *value)});
  };
  for (const v1::Objective& one : tried.spec.objectives()) add(one.name(), nullptr);
  for (const v1::Constraint& one : tried.spec.constraints()) add(one.name(), &one);
  for (const v1::Metric& one : tried.spec.metrics()) add(one.name(), nullptr);
  if (tried.spec.has_early_stopping()) {
    rows.push_back({absl::StrCat("  ", tried.trial.result.curve_size(), " of ",
                                 Counted(tried.spec.early_stopping().steps(), "step"))});
  }
  return tried.trial.readings.empty() ? "" : FormatTable(rows);
}

std::string FormatEndOfOutput(const StreamEnds& output) {
  constexpr size_t kLinesShown = 15;
  StreamTail tail;
  tail.Append(output.Text());
  const std::string text = tail.Text();
  if (text.empty()) return "";
  const std::vector<absl::string_view> lines = absl::StrSplit(text, '\n');
  const auto shown = std::span(lines).last(std::min(lines.size(), kLinesShown));
  return absl::StrCat("The end of standard output\n  ", absl::StrJoin(shown, "\n  "), "\n");
}

template <typename Declarations>
std::string NumbersJson(const google::protobuf::Map<std::string, double>& values,
                        const Declarations& declarations) {
  JsonObject object;
  for (const auto& one : declarations) {
    if (values.contains(one.name())) object.Add(one.name(), JsonReal(values.at(one.name())));
  }
  return object.Finish();
}

std::string TriedJson(const Tried& tried) {
  const v1::Result& result = tried.trial.result;
  std::vector<std::string> command(tried.trial.command.size());
  std::ranges::transform(tried.trial.command, command.begin(), JsonString);
  JsonObject object;
  object.Add("params", ParamsJson(tried.candidate.params(), tried.spec))
      .Add("objectives", NumbersJson(result.objectives(), tried.spec.objectives()))
      .Add("constraints", NumbersJson(result.constraints(), tried.spec.constraints()));
  if (!result.metrics().empty())
    object.Add("metrics", NumbersJson(result.metrics(), tried.spec.metrics()));
  if (result.has_failure()) object.Add("failure", JsonString(result.failure()));
  return object.Add("folder", JsonString(tried.folder)).Add("command", JsonArray(command)).Finish();
}

// The middle of a range is a short number, and so hides what later candidates will do.
void AdviseOnLongNumbers(const Tried& tried) {
  for (const v1::Variable& variable : tried.spec.variables()) {
    if (!variable.has_real() || variable.real().has_step()) continue;
    for (const Filling& filling : tried.fillings) {
      if (filling.unformatted_in_file != variable.name()) continue;
      return Note(absl::StrCat(
          filling.place, ": ", filling.placeholder,
          " will be as long as -8.995187985053194e-05, or as short as 2.\n",
          "If the program reads fields of fixed width or needs a decimal point, write ",
          filling.placeholder.substr(0, filling.placeholder.size() - 2), ":.6e}}."));
    }
  }
}

bool HoldsPlaceholder(const std::string& path, const v1::Spec& spec) {
  if (std::error_code error; !std::filesystem::is_regular_file(path, error)) return false;
  std::string start(size_t{1} << 20, 0);
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return std::any_of(
      spec.variables().begin(), spec.variables().end(),
      [&](const v1::Variable& one) { return absl::StrContains(start, "{{" + one.name()); });
}

std::string AdviceOnFailure(const Arguments& arguments, const Tried& tried) {
  for (const std::string& word : std::span(tried.trial.command).subspan(1)) {
    if (arguments.program.templates.empty() && HoldsPlaceholder(word, tried.spec))
      return absl::StrCat("\n", word, " has placeholders. To have them filled in, add --template ",
                          ShellQuoted(word));
  }
  const std::string& failure = tried.trial.result.failure();
  if (absl::StartsWith(failure, "the result file")) {
    std::set<std::string> names;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(tried.folder, error), end;
         entry != end && names.size() < 20; entry.increment(error))
      names.insert(entry->path().filename());
    return "\nThe folder has: " + absl::StrJoin(names, ", ");
  }
  for (const char* start : {"no answer", "the answer lacks", "the last line"}) {
    if (absl::StartsWith(failure, start))
      return "\nFor an answer in a file, see --result-file; for one in another form, --match.";
  }
  return "";
}

absl::StatusOr<Trial> EvaluateOnce(Program& program, const v1::Session& checked,
                                   const FolderKeeper& keep) {
  const GracefulStop interruption;
  const std::stop_callback interrupt(interruption.token(), [&] { program.Interrupt(); });
  return program.Evaluate(checked.probe(), ParamsJson(checked.probe().params(), checked.spec()),
                          keep);
}

}  // namespace

absl::Status Try(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Program> program, Program::Load(arguments.program));
  ASSIGN_OR_RETURN(const v1::Session checked, ValidateSpec(arguments, /*with_probe=*/true));
  RETURN_IF_ERROR(program->Bind(checked.spec()));

  std::error_code error;
  Tried tried{checked.spec(), checked.probe(), program->Fillings(checked.probe())};
  tried.folder = std::filesystem::current_path(error);
  const KeptFolders place((std::filesystem::absolute(arguments.data, error) /
                           (arguments.keep == KeepRule::kAll ? "kept/tried" : "tried"))
                              .lexically_normal());
  const auto keep = [&](const Trial& trial, ScratchFolder& folder, bool in_use) {
    const std::vector<int64_t> earlier = place.Ids();
    const int64_t number = earlier.empty() ? 1 : std::ranges::max(earlier) + 1;
    tried.folder = place.PathOf(number);
    if (const std::error_code fault = place.Keep(folder, in_use, trial.transcript, number))
      Note(absl::StrCat("Warning: cannot keep all of ", tried.folder, ": ", fault.message()));
    if (arguments.keep != KeepRule::kAll) place.RemoveAllButNewest(KeptFolders::kFailuresKept);
  };
  ASSIGN_OR_RETURN(tried.trial, EvaluateOnce(*program, checked, keep));

  const v1::Result& result = tried.trial.result;
  RETURN_IF_ERROR(Print(
      arguments.json
          ? TriedJson(tried) + "\n"
          : FormatInputs(tried) + FormatReadings(tried) +
                (result.has_failure() ? FormatEndOfOutput(tried.trial.transcript.output) : "")));
  if (!tried.trial.doubt.empty()) Note("Warning: " + tried.trial.doubt);
  if (const std::string unused = program->WarningOfUnused(); !unused.empty())
    Note("Warning: " + unused);
  AdviseOnLongNumbers(tried);
  if (!result.has_failure()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("the candidate failed: ", result.failure(), AdviceOnFailure(arguments, tried)));
}

}  // namespace genepool::cli

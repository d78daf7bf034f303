#include "client/cli/program/launcher.h"

#include <xxhash.h>

#include <algorithm>
#include <system_error>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "client/cli/program/excerpt.h"
#include "client/cli/program/spawn.h"

namespace genepool {
namespace {

namespace fs = std::filesystem;

std::string HashCommand(const ProgramOptions& options, const InputFiles& files,
                        absl::string_view input) {
  // Lengths keep "a", "bc" apart from "ab", "c".
  std::string all;
  for (const std::string& word : options.command) absl::StrAppend(&all, word.size(), ":", word);
  std::vector<absl::string_view> contents;
  for (const auto& file : files.templates()) contents.emplace_back(file.bytes);
  std::ranges::sort(contents);
  for (const absl::string_view bytes : contents) absl::StrAppend(&all, bytes.size(), "=", bytes);
  if (!options.input.empty()) absl::StrAppend(&all, input.size(), "<", input);
  for (const std::string& name : options.result_files)
    absl::StrAppend(&all, name.size(), ">", name);
  std::vector<std::string> matches = options.matches;
  std::ranges::sort(matches);
  for (const std::string& match : matches) absl::StrAppend(&all, match.size(), "~", match);
  return absl::StrCat(absl::Hex(XXH3_64bits(all.data(), all.size()), absl::kZeroPad16));
}

}  // namespace

absl::StatusOr<Launcher> Launcher::Load(const ProgramOptions& options) {
  Launcher launcher;
  std::error_code error;
  launcher.cwd_ = fs::current_path(error);
  if (error) {
    return absl::InvalidArgumentError(absl::StrCat("the present folder: ", error.message()));
  }
  launcher.isolated_ = options.isolate || !options.templates.empty() || !options.copies.empty() ||
                       !options.result_files.empty();
  ASSIGN_OR_RETURN(launcher.files_, InputFiles::Load(options, launcher.cwd_));

  const std::string& name = options.command.front();
  ASSIGN_OR_RETURN(const std::string found, FindExecutable(name, launcher.cwd_));
  launcher.executable_ = launcher.files_.IsTemplate(found)
                             ? launcher.files_.FindPlace(found).value_or(found)
                             : fs::path(found);
  // Some programs, such as a virtual environment's Python, find their files by this name.
  launcher.program_name_ = launcher.isolated_ && absl::StrContains(name, '/') ? found : name;

  RETURN_IF_ERROR(launcher.LoadArguments(options));
  RETURN_IF_ERROR(launcher.LoadResultFiles(options));
  std::string input;
  if (!options.input.empty()) {
    ASSIGN_OR_RETURN(auto file, InputFiles::ReadTemplate("--stdin", options.input));
    input = std::move(file.bytes);
    launcher.input_ = std::move(file.content);
  }
  launcher.fingerprint_ = HashCommand(options, launcher.files_, input);
  return launcher;
}

absl::Status Launcher::LoadResultFiles(const ProgramOptions& options) {
  for (const std::string& name : options.result_files) {
    RETURN_IF_ERROR(
        ResultFile::CheckName(absl::StrReplaceAll(name, {{"{{@cwd}}", cwd_.native()}})));
    const fs::path place = fs::path(name).lexically_normal();
    if (std::ranges::count(files_.templates(), place, &InputFiles::TemplateFile::place) > 0) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--result-file ", name, ": it is a template too, so it is there from before the run"));
    }
    result_names_.push_back(Template::ParseArgument(name, "--result-file"));
  }
  return absl::OkStatus();
}

absl::Status Launcher::LoadArguments(const ProgramOptions& options) {
  for (size_t i = 1; i < options.command.size(); ++i) {
    std::string word = options.command[i];
    const bool leaves_folder = absl::StartsWith(word, "/") || absl::StartsWith(word, "../");
    std::error_code error;
    if (const std::optional<fs::path> place = files_.FindPlace(word)) {
      // Else the program would get the original, with its placeholders, or no file at all.
      const bool named = files_.IsTemplate(word) || std::ranges::count(options.copies, word) > 0;
      if (leaves_folder && named) word = "." / *place;
    } else if (isolated_ && !absl::StartsWith(word, "/") && fs::is_regular_file(word, error)) {
      files_left_behind_.push_back(word);
    }
    arguments_.push_back(Template::ParseArgument(word, absl::StrCat("argument ", i)));
    if (options.persistent) {
      RETURN_IF_ERROR(arguments_.back().CheckConstant(
          "cannot be used with --persistent, where one start serves many candidates; "
          "read the parameters from standard input"));
    }
  }
  return absl::OkStatus();
}

absl::Status Launcher::Bind(const v1::Spec& spec) {
  for (Template& argument : arguments_) RETURN_IF_ERROR(argument.Bind(spec));
  for (Template& name : result_names_) RETURN_IF_ERROR(name.Bind(spec));
  if (input_) RETURN_IF_ERROR(input_->Bind(spec));
  return files_.Bind(spec);
}

// A program with a template may read the rest from the JSON, so there only none at all is suspect.
std::string Launcher::WarningOfUnused(const v1::Spec& spec) const {
  std::vector<std::string> unused;
  for (const v1::Variable& variable : spec.variables()) {
    const auto uses = [&](const Template& one) { return one.Uses(variable.name()); };
    if (!(input_ && uses(*input_)) && std::ranges::none_of(arguments_, uses) &&
        std::ranges::none_of(files_.templates(), uses, &InputFiles::TemplateFile::content)) {
      unused.push_back(variable.name());
    }
  }
  const bool none_used = !files_.templates().empty() && std::ssize(unused) == spec.variables_size();
  if (unused.empty() || !(input_ || none_used)) return "";
  return absl::StrCat(
      "no argument or template has {{", unused.front(), "}}",
      unused.size() > 1 ? absl::StrCat(", nor ", unused.size() - 1, " more of the variables") : "",
      input_ ? ", so the program does not get it." : ", so the program gets it only as JSON.");
}

std::vector<Filling> Launcher::Fillings(const v1::Candidate& candidate) const {
  std::vector<Filling> fillings;
  for (const Template& argument : arguments_) argument.ListFillings(candidate, fillings);
  if (input_) input_->ListFillings(candidate, fillings);
  for (const auto& file : files_.templates()) file.content.ListFillings(candidate, fillings);
  return fillings;
}

absl::StatusOr<std::string> Launcher::Input(const v1::Candidate& candidate,
                                            absl::string_view params_json) const {
  if (!input_) return absl::StrCat(params_json, "\n");
  ASSIGN_OR_RETURN(std::string text, input_->Fill(candidate, cwd_.native()));
  // Many readers pass over a last line that has no end, or wait for it.
  if (!text.empty() && text.back() != '\n') text += '\n';
  return text;
}

absl::StatusOr<std::unique_ptr<ProgramInstance>> Launcher::Launch(
    const v1::Candidate& candidate) const {
  auto instance = std::make_unique<ProgramInstance>();
  if (isolated_) {
    ASSIGN_OR_RETURN(instance->folder, ScratchFolder::Make());
    RETURN_IF_ERROR(files_.Copy(instance->folder.path()));
    RETURN_IF_ERROR(Refill(candidate, *instance));
  }
  Invocation invocation = {.path = instance->folder.path() / executable_,
                           .arguments = {program_name_},
                           .folder = instance->folder.path()};
  for (const Template& argument : arguments_) {
    ASSIGN_OR_RETURN(invocation.arguments.emplace_back(), argument.Fill(candidate, cwd_.native()));
  }
  ASSIGN_OR_RETURN(instance->child, Child::Start(invocation));
  instance->command = std::move(invocation.arguments);
  return instance;
}

absl::Status Launcher::Refill(const v1::Candidate& candidate, ProgramInstance& instance) const {
  instance.result_files.clear();
  for (const Template& pattern : result_names_) {
    ASSIGN_OR_RETURN(std::string name, pattern.Fill(candidate, cwd_.native()));
    ASSIGN_OR_RETURN(instance.result_files.emplace_back(),
                     ResultFile::Expect(instance.folder.path(), std::move(name)));
  }
  return files_.FillTemplates(candidate, instance.folder.path());
}

std::string Launcher::MissingFileHint(const ProgramInstance& instance) const {
  for (const std::string& path : files_left_behind_) {
    if (std::error_code error; !fs::exists(instance.folder.path() / path, error)) {
      return PrintableText(absl::StrCat("\n(The program runs in a fresh folder, which lacks ", path,
                                        ". If it needs it, add --copy ", path, ")"));
    }
  }
  return "";
}

}  // namespace genepool

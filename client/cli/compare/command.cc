#include "client/cli/compare/command.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/compare/page.h"
#include "client/cli/compare/plan.h"
#include "client/cli/compare/results.h"
#include "client/cli/compare/runs.h"
#include "client/cli/terminal/console.h"

namespace genepool::cli {
namespace {

std::string UnwritablePage(const std::string& path, int error) {
  return absl::StrCat("cannot write the page ", path, ": ", std::generic_category().message(error));
}

// Now, rather than after hours of runs.
absl::Status CheckPagePath(const Arguments& arguments) {
  const std::string& path = arguments.comparison_page;
  std::error_code ignored;
  for (const std::string& spec : arguments.compared_files) {
    if (std::filesystem::equivalent(spec, path, ignored)) {
      return absl::InvalidArgumentError(absl::StrCat("-o would overwrite the spec ", spec));
    }
  }
  if (std::filesystem::is_directory(path, ignored)) {
    return absl::InvalidArgumentError(UnwritablePage(path, EISDIR));
  }
  const std::filesystem::path folder = std::filesystem::path(path).parent_path() / ".";
  if (access(path.c_str(), W_OK) == 0 || (errno == ENOENT && access(folder.c_str(), W_OK) == 0)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(UnwritablePage(path, errno));
}

absl::Status WriteComparisonPage(const std::string& path, const std::string& page) {
  std::ofstream file(path, std::ios::binary);
  file << page;
  file.close();
  return file ? absl::OkStatus() : absl::InternalError(UnwritablePage(path, errno));
}

absl::Status CheckAnyRunWorked(const compare::Comparison& comparison) {
  if (std::ranges::any_of(comparison.samples, [](const compare::Sample& sample) {
        return !sample.sorted.front().failed();
      })) {
    return absl::OkStatus();
  }
  const std::string& cause = comparison.samples.front().runs.front().failure;
  return absl::FailedPreconditionError(
      absl::StrCat("every run failed", cause.empty() ? "" : ":\n", cause));
}

}  // namespace

absl::Status Compare(const Arguments& arguments) {
  const std::string& page = arguments.comparison_page;
  if (!page.empty()) RETURN_IF_ERROR(CheckPagePath(arguments));
  ASSIGN_OR_RETURN(const compare::Plan plan, compare::MakePlan(arguments));
  ASSIGN_OR_RETURN(auto runs, compare::RunAll(arguments, plan));
  const compare::Comparison comparison = compare::Analyze(plan, std::move(runs));
  absl::Status printed =
      Print(arguments.json ? ComparisonJson(comparison) + "\n" : ComparisonText(comparison));
  if (!page.empty()) RETURN_IF_ERROR(WriteComparisonPage(page, ComparisonPage(comparison)));
  RETURN_IF_ERROR(CheckAnyRunWorked(comparison));
  return printed;
}

}  // namespace genepool::cli

#include "client/cli/session/replacement.h"

#include <algorithm>
#include <filesystem>
#include <set>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/session/history.h"
#include "client/cli/session/user_file.h"
#include "client/cli/sheet/corrections.h"

namespace genepool::cli {
namespace {

absl::Status HasMore() { return absl::InvalidArgumentError("it has more"); }

// A row that differs from the session's is no loss if the list of amendments has it.
absl::Status CheckAreFormerRows(const sheet::Sheet& file, const OpenedSession& opened,
                                sheet::SessionRows rows, std::vector<v1::Correction> differing) {
  ASSIGN_OR_RETURN(FormerRows former, FetchFormerRows(opened, differing));
  while (!differing.empty()) {
    std::set<int64_t> ids;
    for (const v1::Correction& row : differing) {
      std::vector<v1::Evaluation>& versions = former[row.id()];
      if (versions.empty()) return HasMore();
      rows.out.erase(row.id());
      rows.told[row.id()] = std::move(versions.back());
      versions.pop_back();
      ids.insert(row.id());
    }
    ASSIGN_OR_RETURN(sheet::Corrections news, sheet::ReadCorrections(file, rows));
    differing = std::move(news.rows);
    std::erase_if(differing, [&](const v1::Correction& row) { return !ids.contains(row.id()); });
  }
  return absl::OkStatus();
}

// INVALID_ARGUMENT unless the session has all that the file has.
absl::StatusOr<int64_t> CountOpenRows(const sheet::Sheet& file, const OpenedSession& opened) {
  const auto lacks_id = [](const sheet::Row& row) { return !row.Has(sheet::Layout::kId); };
  if (!file.others.empty() || file.further_worksheets || std::ranges::any_of(file.rows, lacks_id))
    return HasMore();
  if (file.lists_amendments) return 0;
  ASSIGN_OR_RETURN(const sheet::SessionRows rows, FetchRowsOf(file, opened));
  ASSIGN_OR_RETURN(const sheet::Corrections news, sheet::ReadCorrections(file, rows));
  if (news.has_waiting_metrics) return HasMore();
  RETURN_IF_ERROR(CheckAreFormerRows(file, opened, rows, news.rows));
  return news.passed_over.open + news.passed_over.unchanged;
}

const char* RemedyFor(const absl::StatusOr<sheet::Sheet>& file, const v1::Session& session) {
  if (!file.ok() || file->lists_amendments) return "Delete it";
  return sheet::ReadIds(*file, session).ok()
             ? "Tell it first (corrections with --amend), delete it"
             : "It is no sheet of this session: give its rows to genepool add and delete it";
}

}  // namespace

absl::StatusOr<int64_t> CheckReplaceable(const std::string& path, const OpenedSession& opened) {
  std::error_code error;
  if (path.empty() || std::filesystem::file_size(path, error) == 0 || error) return 0;
  const absl::StatusOr<sheet::Sheet> file = ReadSheetFile(path, opened.session.spec());
  absl::StatusOr<int64_t> open = file.ok() ? CountOpenRows(*file, opened) : file.status();
  if (!absl::IsInvalidArgument(open.status())) return open;
  return absl::InvalidArgumentError(absl::StrCat(
      path, " exists, and may hold results or notes that session ", opened.session.name(),
      " lacks. ", RemedyFor(file, opened.session), ", or choose another name"));
}

}  // namespace genepool::cli

#include "client/cli/session/folder_keeping.h"

#include <algorithm>
#include <array>
#include <set>
#include <system_error>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/cli/terminal/console.h"
#include "format/outcome.h"

namespace genepool::cli {
namespace {

namespace fs = std::filesystem;

// With noise, a point that is behind now may be the answer later.
constexpr size_t kSparedWithNoise = 50;

constexpr std::array kKindsWithResults = {"best", "kept", "copied"};

fs::path Followed(const fs::path& path) {
  std::error_code error;
  const fs::path target = fs::read_symlink(path, error);
  return error ? path : (path.parent_path() / target).lexically_normal();
}

// A session may have been renamed since, by --fresh.
fs::path SessionFolder(const Arguments& arguments, const char* kind, const v1::Session& session) {
  std::error_code error;
  const fs::path parent = (fs::absolute(arguments.data, error) / kind).lexically_normal();
  const std::string suffix = "-" + session.uid().substr(0, 8);
  for (fs::directory_iterator entry(parent, error), end; entry != end; entry.increment(error)) {
    if (absl::EndsWith(entry->path().native(), suffix)) return entry->path();
  }
  return parent / (session.name() + suffix);
}

}  // namespace

fs::path FailuresFolder(const Arguments& arguments, const v1::Session& session) {
  return SessionFolder(arguments, "failures", session);
}

std::vector<std::string> FindSessionFolders(const Arguments& arguments,
                                            const v1::Session& session) {
  std::vector<std::string> found;
  for (const char* kind : {"best", "kept", "failures"}) {
    const fs::path path = SessionFolder(arguments, kind, session);
    if (std::error_code error; fs::is_directory(path, error)) found.push_back(path);
  }
  return found;
}

std::string FindKeptFolder(const Arguments& arguments, const v1::Session& session, int64_t id) {
  for (const char* kind : kKindsWithResults) {
    const fs::path path = KeptFolders(SessionFolder(arguments, kind, session)).PathOf(id);
    if (std::error_code error; fs::is_directory(path, error)) return Followed(path);
  }
  return "";
}

// A copy keeps the ids. Its links have a place of their own, so that it never removes what the
// source has kept, and they hold when the source is renamed or deleted.
void LinkCopiedFolders(const Arguments& arguments, const v1::Session& source,
                       const v1::Session& session) {
  const KeptFolders links(SessionFolder(arguments, "copied", session));
  for (const char* kind : kKindsWithResults) {
    const KeptFolders folders(SessionFolder(arguments, kind, source));
    for (const int64_t id : folders.Ids()) {
      std::error_code error;
      fs::create_directories(links.root(), error);
      fs::create_directory_symlink(Followed(folders.PathOf(id)).lexically_relative(links.root()),
                                   links.PathOf(id), error);
    }
  }
}

// What "all" has kept is in a place of its own, so that a later "best" does not remove it.
FolderKeeping::FolderKeeping(const Arguments& arguments, const OpenedSession& opened)
    : opened_(opened),
      rule_(arguments.keep),
      failures_(FailuresFolder(arguments, opened.session)),
      kept_(SessionFolder(arguments, rule_ == KeepRule::kAll ? "kept" : "best", opened.session)) {
  if (rule_ != KeepRule::kBest) return;
  const std::vector<int64_t> earlier = kept_.Ids();
  told_.assign(earlier.rbegin(), earlier.rend());
  // Another worker on this machine may have yet to tell some of them.
  auto request = RequestFor<v1::ListPendingRequest>(opened.session);
  while (!told_.empty()) {
    const absl::StatusOr<v1::ListPendingResponse> page = opened.client.ListPending(request);
    if (!page.ok()) break;
    for (const v1::Candidate& open : page->candidates()) std::erase(told_, open.id());
    if (page->next_page_token().empty()) return;
    request.set_page_token(page->next_page_token());
  }
  told_.clear();
}

std::string FolderKeeping::Keep(const Trial& trial, ScratchFolder& folder, bool in_use) {
  const v1::Result& result = trial.result;
  const bool among_failures = result.has_failure() && rule_ != KeepRule::kAll;
  if (!among_failures && rule_ != KeepRule::kAll &&
      (rule_ != KeepRule::kBest || !HasMeasuredValues(result))) {
    return "";
  }
  const KeptFolders& place = among_failures ? failures_ : kept_;
  std::unique_lock lock(failures_mutex_, std::defer_lock);
  if (among_failures) lock.lock();
  if (const std::error_code error = place.Keep(folder, in_use, trial.transcript, result.id())) {
    static std::once_flag once;
    std::call_once(once, [&] {
      Note(absl::StrCat("Warning: cannot keep all of ", place.PathOf(result.id()).native(), ": ",
                        error.message(), ". The result itself counts."));
    });
  }
  if (among_failures) failures_.RemoveAllButNewest(KeptFolders::kFailuresKept);
  return place.PathOf(result.id());
}

void FolderKeeping::NoteTold(std::span<const int64_t> ids) {
  if (rule_ != KeepRule::kBest) return;
  const std::lock_guard lock(told_mutex_);
  told_.insert(told_.end(), ids.begin(), ids.end());
  RemoveBeaten(opened_.session.spec().noisy() ? kSparedWithNoise : 0);
}

void FolderKeeping::Finish() {
  const std::lock_guard lock(told_mutex_);
  RemoveBeaten(0);
}

void FolderKeeping::RemoveBeaten(size_t spared) {
  if (told_.size() <= spared) return;
  // If the server is away, the next result brings another chance.
  const absl::StatusOr<Findings> findings =
      FetchLatestFindings(opened_, {.patience = absl::ZeroDuration()});
  if (!findings.ok()) return;
  std::set<int64_t> best;
  for (const v1::Evaluation& point : findings->front) best.insert(point.id());
  const auto end = told_.end() - static_cast<int64_t>(spared);
  const auto beaten =
      std::stable_partition(told_.begin(), end, [&](int64_t id) { return best.contains(id); });
  std::for_each(beaten, end, [&](int64_t id) { kept_.Remove(id); });
  told_.erase(beaten, end);
}

}  // namespace genepool::cli

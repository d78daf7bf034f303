#include "server/host/backup.h"

#include <climits>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/posix_file.h"
#include "base/status_macros.h"
#include "server/host/data_folder.h"
#include "server/store/sqlite_store.h"

namespace genepool {
namespace {

// The copy while it is being written, and SQLite's journal of it. A signal handler reads them.
char draft_path[PATH_MAX];
char draft_journal_path[PATH_MAX + sizeof "-journal"];

void RemoveDraft() {
  unlink(draft_path);
  unlink(draft_journal_path);
}

void RemoveDraftOnStopSignals() {
  for (const int stop : {SIGINT, SIGTERM, SIGHUP}) {
    const auto former = std::signal(stop, [](int caught) {
      RemoveDraft();
      std::signal(caught, SIG_DFL);
      std::raise(caught);
    });
    if (former == SIG_IGN) std::signal(stop, SIG_IGN);  // As under nohup.
  }
}

absl::StatusOr<OwnedFd> CreateDraftBeside(const std::filesystem::path& file) {
  const std::string pattern = file.parent_path() / "genepool-partial-XXXXXX";
  if (pattern.size() >= sizeof draft_path) return SystemError("write", file.native(), ENAMETOOLONG);
  pattern.copy(draft_path, pattern.size());
  OwnedFd draft(mkostemp(draft_path, O_CLOEXEC));
  if (!draft.valid()) return SystemError("write", file.native());
  std::snprintf(draft_journal_path, sizeof draft_journal_path, "%s-journal", draft_path);
  return draft;
}

absl::Status NameDraft(const std::filesystem::path& file) {
  if (renameat2(AT_FDCWD, draft_path, AT_FDCWD, file.c_str(), RENAME_NOREPLACE) == 0) {
    return absl::OkStatus();
  }
  // NFS lacks that flag, but has links.
  if (errno == EINVAL && link(draft_path, file.c_str()) == 0) return absl::OkStatus();
  return SystemError("write", file.native());
}

}  // namespace

absl::Status BackUp(const std::filesystem::path& data, const std::filesystem::path& destination) {
  std::error_code error;
  const std::filesystem::path store = data / DataFolder::kDatabaseName;
  if (!std::filesystem::exists(store, error)) {
    if (error) return SystemError("open", store.native(), error.value());
    return absl::NotFoundError(
        absl::StrCat("there is no store in ", data.native(), "; name the data folder with --data"));
  }
  const std::filesystem::path file = std::filesystem::absolute(destination, error);
  if (error) return SystemError("write", destination.native(), error.value());
  if (std::filesystem::exists(std::filesystem::symlink_status(file, error))) {
    return absl::AlreadyExistsError(absl::StrCat(
        destination.native(), " exists, and a backup overwrites nothing; name a new file"));
  }

  RemoveDraftOnStopSignals();
  ASSIGN_OR_RETURN(const OwnedFd draft, CreateDraftBeside(file));
  const absl::Cleanup remove = [] { RemoveDraft(); };
  if (const absl::Status copied = CopySqliteStore(store, draft_path); !copied.ok()) {
    return {copied.code(),
            absl::StrCat("cannot back up to ", destination.native(), ": ", copied.message())};
  }
  if (fsync(draft.get()) != 0) return SystemError("sync", file.native());
  RETURN_IF_ERROR(NameDraft(file));
  return SyncFolder(file.parent_path());
}

}  // namespace genepool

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
#include "server/host/folder_reader.h"
#include "server/host/mounts.h"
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

// A reader and the server agree on the log through memory that they map from the file -shm. Through
// another machine or mount the reader sees stale pages, and its copy is old or broken.
absl::Status CheckServerSharesMemory(const FolderReader& folder, bool on_network) {
  const std::optional<ServerRecord> server = folder.ReadRecord();
  if (!server) {
    if (!on_network) return absl::OkStatus();
    return absl::UnavailableError(absl::StrCat("a server is starting or stopping in ",
                                               folder.path().native(), "; try again"));
  }
  const std::string mount = MountIdentity(folder.path());
  // Failing that, another host's name on a local disk is taken for a container's.
  const bool shares = !mount.empty() && !server->mount.empty()
                          ? mount == server->mount
                          : server->IsOnThisHost() || !on_network;
  if (shares) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("the data folder ", folder.path().native(), " is in use on the host ",
                   server->host, " (pid ", server->pid,
                   "), and SQLite's log cannot be read through another machine or mount; run "
                   "--backup where that server runs, or stop it first"));
}

// Whether the store must be read without SQLite's shared memory, which is safe only without a
// server.
absl::StatusOr<bool> MustReadAtRest(FolderReader& folder) {
  const bool on_network = IsOnNetworkFileSystem(folder.path());
  const absl::StatusOr<bool> held = folder.TryHold();
  // On a local disk SQLite's own locks are enough, as for a user who may read only the database.
  if (on_network) RETURN_IF_ERROR(held.status());
  if (!held.value_or(true)) {
    RETURN_IF_ERROR(CheckServerSharesMemory(folder, on_network));
    return false;
  }
  if (on_network) return true;  // A server may start on any host, so it has to wait.
  folder.Release();
  const std::string store = folder.database_file();
  const bool has_log =
      access((store + "-wal").c_str(), F_OK) == 0 && access((store + "-shm").c_str(), F_OK) == 0;
  return !has_log && access(folder.path().c_str(), W_OK) != 0;
}

}  // namespace

absl::Status BackUp(const std::filesystem::path& data, const std::filesystem::path& destination) {
  ASSIGN_OR_RETURN(FolderReader folder, FolderReader::Open(data));
  std::error_code error;
  const std::filesystem::path file = std::filesystem::absolute(destination, error);
  if (error) return SystemError("write", destination.native(), error.value());
  if (std::filesystem::exists(std::filesystem::symlink_status(file, error))) {
    return absl::AlreadyExistsError(absl::StrCat(
        destination.native(), " exists, and a backup overwrites nothing; name a new file"));
  }

  ASSIGN_OR_RETURN(const bool at_rest, MustReadAtRest(folder));
  const auto copy = at_rest ? CopySqliteStoreAtRest : CopySqliteStore;
  RemoveDraftOnStopSignals();
  ASSIGN_OR_RETURN(const OwnedFd draft, CreateDraftBeside(file));
  const absl::Cleanup remove = [] { RemoveDraft(); };
  if (const absl::Status copied = copy(folder.database_file(), draft_path); !copied.ok()) {
    return {copied.code(),
            absl::StrCat("cannot back up to ", destination.native(), ": ", copied.message())};
  }
  if (fsync(draft.get()) != 0) return SystemError("sync", file.native());
  RETURN_IF_ERROR(NameDraft(file));
  return SyncFolder(file.parent_path());
}

}  // namespace genepool

#include "server/host/copy.h"

#include <chrono>
#include <iostream>
#include <memory>
#include <optional>
#include <thread>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "server/host/data_folder.h"
#include "server/host/folder_reader.h"
#include "server/store/postgres_store.h"
#include "server/store/sqlite_store.h"
#include "server/store/store_copy.h"

namespace genepool {
namespace {

// A store and what keeps servers out of it. A database's store holds its lock itself.
struct HeldStore {
  std::optional<FolderReader> source_folder;
  std::optional<DataFolder> target_folder;
  std::unique_ptr<PortableStore> store;  // Last, so that it closes under the lock.
};

// The lock of a process that has just been stopped goes a moment later.
absl::StatusOr<bool> TryForAMoment(absl::FunctionRef<absl::StatusOr<bool>()> try_lock) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(1);
  while (true) {
    ASSIGN_OR_RETURN(const bool locked, try_lock());
    if (locked || std::chrono::steady_clock::now() > deadline) return locked;
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

absl::Status FolderIsServed(const std::filesystem::path& folder,
                            const std::optional<ServerRecord>& server) {
  return absl::FailedPreconditionError(absl::StrCat(
      "the data folder ", folder.native(), " is in use",
      server ? absl::StrCat(" by the server with pid ", server->pid, " on ", server->host) : "",
      "; stop its server before a copy"));
}

absl::StatusOr<HeldStore> HoldDatabase(const PostgresUrl& url, absl::Duration failover,
                                       StoreUse use) {
  auto store = std::make_unique<PostgresStore>(url, failover, use);
  ASSIGN_OR_RETURN(const bool held, TryForAMoment([&] { return store->TryLead(); }));
  if (held) return HeldStore{.store = std::move(store)};
  return absl::FailedPreconditionError(absl::StrCat(
      url.name(), " is in use by a server or a copy; stop all its servers before a copy"));
}

absl::StatusOr<HeldStore> HoldSourceFolder(const std::filesystem::path& path) {
  ASSIGN_OR_RETURN(FolderReader folder, FolderReader::Open(path));
  ASSIGN_OR_RETURN(const bool held, TryForAMoment([&] { return folder.TryHold(); }));
  if (!held) return FolderIsServed(folder.path(), folder.ReadRecord());
  ASSIGN_OR_RETURN(auto store, OpenSqliteStore(folder.database_file(), StoreUse::kCopyFrom));
  return HeldStore{.source_folder = std::move(folder), .store = std::move(store)};
}

absl::StatusOr<HeldStore> HoldTargetFolder(const std::filesystem::path& path,
                                           const HeldStore& source) {
  std::error_code missing;
  if (source.source_folder &&
      std::filesystem::equivalent(source.source_folder->path(), path, missing)) {
    return absl::InvalidArgumentError("--copy-to names the folder that is to be copied");
  }
  ASSIGN_OR_RETURN(DataFolder folder, DataFolder::Open(path));
  ASSIGN_OR_RETURN(const std::optional<ServerRecord> running, folder.ClaimOrFindServer());
  if (running) return FolderIsServed(folder.path(), running);
  ASSIGN_OR_RETURN(auto store, OpenSqliteStore(folder.database_file(), StoreUse::kCopyTo));
  return HeldStore{.target_folder = std::move(folder), .store = std::move(store)};
}

absl::StatusOr<std::optional<PostgresUrl>> UrlIf(bool is_url, absl::string_view flag,
                                                 const std::string& text) {
  if (!is_url) return std::nullopt;
  absl::StatusOr<PostgresUrl> url = PostgresUrl::Parse(text);
  if (url.ok()) return *std::move(url);
  return absl::InvalidArgumentError(absl::StrCat(flag, ": ", url.status().message()));
}

}  // namespace

absl::Status CopySessions(const ServerOptions& options, const std::string& target) {
  ASSIGN_OR_RETURN(const auto from_url,
                   UrlIf(!options.postgres.empty(), "--postgres", options.postgres));
  ASSIGN_OR_RETURN(const auto to_url, UrlIf(PostgresUrl::IsMeant(target), "--copy-to", target));
  ASSIGN_OR_RETURN(const HeldStore from,
                   from_url ? HoldDatabase(*from_url, options.failover, StoreUse::kCopyFrom)
                            : HoldSourceFolder(options.data));
  ASSIGN_OR_RETURN(const HeldStore to,
                   to_url ? HoldDatabase(*to_url, options.failover, StoreUse::kCopyTo)
                          : HoldTargetFolder(target, from));
  const absl::StatusOr<CopyTotals> totals = CopyStore(*from.store, *to.store);
  if (absl::IsAlreadyExists(totals.status())) return totals.status();
  if (!totals.ok()) {
    return {totals.status().code(),
            absl::StrCat(totals.status().message(),
                         "; the source is unchanged, and the copy can be run again")};
  }
  std::cout << (totals->was_there ? "already copied " : "copied ") << totals->sessions
            << (totals->sessions == 1 ? " session" : " sessions") << " from " << from.store->name()
            << " to " << to.store->name() << ", and verified all " << totals->records
            << " records (" << totals->bytes << " bytes)\n";
  return absl::OkStatus();
}

}  // namespace genepool

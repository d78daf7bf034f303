#include "server/host/data_folder.h"

#include <sys/file.h>
#include <sys/stat.h>

#include <chrono>
#include <cstdio>
#include <thread>

#include "absl/strings/str_cat.h"
#include "base/endpoint.h"
#include "base/status_macros.h"
#include "server/host/mounts.h"

namespace genepool {
namespace {

constexpr char kRecordDraft[] = "server.json.new";
constexpr size_t kMaxRecordBytes = 4096;

constexpr std::chrono::milliseconds kClaimInterval(5);
// A server that has just taken the lock may not yet have removed its predecessor's record.
constexpr std::chrono::milliseconds kStaleRecordGrace(500);
constexpr std::chrono::seconds kClaimTimeout(120);

absl::Status CreatePrivateFolder(const std::filesystem::path& folder) {
  std::error_code error;
  if (std::filesystem::exists(folder, error)) return absl::OkStatus();
  if (folder.has_relative_path()) RETURN_IF_ERROR(CreatePrivateFolder(folder.parent_path()));
  if (mkdir(folder.c_str(), 0700) != 0 && errno != EEXIST) {
    return SystemError("create the data folder", folder.native());
  }
  return absl::OkStatus();
}

bool IsServing(const ServerRecord& record) {
  const absl::StatusOr<Endpoint> endpoint = Endpoint::Parse(record.address);
  return endpoint.ok() && !record.IsBeingKilled() && endpoint->AcceptsConnections();
}

}  // namespace

absl::StatusOr<DataFolder> DataFolder::Open(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::path full = std::filesystem::absolute(path, error);
  if (!error) {
    RETURN_IF_ERROR(CreatePrivateFolder(full));
    full = std::filesystem::canonical(full, error);
  }
  if (error) return SystemError("open the data folder", path.native(), error.value());
  OwnedFd fd(open(full.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!fd.valid()) return SystemError("open the data folder", path.native());

  DataFolder folder(std::move(full), std::move(fd));
  ASSIGN_OR_RETURN(folder.lock_, folder.OpenFile(kLockName, O_RDWR | O_CREAT));
  // A new folder's own name must last too. A parent that cannot be read has held it for long.
  if (!std::filesystem::exists(folder.database_file(), error)) {
    SyncFolder(folder.path().parent_path()).IgnoreError();
  }
  return folder;
}

absl::StatusOr<std::optional<ServerRecord>> DataFolder::ClaimOrFindServer() {
  const auto start = std::chrono::steady_clock::now();
  while (true) {
    ASSIGN_OR_RETURN(const bool locked, TryLock());
    if (locked) {
      RETURN_IF_ERROR(ClearStaleRecord());
      return std::nullopt;
    }
    const auto waited = std::chrono::steady_clock::now() - start;
    if (std::optional<ServerRecord> record = ReadRecord()) {
      if (record->IsOnThisHost() && IsServing(*record)) return record;
      if (!record->IsOnThisHost() && waited > kStaleRecordGrace) return InUseElsewhere(*record, "");
    }
    if (waited > kClaimTimeout) {
      return absl::UnavailableError(absl::StrCat("another server has the data folder ",
                                                 path_.native(), " but does not answer"));
    }
    std::this_thread::sleep_for(kClaimInterval);
  }
}

absl::Status DataFolder::Publish(const std::string& address) const {
  ServerRecord record = ServerRecord::OfThisProcess(address);
  record.mount = MountIdentity(path_);
  const std::string json = record.ToJson();
  ASSIGN_OR_RETURN(const OwnedFd draft, OpenFile(kRecordDraft, O_WRONLY | O_CREAT | O_TRUNC));
  if (write(draft.get(), json.data(), json.size()) != std::ssize(json) ||
      renameat(folder_.get(), kRecordDraft, folder_.get(), kRecordName) != 0) {
    return SystemError("write", (path_ / kRecordName).native());
  }
  return absl::OkStatus();
}

void DataFolder::Withdraw() const { unlinkat(folder_.get(), kRecordName, 0); }

absl::StatusOr<OwnedFd> DataFolder::OpenClientsLock() const {
  return OpenFile("clients.lock", O_RDWR | O_CREAT);
}

absl::StatusOr<OwnedFd> DataFolder::OpenFile(const char* name, int flags) const {
  const std::string file = path_ / name;
  OwnedFd fd(openat(folder_.get(), name, flags | O_CLOEXEC, 0600));
  if (!fd.valid()) return SystemError("open", file);
  return fd;
}

absl::StatusOr<bool> DataFolder::TryLock() const {
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) == 0) return true;
  if (errno == EWOULDBLOCK) return false;
  const absl::Status failure = SystemError("lock the data folder", path_.native());
  return absl::UnavailableError(
      absl::StrCat(failure.message(), "; choose a folder on a local disk with --data"));
}

std::optional<ServerRecord> DataFolder::ReadRecord() const {
  const absl::StatusOr<OwnedFd> file = OpenFile(kRecordName, O_RDONLY);
  if (!file.ok()) return std::nullopt;
  std::string json(kMaxRecordBytes, '\0');
  const ssize_t size = read(file->get(), json.data(), json.size());
  if (size <= 0) return std::nullopt;
  json.resize(size);
  return ServerRecord::FromJson(json);
}

// Having the lock proves the recorded server dead, unless its host's locks do not reach this one.
absl::Status DataFolder::ClearStaleRecord() const {
  const std::optional<ServerRecord> record = ReadRecord();
  if (record && !record->IsOnThisHost() && HasHostLocalLocks(path_)) {
    return InUseElsewhere(*record, absl::StrCat(". If that server has ended, delete ",
                                                (path_ / kRecordName).native()));
  }
  Withdraw();
  return absl::OkStatus();
}

absl::Status DataFolder::InUseElsewhere(const ServerRecord& record,
                                        absl::string_view more_advice) const {
  return absl::FailedPreconditionError(absl::StrCat(
      "the data folder ", path_.native(), " is in use on the host ", record.host, " (pid ",
      record.pid,
      "), and hosts cannot share a folder. To work from several, run genepool-server on one and "
      "give the others --server HOST:PORT; or choose another folder with --data",
      more_advice));
}

}  // namespace genepool

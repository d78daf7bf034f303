#pragma once

#include <filesystem>
#include <memory>

#include "absl/status/statusor.h"
#include "server/store/portable_store.h"

namespace genepool {

// Opens or creates a store in one SQLite file, whose folder must exist. A newer release's or
// another program's file is refused and left unchanged.
//
// A commit that cannot be written, as on a full disk, is rolled back, and later ones may succeed.
// If the disk fails a sync, nobody knows what it holds: that commit may or may not survive, and
// all later ones are refused until the store is opened again.
//
// With StoreUse::kCopyFrom it only reads and touches no file, and nobody may write meanwhile.
absl::StatusOr<std::unique_ptr<PortableStore>> OpenSqliteStore(const std::filesystem::path& file,
                                                               StoreUse use = StoreUse::kServe);

// Writes the store in `file`, as of one commit and without its free pages, to the empty file at the
// absolute path `copy`, which it does not sync. Other processes may go on writing to the store.
absl::Status CopySqliteStore(const std::filesystem::path& file, const std::filesystem::path& copy);

// The same for a store that nobody is writing to, without SQLite's locks and shared memory. It
// fails if somebody did write.
absl::Status CopySqliteStoreAtRest(const std::filesystem::path& file,
                                   const std::filesystem::path& copy);

}  // namespace genepool

#pragma once

#include "absl/status/status.h"
#include "server/store/portable_store.h"
#include "server/store/sqlite_connection.h"

namespace genepool {

// Sets up the writing connection and gives a new database its tables.
// A newer release's or another program's file is FAILED_PRECONDITION, and is left unchanged.
absl::Status PrepareDatabase(SqliteConnection& writer, StoreUse use);

// Refuses the same files, and only reads.
absl::Status CheckFormat(SqliteConnection& reader, StoreUse use);

// Within a transaction. A number that is as high already stays.
absl::Status RaiseFormat(SqliteConnection& writer, int format);

}  // namespace genepool

#pragma once

#include "server/store/portable_store.h"
#include "server/store/postgres_connection.h"

namespace genepool {

// The database's format version: 0 if it is new, and an error if it is not fit for `use`.
absl::StatusOr<int64_t> ReadPostgresFormat(PostgresConnection& database, StoreUse use,
                                           absl::Duration timeout);

// Gives a new database its tables. Only for the holder of the lock.
absl::Status PreparePostgresSchema(PostgresConnection& database, StoreUse use,
                                   absl::Duration timeout);

// A number that is as high already stays. It must come before the transaction's check of the epoch,
// whose shared lock would let two such transactions wait for each other.
PostgresStatement RaisePostgresFormat(int64_t format);

}  // namespace genepool

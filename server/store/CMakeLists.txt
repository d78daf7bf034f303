# Bytes by key: in memory, SQLite or PostgreSQL.
genepool_library(genepool_store
  SOURCES group_sync.cc memory_store.cc portable_store.cc postgres_connection.cc postgres_schema.cc
          postgres_store.cc postgres_term.cc sqlite_connection.cc sqlite_schema.cc sqlite_store.cc
          store_copy.cc
  PUBLIC absl::status absl::statusor absl::strings absl::time
  PRIVATE PkgConfig::libpq PkgConfig::xxhash SQLite::SQLite3 Threads::Threads)

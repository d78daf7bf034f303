#include "server/store/postgres_schema.h"

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

constexpr char kPostgresSchema[] = R"(DO $schema$ BEGIN
IF to_regnamespace('genepool') IS NULL THEN CREATE SCHEMA genepool; END IF;
CREATE TABLE genepool.state (format bigint PRIMARY KEY, epoch bigint NOT NULL);
INSERT INTO genepool.state VALUES (1, 0);
CREATE TABLE genepool.records (
  session bigint,
  kind bigint,
  position bigint,
  checksum bigint NOT NULL,
  data bytea NOT NULL,
  PRIMARY KEY (session, kind, position)
);
-- Packed doubles hardly compress.
ALTER TABLE genepool.records ALTER data SET STORAGE EXTERNAL;
-- The row lock lasts until the commit, so the epoch cannot change under a write that has passed.
CREATE FUNCTION genepool.check_epoch(held bigint) RETURNS void LANGUAGE plpgsql AS $function$
BEGIN
  PERFORM FROM genepool.state WHERE epoch = held FOR SHARE;
  IF NOT FOUND THEN RAISE 'another server has taken over'; END IF;
END $function$;
END $schema$)";

}  // namespace

absl::StatusOr<int64_t> ReadPostgresFormat(PostgresConnection& database, StoreUse use,
                                           absl::Duration timeout) {
  // 0 if the schema is empty or missing, 1 if it has only tables of others, and 2 if it has ours.
  constexpr char kSurvey[] =
      "SELECT coalesce(max(1 + (relname = 'state')::int), 0)::bigint FROM pg_class"
      " JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = 'genepool'";
  ASSIGN_OR_RETURN(const int64_t found, database.RunForInteger({{kSurvey}}, timeout));
  int64_t version = 0;
  if (found == 2) {
    ASSIGN_OR_RETURN(version,
                     database.RunForInteger({{"SELECT format FROM genepool.state"}}, timeout));
  }
  if (found != 0 && version < 1 && version != kUnfinishedCopyFormat) {
    return absl::FailedPreconditionError(
        absl::StrCat(database.name(), " has a schema `genepool` that is not a Genepool store"));
  }
  RETURN_IF_ERROR(CheckFormatFor(use, version, database.name()));
  return version;
}

absl::Status PreparePostgresSchema(PostgresConnection& database, StoreUse use,
                                   absl::Duration timeout) {
  ASSIGN_OR_RETURN(const int64_t version, ReadPostgresFormat(database, use, timeout));
  if (version != 0) return absl::OkStatus();
  return database.RunForInteger({{"BEGIN"}, {kPostgresSchema}, {"COMMIT"}}, timeout).status();
}

// FOR UPDATE takes the lock by which a successor finds a writer that is stuck.
PostgresStatement RaisePostgresFormat(int64_t format) {
  return {
      "UPDATE genepool.state SET format = $1"
      " WHERE format IN (SELECT format FROM genepool.state WHERE format < $1 FOR UPDATE)",
      {format}};
}

}  // namespace genepool

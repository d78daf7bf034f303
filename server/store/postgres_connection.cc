#include "server/store/postgres_connection.h"

#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <map>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

constexpr Oid kByteaType = 17;
constexpr Oid kBigintType = 20;
constexpr int kBinaryFormat = 1;
constexpr int kOldestPostgres = 14'00'00;  // The first with idle_session_timeout.
constexpr int kPatienceIntervalMs = 50;
constexpr int kFirstWithTransactionTimeout = 17'00'00;
constexpr absl::Duration kSetUpTimeout = absl::Seconds(30);
// No proxy closes a connection this soon for being idle.
constexpr std::chrono::milliseconds kSurelyNotIdle(250);

std::string OnOneLine(const char* message) {
  return absl::StrJoin(absl::StrSplit(message, absl::ByAnyChar(" \t\n"), absl::SkipEmpty()), " ");
}

// With a bare @ or / in a password, libpq takes a part of it for the host, and quotes that.
bool HasClearUserPart(absl::string_view after_scheme) {
  const size_t at = after_scheme.rfind('@');
  return at == absl::string_view::npos || after_scheme.find_first_of("@/") == at;
}

// Whether the failure to connect that `verbose` describes, a line for each attempt, may pass.
bool IsPassingRefusal(absl::string_view verbose) {
  const auto has = [&](const char* words) { return absl::StrContains(verbose, words); };
  // A wrong password or user, or a missing database, whatever other hosts have said.
  if (has(" 28P01: ") || has(" 28000: ") || has(" 3D000: ")) return false;
  // Too many connections, no memory, stopping, crashed, starting up; libpq's words for a replica;
  // and PgBouncer's when it is full, for which it has no code.
  constexpr std::array kSigns = {" 53300: ",
                                 " 53200: ",
                                 " 57P01: ",
                                 " 57P02: ",
                                 " 57P03: ",
                                 "session is read-only",
                                 "no more connections allowed"};
  return std::ranges::any_of(kSigns, has);
}

// When the wait for a synchronous replica is cancelled, the commit succeeds with only a warning.
// That has no code of its own and its text is translated, so it is known by where it was raised.
void NoteUnreplicatedCommit(void* unreplicated, const PGresult* notice) {
  const auto field = [&](int code) {
    return absl::NullSafeStringView(PQresultErrorField(notice, code));
  };
  if (field(PG_DIAG_SEVERITY_NONLOCALIZED) == "WARNING" &&
      absl::EndsWith(field(PG_DIAG_SOURCE_FILE), "syncrep.c")) {
    *static_cast<bool*>(unreplicated) = true;
  }
}

}  // namespace

bool PostgresUrl::IsMeant(absl::string_view text) {
  const absl::string_view first_part = text.substr(0, text.find('/'));
  const bool has_password =
      first_part.find(':') < first_part.rfind('@') && absl::StrContains(first_part, '@');
  const auto starts = [&](const char* start) { return absl::StartsWith(text, start); };
  return has_password || absl::StrContains(text, "://") || absl::StrContains(text, "password=") ||
         std::ranges::any_of(std::array{"postgres:", "postgresql:", "host=", "hostaddr=", "port=",
                                        "dbname=", "user=", "service="},
                             starts);
}

absl::StatusOr<PostgresUrl> PostgresUrl::Parse(const std::string& text) {
  // libpq's own messages quote the URL.
  absl::Status malformed = absl::InvalidArgumentError(
      "the URL must be like postgresql://USER:PASSWORD@HOST:PORT/DATABASE?sslmode=require, with "
      "only parameters that libpq knows, and with @, / and % in a value written %40, %2F and %25");
  absl::string_view rest = text;
  if (!absl::ConsumePrefix(&rest, "postgresql://") && !absl::ConsumePrefix(&rest, "postgres://")) {
    return malformed;
  }
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(
      PQconninfoParse(text.c_str(), nullptr), PQconninfoFree);
  if (options == nullptr || !HasClearUserPart(rest)) return malformed;
  std::map<std::string, std::string> given;
  for (const PQconninfoOption* option = options.get(); option->keyword != nullptr; ++option) {
    if (option->val != nullptr) given[option->keyword] = option->val;
  }
  const std::string& port = given["port"];
  if (port.find_first_not_of("0123456789,") != std::string::npos) return malformed;

  std::string name = "PostgreSQL";
  if (!given["dbname"].empty()) absl::StrAppend(&name, " database ", given["dbname"]);
  if (!given["host"].empty()) {
    absl::StrAppend(&name, " on ", given["host"], port.empty() ? "" : ":", port);
  }
  return PostgresUrl(text, std::move(name));
}

int64_t PostgresRow::Integer(int column) const {
  uint64_t value = 0;
  for (const char byte : Bytes(column)) value = value << 8 | static_cast<uint8_t>(byte);
  return static_cast<int64_t>(value);
}

absl::string_view PostgresRow::Bytes(int column) const {
  return {PQgetvalue(result_, row_, column),
          static_cast<size_t>(PQgetlength(result_, row_, column))};
}

absl::StatusOr<std::unique_ptr<PostgresConnection>> PostgresConnection::Open(
    const PostgresUrl& url) {
  // The URL overrides what comes before it, and is overridden by what follows unless that is empty.
  const std::array<const char*, 10> keys = {"connect_timeout",
                                            "keepalives_idle",
                                            "tcp_user_timeout",
                                            "fallback_application_name",
                                            "dbname",
                                            "target_session_attrs",
                                            "host",
                                            "hostaddr",
                                            "port",
                                            nullptr};
  const std::array<const char*, 10> values = {"5",
                                              "30",
                                              "60000",
                                              "genepool-server",
                                              url.text_.c_str(),
                                              "read-write",
                                              url.host_.c_str(),
                                              url.host_address_.c_str(),
                                              url.port_.c_str(),
                                              nullptr};
  const auto is_down = [&] {
    const PGPing ping = PQpingParams(keys.data(), values.data(), /*expand_dbname=*/1);
    return ping == PQPING_REJECT || ping == PQPING_NO_RESPONSE;
  };
  std::unique_ptr<PostgresConnection> connection(new PostgresConnection(
      PQconnectdbParams(keys.data(), values.data(), /*expand_dbname=*/1), url.name()));
  PGconn* handle = connection->handle_;
  if (PQstatus(handle) != CONNECTION_OK) {
    absl::Status failure = connection->Broken();
    if (is_down()) return failure;
    // Only a verbose message has the error's code, and only a second attempt can be made verbose.
    PQsetErrorVerbosity(handle, PQERRORS_VERBOSE);
    PQreset(handle);
    if (PQstatus(handle) != CONNECTION_OK) {
      if (IsPassingRefusal(PQerrorMessage(handle)) || is_down()) return failure;
      // The first attempt may have had another cause, such as a database that was still starting.
      const std::string cause(connection->Broken().message());
      return absl::FailedPreconditionError(cause.substr(0, cause.rfind(" LOCATION: ")));
    }
    PQsetErrorVerbosity(handle, PQERRORS_DEFAULT);
  }
  RETURN_IF_ERROR(connection->Configure());
  return connection;
}

absl::Status PostgresConnection::Configure() {
  if (PQserverVersion(handle_) < kOldestPostgres) {
    return absl::FailedPreconditionError(absl::StrCat(name_, " must be version 14 or newer"));
  }
  PQsetNoticeReceiver(handle_, NoteUnreplicatedCommit, &unreplicated_);
  if (PQsetnonblocking(handle_, 1) != 0 || PQenterPipelineMode(handle_) != 1) return Broken();
  // Not as options of the connection, which poolers refuse.
  std::vector<PostgresStatement> settings = {{"SET statement_timeout = 0"},
                                             {"SET lock_timeout = 0"},
                                             {"SET idle_in_transaction_session_timeout = 0"},
                                             {"SET idle_session_timeout = 0"},
                                             {"SET client_min_messages = warning"}};
  if (PQserverVersion(handle_) >= kFirstWithTransactionTimeout) {
    settings.push_back({"SET transaction_timeout = 0"});
  }
  return RunForInteger(settings, kSetUpTimeout).status();
}

bool PostgresConnection::StillWorks(absl::Duration timeout) {
  pollfd socket{.fd = PQsocket(handle_), .events = POLLIN};
  const bool is_fresh = std::chrono::steady_clock::now() - last_heard_ < kSurelyNotIdle;
  if (is_fresh && poll(&socket, 1, 0) == 0) return true;
  // A round trip also restarts a proxy's timer, so it cannot strike during the next statement.
  return RunForInteger({{"SELECT 1::bigint"}}, timeout).ok();
}

PostgresUrl PostgresConnection::Pinned(PostgresUrl url) const {
  url.host_ = PQhost(handle_);
  url.port_ = PQport(handle_);
  if (url.port_.empty()) url.port_ = "5432";  // An empty item of a list.
  // A name is looked up anew, since a proxy's address may change.
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(PQconninfo(handle_),
                                                                             PQconninfoFree);
  for (const auto* option = options.get(); option != nullptr && option->keyword != nullptr;
       ++option) {
    if (absl::string_view(option->keyword) == "hostaddr" && option->val != nullptr) {
      url.host_address_ = PQhostaddr(handle_);
    }
  }
  return url;
}

PostgresConnection::~PostgresConnection() { PQfinish(handle_); }

absl::Status PostgresConnection::Run(const std::vector<PostgresStatement>& statements,
                                     Patience patience, OnRow on_row) {
  const auto start = std::chrono::steady_clock::now();
  const auto keep_waiting = [&] {
    return patience(absl::FromChrono(std::chrono::steady_clock::now() - start));
  };
  settled_ = false;
  for (const PostgresStatement& statement : statements) RETURN_IF_ERROR(Send(statement));
  if (PQpipelineSync(handle_) != 1) return Broken();

  absl::Status outcome;
  while (!settled_) {
    if (const absl::Status heard = AwaitResult(keep_waiting); !heard.ok()) {
      outcome.Update(heard);
      break;
    }
    const std::unique_ptr<PGresult, decltype(&PQclear)> result(PQgetResult(handle_), PQclear);
    if (result == nullptr) continue;  // Between two statements.
    settled_ = PQresultStatus(result.get()) == PGRES_PIPELINE_SYNC;
    if (outcome.ok()) outcome = Deliver(result.get(), on_row);
  }
  last_heard_ = std::chrono::steady_clock::now();
  if (unreplicated_) {
    settled_ = false;
    return absl::UnavailableError(
        absl::StrCat(name_, " has committed, but its synchronous replica has not confirmed it"));
  }
  return outcome;
}

absl::StatusOr<int64_t> PostgresConnection::RunForInteger(
    const std::vector<PostgresStatement>& statements, absl::Duration timeout) {
  int64_t value = 0;
  const auto patience = [&](absl::Duration waited) {
    if (waited < timeout) return absl::OkStatus();
    return absl::UnavailableError(
        absl::StrCat(name_, " did not answer within ", absl::FormatDuration(timeout)));
  };
  RETURN_IF_ERROR(Run(statements, patience, [&](PostgresRow row) {
    value = row.Integer(0);
    return absl::OkStatus();
  }));
  return value;
}

absl::Status PostgresConnection::Send(const PostgresStatement& statement) {
  const size_t count = statement.arguments.size();
  std::vector<uint64_t> integers(count);
  std::vector<Oid> types(count, kBigintType);
  std::vector<const char*> values(count);
  std::vector<int> lengths(count, sizeof(uint64_t));
  const std::vector<int> formats(count, kBinaryFormat);
  for (size_t i = 0; i < count; ++i) {
    if (const auto* bytes = std::get_if<absl::string_view>(&statement.arguments[i])) {
      types[i] = kByteaType;
      values[i] = bytes->empty() ? "" : bytes->data();  // A null pointer would be NULL.
      lengths[i] = static_cast<int>(bytes->size());
    } else {
      integers[i] = htobe64(std::get<int64_t>(statement.arguments[i]));
      values[i] = reinterpret_cast<const char*>(&integers[i]);
    }
  }
  const int sent = PQsendQueryParams(handle_, statement.sql, static_cast<int>(count), types.data(),
                                     values.data(), lengths.data(), formats.data(), kBinaryFormat);
  return sent == 1 ? absl::OkStatus() : Broken();
}

absl::Status PostgresConnection::AwaitResult(absl::FunctionRef<absl::Status()> keep_waiting) {
  while (true) {
    const int unsent = PQflush(handle_);
    if (unsent < 0 || PQstatus(handle_) != CONNECTION_OK) return Broken();
    if (PQisBusy(handle_) == 0) return absl::OkStatus();
    RETURN_IF_ERROR(keep_waiting());
    pollfd socket{.fd = PQsocket(handle_), .events = POLLIN};
    if (unsent > 0) socket.events |= POLLOUT;
    if (poll(&socket, 1, kPatienceIntervalMs) > 0 && PQconsumeInput(handle_) != 1) return Broken();
  }
}

absl::Status PostgresConnection::Deliver(const PGresult* result, OnRow on_row) const {
  if (PQresultStatus(result) != PGRES_FATAL_ERROR) {
    for (int row = 0; row < PQntuples(result); ++row) RETURN_IF_ERROR(on_row({result, row}));
    return absl::OkStatus();
  }
  const char* state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  const char* primary = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
  if (state == nullptr || primary == nullptr) return Broken();
  const std::string message = absl::StrCat(name_, ": ", primary);
  // The codes are those of "PostgreSQL Error Codes" in its manual.
  const absl::string_view code = state;
  if (code == "XX001" || code == "XX002") return absl::DataLossError(message);
  if (absl::StartsWith(code, "42")) return absl::FailedPreconditionError(message);
  return absl::UnavailableError(message);
}

absl::Status PostgresConnection::Broken() const {
  return absl::UnavailableError(absl::StrCat(name_, ": ", OnOneLine(PQerrorMessage(handle_))));
}

}  // namespace genepool

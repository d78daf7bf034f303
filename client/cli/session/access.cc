#include "client/cli/session/access.h"

#include <filesystem>
#include <mutex>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "client/cli/session/folder_keeping.h"
#include "client/cli/session/security.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"

namespace genepool::cli {
namespace {

constexpr absl::Duration kOutageNoteInterval = absl::Minutes(1);
constexpr int kTriesAtAFront = 20;

// Every job retries on its own, and one note speaks for them all.
void NoteOutage(const absl::Status& cause) {
  static std::mutex mutex;
  static absl::Time noted = absl::InfinitePast();
  const std::lock_guard lock(mutex);
  if (absl::Now() - noted < kOutageNoteInterval) return;
  noted = absl::Now();
  Note(absl::StrCat("Retrying: ", cause.message()));
}

absl::StatusOr<Findings> FetchPages(const OpenedSession& opened, const CallOptions& call) {
  Findings findings;
  auto request = RequestFor<v1::GetResultRequest>(opened.session);
  do {
    ASSIGN_OR_RETURN(const v1::GetResultResponse page, opened.client.GetResult(request, call));
    if (request.page_token().empty()) findings.session = page.session();
    findings.front.insert(findings.front.end(), page.front().begin(), page.front().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  if (!findings.session.has_front() && findings.session.has_best())
    findings.front = {findings.session.best()};
  *findings.session.mutable_spec() = opened.session.spec();
  return findings;
}

std::string FormatFolders(const Arguments& arguments, const Findings& findings,
                          const KeptFolderPaths& folders) {
  if (folders.empty()) {
    return arguments.keep == KeepRule::kFailed || findings.front.empty()
               ? ""
               : "\nIts folder was not kept on this machine. genepool try with --set makes it "
                 "anew.\n";
  }
  const std::filesystem::path first = folders.begin()->second;
  return findings.session.has_front()
             ? absl::StrCat("The folders of ", Counted(std::ssize(folders), "point"),
                            ", by id: ", Printable(first.parent_path().native()), "\n")
             : absl::StrCat("\nIts folder: ", Printable(first.native()), "\n");
}

}  // namespace

absl::StatusOr<Client> Connect(const Arguments& arguments) {
  ClientOptions options{
      .address = arguments.server, .data = arguments.data, .on_retry = NoteOutage};
  if (!arguments.server.empty()) {
    ASSIGN_OR_RETURN(options.security, WithEnvironment(arguments.security));
  }
  return Client::Connect(std::move(options));
}

bool LacksDataFolder(const Arguments& arguments) {
  if (!arguments.server.empty()) return false;
  std::error_code error;
  const bool empty = std::filesystem::is_empty(arguments.data, error);
  return error ? error == std::errc::no_such_file_or_directory
               : empty && std::filesystem::is_directory(arguments.data, error);
}

absl::StatusOr<Client> ConnectToSessions(const Arguments& arguments) {
  if (LacksDataFolder(arguments)) {
    return absl::NotFoundError(absl::StrCat("no session \"", arguments.name,
                                            "\": there is no data in ", arguments.data,
                                            ". Name its place with --data or --server"));
  }
  return Connect(arguments);
}

absl::StatusOr<std::vector<v1::Session>> AllSessions(const Client& client) {
  std::vector<v1::Session> sessions;
  v1::ListSessionsRequest request;
  do {
    ASSIGN_OR_RETURN(const v1::ListSessionsResponse page, client.ListSessions(request));
    sessions.insert(sessions.end(), page.sessions().begin(), page.sessions().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return sessions;
}

absl::StatusOr<OpenedSession> OpenSession(const Arguments& arguments) {
  ASSIGN_OR_RETURN(Client client, ConnectToSessions(arguments));
  v1::GetSessionRequest request;
  request.set_session(arguments.name);
  ASSIGN_OR_RETURN(v1::Session session, client.GetSession(request));
  return OpenedSession{std::move(client), std::move(session)};
}

absl::Status ChangeSession(OpenedSession& opened, v1::Session changes) {
  changes.set_name(opened.session.name());
  changes.set_uid(opened.session.uid());
  v1::UpdateSessionRequest request;
  *request.mutable_session() = std::move(changes);
  ASSIGN_OR_RETURN(v1::Session changed, opened.client.UpdateSession(std::move(request)));
  changed.mutable_spec()->Swap(opened.session.mutable_spec());
  opened.session = std::move(changed);
  return absl::OkStatus();
}

absl::StatusOr<Findings> FetchFindings(const OpenedSession& opened) {
  if (opened.session.has_front()) return FetchLatestFindings(opened);
  Findings findings{.session = opened.session};
  if (opened.session.has_best()) findings.front.push_back(opened.session.best());
  return findings;
}

absl::StatusOr<Findings> FetchLatestFindings(const OpenedSession& opened, const CallOptions& call) {
  for (int tries = 1;; ++tries) {
    absl::StatusOr<Findings> findings = FetchPages(opened, call);
    if (!absl::IsAborted(findings.status()) || tries == kTriesAtAFront) return findings;
  }
}

absl::Status PrintFindings(const Arguments& arguments, const OpenedSession& opened) {
  ASSIGN_OR_RETURN(const Findings findings, FetchFindings(opened));
  const auto& [session, front] = findings;
  KeptFolderPaths folders;
  for (const v1::Evaluation& point : front) {
    std::string folder = FindKeptFolder(arguments, session, point.id());
    if (!folder.empty()) folders[point.id()] = std::move(folder);
  }
  if (arguments.json)
    return Print(SessionObject(session, session.spec(), &front, folders).Finish() + "\n");
  const std::string files = FormatFolders(arguments, findings, folders);
  if (!session.has_front() || front.empty()) return Print(FormatBest(session) + files);
  // CSV has no place for estimates.
  const char* flags = front[0].repeats() > 0 ? " --front --json" : " --front";
  return Print(FormatFront(session, front, SuggestCommand("export", session, arguments) + flags) +
               files);
}

absl::Status PrintSession(const Arguments& arguments, const OpenedSession& opened,
                          absl::string_view text) {
  return arguments.json ? PrintFindings(arguments, opened) : Print(text);
}

absl::Status CheckNotFailed(const v1::Session& session) {
  if (session.state() != v1::STATE_FAILED) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "session ", session.name(), " failed because its evaluations fail:\n", session.failure(),
      session.failed() == session.evaluations()
          ? "\nTo see what happens to one candidate: genepool try SPEC [OPTIONS] -- PROGRAM"
          : ""));
}

std::string SuggestCommand(absl::string_view command, const v1::Session& session,
                           const Arguments& arguments) {
  std::string text = absl::StrCat("genepool ", command, " ", ShellQuoted(session.name()));
  if (!arguments.server.empty()) {
    absl::StrAppend(&text, " --server ", ShellQuoted(arguments.server),
                    AsFlags(arguments.security));
  } else if (arguments.data != Arguments().data) {
    absl::StrAppend(&text, " --data ", ShellQuoted(arguments.data));
  }
  return text;
}

}  // namespace genepool::cli

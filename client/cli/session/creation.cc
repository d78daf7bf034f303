#include "client/cli/session/creation.h"

#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/cli/session/folder_keeping.h"
#include "client/cli/session/history.h"
#include "client/cli/session/user_file.h"
#include "client/cli/sheet/start_points.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/text.h"
#include "format/outcome.h"
#include "format/utf8.h"

namespace genepool::cli {
namespace {

// Before anything is created, so that a misspelt placeholder leaves nothing behind.
absl::Status BindToSpec(const Client& client, v1::CreateSessionRequest request, Program& program) {
  request.set_validate_only(true);
  ASSIGN_OR_RETURN(const v1::Session checked, client.CreateSession(std::move(request)));
  return program.Bind(checked.spec());
}

absl::Status WithAdvice(const absl::Status& status, const Client& client,
                        const v1::CreateSessionRequest& request) {
  if (!absl::IsAlreadyExists(status)) return status;
  v1::CreateSessionRequest lookup = request;
  lookup.set_validate_only(true);
  const absl::StatusOr<v1::Session> checked = client.CreateSession(std::move(lookup));
  return absl::AlreadyExistsError(absl::StrCat(
      status.message(), "\nUse --fresh --start-from ",
      checked.ok() ? ShellQuoted(checked->name()) : "NAME",
      " to go on from its results, --fresh alone to start over (the old session is kept either "
      "way), or --name NAME."));
}

bool HasResults(const v1::Session& session) { return session.evaluations() + session.known() > 0; }

// Those that --fresh has set aside under that name.
void NoteSessionsSetAside(const Client& client, const std::string& name) {
  for (const v1::Session& one : AllSessions(client).value_or(std::vector<v1::Session>())) {
    if (!one.name().starts_with(name + ".old") || !HasResults(one)) continue;
    Note(absl::StrCat(one.name(), " has ", Counted(one.evaluations() + one.known(), "result"),
                      ". To go on from those, use --fresh --start-from ", ShellQuoted(one.name())));
  }
}

struct CopiedSession {
  v1::Session session;
  std::vector<v1::Candidate> out;
};

// The session that `request` would start from, if any. It is read beforehand, since --fresh ends
// its leases.
std::optional<CopiedSession> FindSource(const Client& client, v1::CreateSessionRequest request) {
  v1::GetSessionRequest lookup;
  lookup.set_session(request.start_from());
  if (lookup.session().empty() && absl::StrContains(request.text().content(), "start_from")) {
    request.set_validate_only(true);
    const absl::StatusOr<v1::Session> checked = client.CreateSession(std::move(request));
    if (checked.ok()) lookup.set_session(checked->spec().start_from());
  }
  if (lookup.session().empty()) return std::nullopt;
  absl::StatusOr<v1::Session> source = client.GetSession(lookup);
  if (!source.ok()) return std::nullopt;
  CopiedSession copied{*std::move(source)};
  if (copied.session.candidates_out() > 0)
    copied.out = AllPending({client, copied.session}).value_or(std::vector<v1::Candidate>());
  return copied;
}

// Rows that were added, retried or amended without a result, and still waited to be asked for.
void NoteWaitingRows(const Client& client, const CopiedSession& source,
                     const v1::Session& session) {
  OpenedSession old{client, source.session};
  if (old.session.name() == session.name()) old.session.set_name(session.predecessor());
  std::set<int64_t> waiting;
  absl::Status listed = ForEachAmendment(old, [&](const v1::Amendment& one) {
    waiting.erase(one.before().id());
    if (one.has_after() && IsStillOpen(one.after())) waiting.insert(one.after().id());
  });
  for (const v1::Candidate& candidate : source.out) waiting.erase(candidate.id());
  if (listed.ok() && !waiting.empty())
    listed = ForEachEvaluation(old, [&](const v1::Evaluation& one) { waiting.erase(one.id()); });
  if (!listed.ok() || waiting.empty()) return;
  Note(absl::StrCat("Warning: the old session had ", Counted(std::ssize(waiting), "row"), " (",
                    DescribeIds({waiting.begin(), waiting.end()}),
                    ") waiting to be evaluated, which this one lacks. Give only those to genepool "
                    "add; export ",
                    ShellQuoted(old.session.name()), " --amendments has their settings."));
}

// What a new session has not taken over from the one that it starts from.
void NoteWhatStaysBehind(const Client& client, const v1::Session& source,
                         const v1::Session& session, bool has_parallelism) {
  if (!HasResults(source)) {
    Note(absl::StrCat("Warning: ", source.name(), " had no results."));
    NoteSessionsSetAside(client, source.name());
  }
  if (source.candidates_out() > 0) {
    Note(
        absl::StrCat("Warning: the old session had ", Counted(source.candidates_out(), "candidate"),
                     " out, which this one lacks. Give their sheet to genepool add, not to tell."));
  }
  if (!has_parallelism && session.resizable() && source.parallelism() > 0 &&
      source.parallelism() != session.parallelism()) {
    Note(absl::StrCat("The old parallelism, ", source.parallelism(),
                      ", is not carried over. To keep it, use genepool resume with --parallelism ",
                      source.parallelism(), "."));
  }
}

void NoteCreation(const v1::Session& session) {
  if (!session.predecessor().empty()) {
    Note(absl::StrCat("The old session is kept as ", session.predecessor(), "."));
  }
  Note(absl::StrCat("Created session ", session.name(), ": ", session.algorithm(), ", seed ",
                    session.seed(), "."));
  if (const std::string& source = session.spec().start_from(); !source.empty()) {
    Note(absl::StrCat("It starts from ", source, ", with ",
                      Counted(session.known(), "known result"), "."));
  }
  for (const std::string& warning : session.warnings()) Note("Warning: " + warning);
}

}  // namespace

void NotePointsRead(const sheet::StartPoints& start, absl::string_view noun) {
  std::string text = absl::StrCat("Read ", Counted(std::ssize(start.points), noun), " from ",
                                  start.source, ", ", start.with_results, " with results");
  if (start.failed > 0) absl::StrAppend(&text, "; left out ", Counted(start.failed, "failed row"));
  if (start.stopped > 0)
    absl::StrAppend(&text, "; left out ", Counted(start.stopped, "stopped row"));
  if (!start.guesses.empty()) absl::StrAppend(&text, "; took ", absl::StrJoin(start.guesses, ", "));
  Note(text + ".");
  if (!start.unmatched.empty()) {
    Note(absl::StrCat("Warning: the numbers under ", start.unmatched,
                      " match nothing in the spec, and were not read."));
  }
  if (start.absent.empty()) return;
  Note(absl::StrCat("Warning: it has no column for ", absl::StrJoin(start.absent, ", "),
                    ". What is missing is drawn at random."));
}

// The server reads the spec, without which the sheet's columns mean nothing.
absl::Status AddStartFile(const Client& client, const std::string& path,
                          v1::CreateSessionRequest& request) {
  request.set_validate_only(true);
  ASSIGN_OR_RETURN(const v1::Session checked, client.CreateSession(request));
  ASSIGN_OR_RETURN(const sheet::Sheet file, ReadSheetFile(path, checked.spec()));
  ASSIGN_OR_RETURN(const sheet::StartPoints start, sheet::ReadStartPoints(file));
  *request.mutable_start() = {start.points.begin(), start.points.end()};
  RETURN_IF_ERROR(sheet::LocateRefusal(client.CreateSession(request).status(), "start",
                                       start.source, start.lines));
  request.set_validate_only(false);
  NotePointsRead(start, "start point");
  NoteHiddenRows(file, start.lines);
  return absl::OkStatus();
}

absl::StatusOr<v1::CreateSessionRequest> CreationRequest(const Arguments& arguments) {
  v1::CreateSessionRequest request;
  ASSIGN_OR_RETURN(*request.mutable_text()->mutable_content(), ReadSpecFile(arguments.spec_file));
  request.mutable_text()->set_source(ValidUtf8(arguments.spec_file));
  request.set_name(arguments.name);
  if (arguments.seed) request.set_seed(*arguments.seed);
  if (arguments.parallelism > 0) request.set_parallelism(arguments.parallelism);
  request.set_fresh(arguments.fresh);
  request.set_start_from(arguments.start_from);
  request.set_request_id(NewRequestId());
  return request;
}

absl::StatusOr<OpenedSession> CreateOrFindSession(const Arguments& arguments, Program* program) {
  ASSIGN_OR_RETURN(v1::CreateSessionRequest request, CreationRequest(arguments));
  ASSIGN_OR_RETURN(Client client, Connect(arguments));
  if (!arguments.sheet_file.empty()) {
    RETURN_IF_ERROR(AddStartFile(client, arguments.sheet_file, request));
  }
  if (program != nullptr) {
    request.set_evaluator_hash(program->Fingerprint());
    RETURN_IF_ERROR(BindToSpec(client, request, *program));
  }
  const std::optional<CopiedSession> source = FindSource(client, request);
  absl::StatusOr<v1::Session> session = client.CreateSession(request);
  RETURN_IF_ERROR(WithAdvice(session.status(), client, request));
  const bool created = session->create_request_id() == request.request_id();
  if (created) NoteCreation(*session);
  if (created && source) {
    LinkCopiedFolders(arguments, source->session, *session);
    NoteWhatStaysBehind(client, source->session, *session, arguments.parallelism > 0);
    NoteWaitingRows(client, *source, *session);
  }
  if (!created && !arguments.start_from.empty()) {
    Note("The session exists, so nothing is copied. --start-from needs --fresh or another --name.");
  }
  return OpenedSession{std::move(client), *std::move(session), created};
}

}  // namespace genepool::cli

#include "server/service/creation.h"

#include "absl/strings/str_cat.h"
#include "core/algorithms/registry.h"
#include "server/journal/timestamp.h"
#include "server/service/probe.h"
#include "server/service/submission.h"
#include "server/session/description.h"
#include "server/session/parallelism.h"
#include "server/session/random_id.h"

namespace genepool {
namespace {

// A session that made way for one that could not be made gets its name back.
void EndSuccession(Directory& directory, const Directory::Actor& former, const std::string& name,
                   const std::string& retired_as, bool made, const std::function<void()>& done) {
  const auto ending = [&](bool succeeded) {
    auto call = std::make_shared<Call>();
    call->change = [succeeded](Session& session) {
      session.EndSuccession(succeeded);
      return absl::OkStatus();
    };
    call->changes_search = false;
    call->done = [=, &directory](const absl::Status& status) {
      if (!succeeded) directory.Unlist(status.ok() ? retired_as : name, former);
      done();
    };
    return call;
  };
  if (!made && directory.ListIfFree(name, former, ending(false))) return;
  // A server that stands by refuses this, and the next to take over settles it.
  former->Submit(ending(true));
}

class Creation : public std::enable_shared_from_this<Creation> {
 public:
  Creation(Directory& directory, const v1::CreateSessionRequest& request, v1::Session& response,
           Done done)
      : directory_(directory), request_(request), response_(response), done_(std::move(done)) {}

  void Run() {
    const absl::Status status = CatchExceptions([this] { return ReadSpec(); });
    if (!status.ok()) return done_(status);
    if (!request_.validate_only()) return NeedsSource() ? AskSource() : ClaimName();
    if (request_.has_probe()) {
      const absl::Status probed = CatchExceptions([this] {
        return FindProbe(submission_.resolved, request_.probe(), *response_.mutable_probe());
      });
      if (!probed.ok()) return done_(probed);
    }
    response_.set_name(name());
    response_.set_algorithm(DescribeAlgorithm(submission_.resolved.algorithm()));
    response_.set_parallelism(FirstParallelism(submission_.resolved.algorithm()));
    *response_.mutable_spec() = std::move(submission_.resolved);
    *response_.mutable_submitted_spec() = std::move(submission_.submitted);
    done_(absl::OkStatus());
  }

 private:
  const std::string& name() const { return submission_.resolved.name(); }

  absl::Status ReadSpec() {
    Reservation memory(directory_.capacity(), Reservation::For::kRequest);
    ASSIGN_OR_RETURN(submission_, ReadSubmission(request_, memory));
    return directory_.capacity()->CheckCouldFit(
        MemoryEstimate(submission_.resolved).ForSearching(0, 0),
        "a session of this population and width");
  }

  // Resuming ignores it.
  bool NeedsSource() const {
    return !submission_.resolved.start_from().empty() &&
           (request_.fresh() || absl::IsNotFound(directory_.Find(name()).status()));
  }

  // Before a predecessor is retired, which may be the source itself.
  void AskSource() {
    const auto holder = directory_.Find(submission_.resolved.start_from());
    if (!holder.ok()) return done_(AboutSource(holder.status()));
    auto call = std::make_shared<Call>();
    call->name = submission_.resolved.start_from();
    call->read = [self = shared_from_this(),
                  holder = *holder](Session& session) -> absl::StatusOr<bool> {
      RETURN_IF_ERROR(CheckCanStartFrom(session.origin().spec(), self->submission_.resolved));
      self->source_.emplace(
          Source{holder->records(), session.origin().spec(), session.head().offered()});
      return true;
    };
    call->done = [self = shared_from_this()](const absl::Status& status) {
      status.ok() ? self->ClaimName() : self->done_(AboutSource(status));
    };
    (*holder)->Submit(std::move(call));
  }

  static absl::Status AboutSource(const absl::Status& status) {
    return {status.code(), absl::StrCat("start_from: ", status.message())};
  }

  void ClaimName() {
    const auto make = [self = shared_from_this()](Residence& residence, const SessionSetup& setup) {
      if (!self->source_ && !self->submission_.resolved.start_from().empty())
        return absl::UnavailableError("the session was deleted during the call; try again");
      return residence.Create(setup, self->MakeOrigin(), self->request_.evaluator_hash(),
                              self->source_ ? &*self->source_ : nullptr);
    };
    auto call = std::make_shared<Call>();
    call->change = [self = shared_from_this()](Session& session) {
      Describe(session, v1::SESSION_VIEW_FULL, self->response_);
      return absl::OkStatus();
    };
    call->done = done_;
    const bool durable = submission_.resolved.durability() == v1::DURABILITY_DISK;
    const auto holder = directory_.FindOrMake(name(), durable, make, std::move(call));
    if (!holder.ok()) return done_(holder.status());
    if (*holder != nullptr) ResumeOrReplace(*holder);
  }

  storage::Origin MakeOrigin() const {
    storage::Origin origin;
    origin.set_uid(RandomId());
    *origin.mutable_create_time() = ToTimestamp(directory_.scheduler().Now());
    origin.set_create_request_id(request_.request_id());
    origin.set_predecessor(predecessor_);
    *origin.mutable_spec() = submission_.resolved;
    *origin.mutable_submitted_spec() = submission_.submitted;
    return origin;
  }

  void ResumeOrReplace(const Directory::Actor& holder) {
    auto call = std::make_shared<Call>();
    call->name = name();
    call->change = [self = shared_from_this(), holder](Session& session) {
      return self->ResumeOrRetire(holder, session);
    };
    call->done = [self = shared_from_this(), holder](absl::Status status) {
      self->TakeNameIfFree(holder, std::move(status));
    };
    holder->Submit(std::move(call));
  }

  absl::Status ResumeOrRetire(const Directory::Actor& holder, Session& session) {
    const std::string& id = request_.request_id();
    const bool retried = !id.empty() && id == session.origin().create_request_id();
    if (request_.fresh() && !retried) {
      ASSIGN_OR_RETURN(retired_as_, directory_.ReserveRetiredName(name(), holder));
      session.Retire(retired_as_);
      return absl::OkStatus();
    }
    if (!retried)
      RETURN_IF_ERROR(session.Resubmit(request_, submission_.submitted, submission_.resolved));
    Describe(session, v1::SESSION_VIEW_FULL, response_);
    return absl::OkStatus();
  }

  void TakeNameIfFree(const Directory::Actor& holder, absl::Status status) {
    const std::string retired_as = std::exchange(retired_as_, {});
    if (!status.ok() && !retired_as.empty()) directory_.Unlist(retired_as, holder);
    if (status.ok() && !retired_as.empty()) {
      predecessor_ = retired_as;
      done_ = [&directory = directory_, holder, name = name(), retired_as,
               done = std::move(done_)](const absl::Status& made) {
        EndSuccession(directory, holder, name, retired_as, made.ok(), [done, made] { done(made); });
      };
    }
    const bool name_is_free = status.ok() ? !retired_as.empty() : absl::IsNotFound(status);
    if (!name_is_free) return done_(std::move(status));
    directory_.Unlist(name(), holder);
    ClaimName();
  }

  Directory& directory_;
  const v1::CreateSessionRequest& request_;
  v1::Session& response_;
  Done done_;
  Submission submission_;
  std::optional<Source> source_;
  std::string retired_as_;  // Until that is committed.
  std::string predecessor_;
};

}  // namespace

void StartCreation(Directory& directory, const v1::CreateSessionRequest& request,
                   v1::Session& response, Done done) {
  const auto creation = std::make_shared<Creation>(directory, request, response, std::move(done));
  directory.scheduler().Post([creation] { creation->Run(); });
}

}  // namespace genepool

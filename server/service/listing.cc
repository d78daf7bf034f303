#include "server/service/listing.h"

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/journal/packing.h"
#include "server/service/reports.h"
#include "server/session/description.h"

namespace genepool {
namespace {

constexpr absl::string_view kListTokenPrefix = "after:";
constexpr absl::Duration kLongTurn = absl::Milliseconds(50);

// What can be told of a session without loading it.
void DescribeStored(const Journal& records, v1::Session& out) {
  const auto head = records.ReadSingle<storage::Head>(RecordKind::kHead).value_or(std::nullopt);
  const auto origin =
      records.ReadSingle<storage::Origin>(RecordKind::kOrigin).value_or(std::nullopt);
  if (head && origin) DescribeRecords(*origin, *head, out);
}

// Visits one session after the other, so that a listing does not load them all at once.
class Listing : public std::enable_shared_from_this<Listing> {
 public:
  Listing(Directory& directory, v1::ListSessionsResponse& response, Done done, std::string after,
          int64_t room)
      : directory_(directory),
        response_(response),
        done_(std::move(done)),
        after_(std::move(after)),
        room_(room) {}

  void VisitNext() {
    const auto next = directory_.FindAfter(after_);
    if (!next.ok() || next->second == nullptr) return done_(next.status());
    if (room_ == 0 || bytes_ > kReplyBytes / 2) {
      response_.set_next_page_token(
          absl::WebSafeBase64Escape(absl::StrCat(kListTokenPrefix, after_)));
      return done_(absl::OkStatus());
    }
    after_ = next->first;
    const auto visit = std::make_shared<Visit>(next->second);
    auto call = std::make_shared<Call>();
    call->name = after_;
    call->keeps_loaded = false;
    call->read = [visit](Session& session) {
      Describe(session, v1::SESSION_VIEW_BASIC, visit->entry);
      return true;
    };
    call->done = [self = shared_from_this(), visit](const absl::Status& read) {
      if (!visit->over.exchange(true)) self->TakeAnswer(*visit, read);
    };
    GiveUpAt(visit->actor->busy_since().value_or(directory_.scheduler().Now()) + kLongTurn, visit);
    visit->actor->Submit(std::move(call));
  }

 private:
  // The session's answer and a timer race to end it.
  struct Visit {
    explicit Visit(Directory::Actor actor) : actor(std::move(actor)) {}

    const Directory::Actor actor;
    v1::Session entry;
    bool reprieved = false;
    std::atomic<bool> over = false;
  };

  void GiveUpAt(absl::Time time, const std::weak_ptr<Visit>& weak) {
    directory_.scheduler().PostAt(time, [weak, listing = weak_from_this()] {
      const std::shared_ptr<Visit> visit = weak.lock();
      const std::shared_ptr<Listing> self = listing.lock();
      if (visit != nullptr && self != nullptr && !visit->over) self->GiveUp(visit);
    });
  }

  void GiveUp(const std::shared_ptr<Visit>& visit) {
    // The stored records lack the best, so a session that is being loaded gets a while longer.
    if (visit->actor->summary() == nullptr && !std::exchange(visit->reprieved, true)) {
      return GiveUpAt(directory_.scheduler().Now() + 10 * kLongTurn, visit);
    }
    if (visit->over.exchange(true)) return;
    v1::Session entry;
    if (const std::shared_ptr<const v1::Session> summary = visit->actor->summary()) {
      entry = *summary;
    } else {
      DescribeStored(visit->actor->records(), entry);
    }
    // One that is still being made or renamed does not have this name yet.
    entry.name() == after_ ? Add(std::move(entry)) : VisitNext();
  }

  void TakeAnswer(Visit& visit, const absl::Status& read) {
    if (absl::IsNotFound(read) || (!read.ok() && visit.actor->gone())) return VisitNext();
    if (absl::IsResourceExhausted(read) || absl::IsFailedPrecondition(read)) {
      DescribeStored(visit.actor->records(), visit.entry);
      visit.entry.add_warnings(std::string(read.message()));
      visit.entry.set_needs_newer_server(absl::IsFailedPrecondition(read));
    } else if (absl::IsDataLoss(read)) {
      visit.entry.set_state(v1::STATE_FAILED);
      visit.entry.set_failure(std::string(read.message()));
    } else if (!read.ok()) {
      return done_(read);
    }
    visit.entry.set_name(after_);
    Add(std::move(visit.entry));
  }

  void Add(v1::Session entry) {
    --room_;
    bytes_ += static_cast<int64_t>(entry.ByteSizeLong());
    *response_.add_sessions() = std::move(entry);
    VisitNext();
  }

  Directory& directory_;
  v1::ListSessionsResponse& response_;
  const Done done_;
  std::string after_;
  int64_t room_;
  int64_t bytes_ = 0;
};

}  // namespace

void StartListing(Directory& directory, const v1::ListSessionsRequest& request,
                  v1::ListSessionsResponse& response, Done done) {
  const absl::StatusOr<int64_t> size = PageSize(request.page_size(), 100);
  if (!size.ok()) return done(size.status());
  std::string after;
  if (!request.page_token().empty()) {
    if (!absl::WebSafeBase64Unescape(request.page_token(), &after) ||
        !absl::StartsWith(after, kListTokenPrefix)) {
      return done(absl::InvalidArgumentError("page_token is not one that this server gave out"));
    }
    after.erase(0, kListTokenPrefix.size());
  }
  std::make_shared<Listing>(directory, response, std::move(done), std::move(after),
                            std::min<int64_t>(*size, 1000))
      ->VisitNext();
}

}  // namespace genepool

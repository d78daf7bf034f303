#include "server/host/leadership.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "server/runtime/directory.h"
#include "server/store/postgres_store.h"

namespace genepool {

Leadership::Leadership(PostgresStore& store, Directory& sessions, absl::Duration failover)
    : store_(store),
      sessions_(sessions),
      interval_(std::min(failover / 10, absl::Milliseconds(500))) {}

absl::Status Leadership::Start() {
  RETURN_IF_ERROR(Step());
  thread_ = std::thread([this, stop = stop_.get_future()] {
    while (stop.wait_for(absl::ToChronoMilliseconds(interval_)) == std::future_status::timeout) {
      refusal_ = Step();
      if (refusal_.ok()) continue;
      kill(getpid(), SIGTERM);
      return;
    }
  });
  return absl::OkStatus();
}

absl::Status Leadership::Stop() {
  if (thread_.joinable()) {
    stop_.set_value();
    thread_.join();
  }
  return refusal_;
}

absl::Status Leadership::Step() {
  if (active_) {
    const absl::Status leading = store_.CheckLeading();
    if (leading.ok()) return absl::OkStatus();
    spdlog::warn("no longer active: {}", std::string(leading.message()));
    StandBy("it has lost its hold on the database");
  }
  absl::Status status = TryToTakeOver();
  if (status.ok()) return absl::OkStatus();
  if (!admitted_ && absl::IsFailedPrecondition(status)) return status;
  store_.Resign();
  sessions_.StandBy("it is waiting for its database");
  if (std::exchange(logged_, std::string(status.message())) != status.message()) {
    spdlog::warn("waiting for the database: {}", logged_);
  }
  return absl::OkStatus();
}

absl::Status Leadership::TryToTakeOver() {
  ASSIGN_OR_RETURN(const bool leading, store_.TryLead());
  admitted_ = true;
  if (!leading) {
    StandBy("another server is active");
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(sessions_.TakeOver([&store = store_] { return store.CheckLeading().ok(); }));
  active_ = true;
  logged_.clear();
  spdlog::info("active: serving {}", store_.name());
  return absl::OkStatus();
}

void Leadership::StandBy(absl::string_view reason) {
  active_ = false;
  sessions_.StandBy(reason);
  if (std::exchange(logged_, std::string(reason)) != reason) {
    spdlog::info("standing by: {}", logged_);
  }
}

}  // namespace genepool

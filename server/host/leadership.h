#pragma once

#include <future>
#include <string>
#include <thread>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace genepool {

class PostgresStore;
class Directory;

// Has `sessions` serve whenever this server can be the database's active one, and stand by
// otherwise.
class Leadership {
 public:
  Leadership(PostgresStore& store, Directory& sessions, absl::Duration failover);
  ~Leadership() { Stop().IgnoreError(); }

  // Tries once, and then goes on in the background. If the database refuses this server when it is
  // first reached, that is the error of Start; or, if it was not up yet, of Stop, and the process
  // is sent SIGTERM.
  absl::Status Start();
  // Leaves the sessions and the store as they are, for the shutdown to save.
  absl::Status Stop();

 private:
  absl::Status Step();
  absl::Status TryToTakeOver();
  void StandBy(absl::string_view reason);

  PostgresStore& store_;
  Directory& sessions_;
  const absl::Duration interval_;
  bool active_ = false;
  bool admitted_ = false;  // Whether the database has ever let this server in.
  std::string logged_;
  absl::Status refusal_;
  std::promise<void> stop_;
  std::thread thread_;
};

}  // namespace genepool

#pragma once

#include <set>
#include <string>
#include <utility>

#include "core/problem.h"
#include "server/journal/journal.h"
#include "server/session/clock.h"

namespace genepool {

// What a session is given from outside.
struct SessionSetup {
  const Clock& clock;
  AlgorithmMaker make_algorithm;
};

// What the parts of a session share.
class SessionData {
 public:
  SessionData(Journal journal, SessionSetup setup, SessionRecords records, const Checks& checks)
      : journal(std::move(journal)),
        setup(std::move(setup)),
        origin(std::move(records.origin)),
        problem(origin.spec(), checks),
        head_(std::move(records.head)) {}

  absl::Time Now() const { return setup.clock.Now(); }

  const storage::Head& head() const { return head_; }
  // The next commit writes it.
  storage::Head& EditHead() {
    head_changed_ = true;
    return head_;
  }
  // For running totals, which are not worth a write of their own.
  storage::Head& EditHeadLazily() { return head_; }
  bool TakeHeadChanged() { return std::exchange(head_changed_, false); }

  // Adds to what a server must know to serve the session.
  void NeedFeatures(std::set<std::string> features) {
    features.insert(head_.features().begin(), head_.features().end());
    EditHead().mutable_features()->Assign(features.begin(), features.end());
    if (!features.empty()) journal.RequireFormat2();
  }

  Journal journal;
  const SessionSetup setup;
  storage::Origin origin;
  const Problem problem;

 private:
  storage::Head head_;
  bool head_changed_ = false;
};

}  // namespace genepool

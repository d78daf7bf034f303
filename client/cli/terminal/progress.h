#pragma once

#include <atomic>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>

#include "absl/time/time.h"
#include "genepool/client.h"

namespace genepool::cli {

// The share of its budget that a session has used, if a stop rule sets a budget.
std::optional<double> ShareDone(const v1::Session& session);

// The running time until the nearest budget is used up, at the pace since `earlier`.
std::optional<absl::Duration> TimeLeft(const v1::Session& earlier, const v1::Session& now);

// "420/1000 evaluations, best 1.72, 3 failed, 2m5s left"
std::string ProgressText(const v1::Session& earlier, const v1::Session& now);

// The same behind a bar that fills the rest of `width`.
std::string ProgressBar(const v1::Session& earlier, const v1::Session& now, int width);

// Shows a session's progress on standard error for as long as it lives: a bar on a terminal,
// otherwise sparse lines.
class Progress {
 public:
  Progress(const Client& client, const v1::Session& session);

  // Shows the first few failures. Thread-safe.
  void ReportFailure(const v1::Result& result, const std::string& folder);

 private:
  std::atomic<int64_t> failures_ = 0;
  std::jthread display_;
};

}  // namespace genepool::cli

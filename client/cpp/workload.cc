#include "client/cpp/workload.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace genepool {
namespace {

constexpr double kForgetting = 0.9;
constexpr int64_t kMostForAJob = 256;
// Well within the 1 MiB that nginx lets through by default.
constexpr size_t kTellBytes = size_t{512} << 10;

}  // namespace

int Workload::Wanted() const {
  const int64_t for_a_job = std::clamp<int64_t>(kChunk / each_, 1, kMostForAJob);
  return static_cast<int>(jobs_ * for_a_job - running_);
}

void Workload::Add(const std::string& lease_id, v1::AskResponse& offer) {
  for (v1::Candidate& candidate : *offer.mutable_candidates()) {
    waiting_.push_back({std::move(candidate), lease_id});
    ++leases_[lease_id].untold;
  }
}

std::optional<Workload::Task> Workload::Start() {
  if (waiting_.empty() || untold_work_ > jobs_ * kChunk || (has_results() && !quick())) {
    return std::nullopt;
  }
  Task task = std::move(waiting_.front());
  waiting_.pop_front();
  ++running_;
  return task;
}

void Workload::Finish(Finished finished, absl::Duration took) {
  --running_;
  results_.push_back(std::move(finished));
  untold_work_ += took;
  each_ = std::max(took, each_ * kForgetting);
  // Evaluations have turned slow, so what has not started is left to other workers.
  const bool turned_slow = took > kChunk && std::ssize(waiting_) > jobs_ - running_;
  while (turned_slow && !waiting_.empty()) {
    const auto lease = leases_.find(waiting_.back().lease_id);
    waiting_.pop_back();
    lease->second.has_dropped = true;
    if (--lease->second.untold == 0) {
      to_release_.push_back(lease->first);
      leases_.erase(lease);
    }
  }
}

std::vector<Workload::Finished> Workload::TakeResults() {
  std::vector<Finished> taken;
  for (size_t bytes = 0; !results_.empty(); results_.pop_front()) {
    bytes += results_.front().result.ByteSizeLong();
    if (bytes > kTellBytes && !taken.empty()) return taken;
    taken.push_back(std::move(results_.front()));
  }
  untold_work_ = absl::ZeroDuration();
  return taken;
}

Workload::EndedLeases Workload::Settle(const std::vector<Finished>& told) {
  EndedLeases ended = {.to_release = std::exchange(to_release_, {})};
  for (const Finished& finished : told) {
    const auto lease = leases_.find(finished.lease_id);
    if (--lease->second.untold > 0) continue;
    (lease->second.has_dropped ? ended.to_release : ended.used_up).push_back(lease->first);
    leases_.erase(lease);
  }
  return ended;
}

void Workload::PutBack(std::vector<Finished> untold) {
  std::ranges::move(untold, std::back_inserter(results_));
}

bool Workload::MayAsk() const {
  return waiting_.empty() && results_.empty() && to_release_.empty() &&
         std::ranges::none_of(leases_, [](const auto& lease) { return lease.second.has_dropped; });
}

}  // namespace genepool

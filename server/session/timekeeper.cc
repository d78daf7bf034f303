#include "server/session/timekeeper.h"

#include "format/duration.h"

namespace genepool {

void Timekeeper::Start() {
  if (data_.head().state() == v1::STATE_RUNNING && !running_since_) running_since_ = data_.Now();
}

void Timekeeper::Stop() {
  CountRunTime();
  running_since_.reset();
}

absl::Duration Timekeeper::run_time() const {
  const absl::Duration counted = FromProto(data_.head().run_time());
  return running_since_ ? counted + (data_.Now() - *running_since_) : counted;
}

absl::Time Timekeeper::time_limit() const {
  const storage::Head& head = data_.head();
  if (!running_since_ || !head.stop().has_time()) return absl::InfiniteFuture();
  return *running_since_ + FromProto(head.stop().time()) - FromProto(head.run_time());
}

void Timekeeper::CountRunTime() {
  if (!running_since_) return;
  const absl::Time now = data_.Now();
  storage::Head& head = data_.EditHeadLazily();
  *head.mutable_run_time() = ToProto(FromProto(head.run_time()) + (now - *running_since_));
  running_since_ = now;
}

void Timekeeper::CountWorkers(int64_t busy, int64_t idle) {
  const absl::Time now = data_.Now();
  const double seconds = absl::ToDoubleSeconds(now - std::exchange(workers_since_, now));
  storage::Head& head = data_.EditHeadLazily();
  head.set_busy_seconds(head.busy_seconds() + seconds * static_cast<double>(busy_));
  head.set_idle_seconds(head.idle_seconds() + seconds * static_cast<double>(idle_));
  busy_ = running_since_ ? busy : 0;
  idle_ = running_since_ ? idle : 0;
}

}  // namespace genepool

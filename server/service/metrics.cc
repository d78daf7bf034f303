#include "server/service/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include "absl/strings/ascii.h"
#include "base/mutex.h"
#include "server/runtime/directory.h"

namespace genepool {
namespace {

prometheus::Histogram::BucketBoundaries SecondsBuckets() {
  return {0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60};
}

double SecondsFrom(Metrics::Clock::time_point start) {
  return std::chrono::duration<double>(Metrics::Clock::now() - start).count();
}

class TimedStore : public Store {
 public:
  TimedStore(Store& store, prometheus::Histogram& seconds, prometheus::Counter& failures)
      : store_(store), seconds_(seconds), failures_(failures) {}

  absl::Status Commit(Transaction transaction) override {
    const Metrics::Clock::time_point start = Metrics::Clock::now();
    absl::Status status = store_.Commit(std::move(transaction));
    seconds_.Observe(SecondsFrom(start));
    if (!status.ok()) failures_.Increment();
    return status;
  }
  absl::StatusOr<std::vector<Record>> Read(Series series, int64_t first, int64_t last,
                                           int64_t limit) override {
    return store_.Read(series, first, last, limit);
  }
  absl::StatusOr<std::optional<Record>> ReadAtOrBefore(Series series, int64_t position) override {
    return store_.ReadAtOrBefore(series, position);
  }
  absl::StatusOr<std::vector<int64_t>> ListSessions() override { return store_.ListSessions(); }

 private:
  Store& store_;
  prometheus::Histogram& seconds_;
  prometheus::Counter& failures_;
};

}  // namespace

struct Metrics::Families {
  template <typename Metric>
  prometheus::Family<Metric>& Declare(prometheus::detail::Builder<Metric> builder,
                                      const std::string& name, const std::string& help) {
    return builder.Name("genepool_" + name).Help(help).Register(registry);
  }
  prometheus::Counter& Counter(const std::string& name, const std::string& help) {
    return Declare(prometheus::BuildCounter(), name, help).Add({});
  }
  prometheus::Gauge& Gauge(const std::string& name, const std::string& help) {
    return Declare(prometheus::BuildGauge(), name, help).Add({});
  }

  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& calls =
      Declare(prometheus::BuildCounter(), "calls_total", "Calls that have ended.");
  prometheus::Family<prometheus::Histogram>& call_seconds =
      Declare(prometheus::BuildHistogram(), "call_seconds", "Their time, with any wait.");
  prometheus::Histogram& commit_seconds =
      Declare(prometheus::BuildHistogram(), "commit_seconds", "The time of commits to the store.")
          .Add({}, SecondsBuckets());
  prometheus::Counter& commit_failures = Counter("commit_failures_total", "Commits that failed.");
  prometheus::Counter& evaluations = Counter("evaluations_total", "Results that were stored.");
  prometheus::Counter& failures = Counter("failures_total", "Those that are failures.");
  prometheus::Counter& expiries = Counter("expiries_total", "Candidates whose lease expired.");
  prometheus::Gauge& serving = Gauge("serving", "1 while serving, 0 while standing by.");
  prometheus::Gauge& memory = Gauge("reserved_bytes", "Memory counted against --max-memory.");
  Mutex scrape_mutex;
};

Metrics::Metrics() : families_(std::make_unique<Families>()) {}
Metrics::~Metrics() = default;

Metrics::CallCounter Metrics::CounterFor(const std::string& method) {
  const auto calls_with = [&calls = families_->calls, method](absl::StatusCode code) {
    return &calls.Add(
        {{"method", method}, {"code", absl::AsciiStrToLower(absl::StatusCodeToString(code))}});
  };
  return [calls_with, good_calls = calls_with(absl::StatusCode::kOk),
          &seconds = families_->call_seconds.Add({{"method", method}}, SecondsBuckets())](
             absl::StatusCode code, Clock::time_point start) {
    (code == absl::StatusCode::kOk ? good_calls : calls_with(code))->Increment();
    seconds.Observe(SecondsFrom(start));
  };
}

std::unique_ptr<Store> Metrics::Timed(Store& store) {
  return std::make_unique<TimedStore>(store, families_->commit_seconds, families_->commit_failures);
}

std::string Metrics::Text(Directory& sessions) {
  const auto raise = [](prometheus::Counter& counter, int64_t total) {
    counter.Increment(static_cast<double>(total) - counter.Value());
  };
  const MutexLock lock(families_->scrape_mutex);
  raise(families_->evaluations, sessions.totals().evaluations);
  raise(families_->failures, sessions.totals().failures);
  raise(families_->expiries, sessions.totals().expiries);
  families_->serving.Set(sessions.serving() ? 1 : 0);
  families_->memory.Set(static_cast<double>(sessions.capacity()->memory_in_use()));
  return prometheus::TextSerializer().Serialize(families_->registry.Collect());
}

}  // namespace genepool

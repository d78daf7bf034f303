#include "client/cli/terminal/progress.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "client/cpp/sleep.h"
#include "format/duration.h"

namespace genepool::cli {
namespace {

constexpr absl::Duration kBarInterval = absl::Milliseconds(200);
constexpr absl::Duration kLinePollInterval = absl::Seconds(1);
constexpr absl::Duration kFirstLineGap = absl::Seconds(10);
constexpr absl::Duration kLongestLineGap = absl::Minutes(10);
constexpr int kFailuresShown = 3;
constexpr int kUsualTextWidth = 66;
constexpr int kNarrowestBar = 5;
constexpr int kWidestBar = 40;

struct Budget {
  double used;
  double total;
};

std::vector<Budget> Budgets(const v1::Session& session, const v1::Stop& stop) {
  std::vector<Budget> budgets;
  const auto add = [&](int64_t used, int64_t total) {
    if (total > 0) budgets.push_back({static_cast<double>(used), static_cast<double>(total)});
  };
  add(session.evaluations(), stop.evaluations());
  add(session.generations(), stop.generations());
  add(absl::ToInt64Milliseconds(FromProto(session.run_time())),
      absl::ToInt64Milliseconds(FromProto(stop.time())));
  return budgets;
}

// A line for each tenth of the budget, and at growing intervals while there is news.
class LineSchedule {
 public:
  explicit LineSchedule(const v1::Session& session) : shown_(session) {}

  bool Due(const v1::Session& session, absl::Time now) {
    const bool overdue = now - shown_at_ >= gap_ && session.evaluations() != shown_.evaluations();
    if (!overdue && Tenth(session) == Tenth(shown_) && session.state() == shown_.state()) {
      return false;
    }
    if (overdue) gap_ = std::min(2 * gap_, kLongestLineGap);
    shown_ = session;
    shown_at_ = now;
    return true;
  }

 private:
  static int Tenth(const v1::Session& session) {
    return static_cast<int>(10 * ShareDone(session).value_or(0));
  }

  v1::Session shown_;
  absl::Time shown_at_ = absl::Now();
  absl::Duration gap_ = kFirstLineGap;
};

void DisplayProgress(const std::stop_token& stop, const Client& client, const v1::Session& first) {
  auto request = RequestFor<v1::GetSessionRequest>(first);
  request.set_view(v1::SESSION_VIEW_BASIC);
  LineSchedule lines(first);
  absl::StatusOr<v1::Session> session = first;
  while (true) {
    const std::optional<int> width = TerminalWidth();
    if (session.ok() && width) {
      SetStatusLine(ProgressBar(first, *session, *width));
    } else if (session.ok() && lines.Due(*session, absl::Now())) {
      Note(ProgressText(first, *session));
    }
    if (!SleepUnlessStopped(width ? kBarInterval : kLinePollInterval, stop)) break;
    session = client.GetSession(request, {.stop = stop});
  }
  SetStatusLine("");
}

}  // namespace

std::optional<double> ShareDone(const v1::Session& session) {
  std::optional<double> share;
  for (const Budget& budget : Budgets(session, session.stop())) {
    share = std::clamp(budget.used / budget.total, share.value_or(0), 1.0);
  }
  return share;
}

std::optional<absl::Duration> TimeLeft(const v1::Session& earlier, const v1::Session& now) {
  const absl::Duration elapsed = FromProto(now.run_time()) - FromProto(earlier.run_time());
  const std::vector<Budget> before = Budgets(earlier, now.stop());
  const std::vector<Budget> after = Budgets(now, now.stop());
  std::optional<absl::Duration> left;
  for (size_t i = 0; i < after.size(); ++i) {
    const double gained = after[i].used - before[i].used;
    if (gained <= 0) continue;
    const double remaining = std::max(after[i].total - after[i].used, 0.0);
    left = std::min(left.value_or(absl::InfiniteDuration()), elapsed * (remaining / gained));
  }
  return left;
}

std::string ProgressText(const v1::Session& earlier, const v1::Session& now) {
  std::string text =
      now.stop().has_evaluations()
          ? absl::StrCat(now.evaluations(), "/", now.stop().evaluations(), " evaluations")
          : Counted(now.evaluations(), "evaluation");
  if (now.has_best()) absl::StrAppend(&text, ", best ", DescribeBest(now));
  if (now.front().size() > 0) absl::StrAppend(&text, ", ", DescribeBest(now));
  absl::StrAppend(&text, ", ", now.failed(), " failed");
  if (now.state() != v1::STATE_RUNNING) {
    absl::StrAppend(&text, ", ", DescribeState(now));
  } else if (const std::optional<absl::Duration> left = TimeLeft(earlier, now)) {
    absl::StrAppend(&text, ", ", DurationText(absl::Ceil(*left, absl::Seconds(1))), " left");
  }
  return text;
}

std::string ProgressBar(const v1::Session& earlier, const v1::Session& now, int width) {
  std::string text = ProgressText(earlier, now);
  const std::optional<double> share = ShareDone(now);
  // Room for a usual text keeps the bar from changing size as the numbers do.
  const int room = width - std::max(static_cast<int>(text.size()), kUsualTextWidth) - 4;
  if (!share || room < kNarrowestBar) return text;
  std::string bar(std::min(room, kWidestBar), '.');
  std::fill_n(bar.begin(), static_cast<size_t>(*share * static_cast<double>(bar.size())), '#');
  return absl::StrCat("[", bar, "] ", text);
}

Progress::Progress(const Client& client, const v1::Session& session)
    : display_(DisplayProgress, client, session) {}

void Progress::ReportFailure(const v1::Result& result, const std::string& folder) {
  const int64_t count = ++failures_;
  if (count <= kFailuresShown) {
    Note(absl::StrCat("Candidate ", result.id(), " failed: ", result.failure(),
                      folder.empty() ? "" : "\nIts folder: ", folder));
  } else if (count == kFailuresShown + 1) {
    Note("Further failures are only counted; genepool export has their messages.");
  }
}

}  // namespace genepool::cli

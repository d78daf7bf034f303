#include "client/cli/compare/runs.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/session/access.h"
#include "client/cli/session/evaluation.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/estimate.h"
#include "client/cli/terminal/signals.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"

namespace genepool::cli::compare {
namespace {

std::optional<uint64_t> SeedOfRun(const Contender& contender, absl::string_view session) {
  uint64_t seed = 0;
  if (!absl::ConsumePrefix(&session, contender.prefix) || !absl::SimpleAtoi(session, &seed)) {
    return std::nullopt;
  }
  return seed;
}

absl::StatusOr<OpenedSession> OpenRun(const Client& client, const Contender& contender,
                                      uint64_t seed, bool fresh) {
  v1::CreateSessionRequest request = contender.request;
  request.set_name(absl::StrCat(contender.prefix, seed));
  request.set_seed(seed);
  request.set_fresh(fresh);
  request.set_request_id(NewRequestId());
  ASSIGN_OR_RETURN(v1::Session session, client.CreateSession(std::move(request)));
  return OpenedSession{client, std::move(session)};
}

absl::Status SetRunState(OpenedSession& run, v1::State state) {
  v1::Session changes;
  changes.set_state(state);
  return ChangeSession(run, std::move(changes));
}

// Paused, so that its time does not run until its turn.
absl::Status StartOver(const Client& client, const Contender& contender, uint64_t seed) {
  ASSIGN_OR_RETURN(OpenedSession run, OpenRun(client, contender, seed, /*fresh=*/true));
  return HasEnded(run.session.state()) ? absl::OkStatus() : SetRunState(run, v1::STATE_PAUSED);
}

bool IsOutdatedRun(const Plan& plan, const Contender& contender, const std::string& session) {
  return absl::StartsWith(session, contender.stem) && absl::StrContains(session, ".seed") &&
         std::ranges::none_of(plan.contenders, [&](const Contender& any) {
           return absl::StartsWith(session, any.prefix);
         });
}

// --fresh sets every earlier run aside now, so that going on later cannot mix old with new.
absl::Status ReviewEarlierRuns(const Arguments& arguments, const Plan& plan) {
  ASSIGN_OR_RETURN(const std::vector<v1::Session> sessions, AllSessions(plan.client));
  for (const Contender& contender : plan.contenders) {
    int64_t own = 0;
    bool outdated = false;
    for (const v1::Session& session : sessions) {
      outdated = outdated || IsOutdatedRun(plan, contender, session.name());
      const std::optional<uint64_t> seed = SeedOfRun(contender, session.name());
      if (!seed) continue;
      ++own;
      if (arguments.fresh) RETURN_IF_ERROR(StartOver(plan.client, contender, *seed));
    }
    if (own > 0) {
      Note(absl::StrCat(contender.label, arguments.fresh ? ": set aside " : ": going on from ",
                        Counted(own, "earlier run"), "."));
    } else if (outdated) {
      Note(absl::StrCat(contender.label,
                        ": the spec or the command has changed, so its runs start anew. The "
                        "earlier ones are kept."));
    }
  }
  return absl::OkStatus();
}

bool IsComplete(const v1::Session& session) {
  return session.state() == v1::STATE_FINISHED && session.stop_reason() != v1::STOP_REASON_STOPPED;
}

absl::Status WorkOnRun(const Arguments& arguments, OpenedSession& run) {
  if (run.session.state() != v1::STATE_RUNNING) {
    RETURN_IF_ERROR(SetRunState(run, v1::STATE_RUNNING));
  }
  absl::Status worked = EvaluateUntilEnd(arguments, run);
  if (CaughtSignal() != 0) {
    Note(absl::StrCat("Interrupted. To resume, run the same command again",
                      arguments.fresh ? " without --fresh." : "."));
    return absl::CancelledError();
  }
  RETURN_IF_ERROR(worked);
  ASSIGN_OR_RETURN(run.session,
                   run.client.GetSession(RequestFor<v1::GetSessionRequest>(run.session)));
  if (IsComplete(run.session) || run.session.state() == v1::STATE_FAILED) return absl::OkStatus();
  return absl::AbortedError(absl::StrCat("session ", run.session.name(),
                                         " was stopped early. The same command goes on with it"));
}

absl::StatusOr<Standing> FinalStanding(const OpenedSession& run, const Measure& measure) {
  if (run.session.state() == v1::STATE_FAILED) return Standing();
  if (run.session.front().feasible()) {
    return Standing::Feasible(measure.Signed(run.session.front().hypervolume()));
  }
  ASSIGN_OR_RETURN(const Findings findings, FetchFindings(run));
  if (findings.front.empty()) return Standing();
  const v1::Evaluation& best = findings.front.front();
  if (!best.feasible()) return Standing::Infeasible();
  return Standing::Feasible(measure.Signed(BelievedValue(best, measure.name)));
}

absl::Status FetchCourse(const OpenedSession& run, const Measure& measure, EndedRun& ended) {
  const auto take = [&](const v1::WatchSessionResponse& news) {
    for (const v1::GenerationStats& stats : news.generations()) {
      if (!(measure.is_hypervolume ? stats.has_hypervolume() : stats.has_best_so_far())) continue;
      const double value = measure.is_hypervolume ? stats.hypervolume() : stats.best_so_far();
      const Standing standing = Standing::Feasible(measure.Signed(value));
      if (ended.course.empty() || ended.course.back().standing != standing) {
        ended.course.push_back({std::min(stats.evaluations(), ended.evaluations), standing});
      }
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(run.client.WatchSession(RequestFor<v1::WatchSessionRequest>(run.session), take));
  ended.course.push_back({ended.evaluations, ended.standing});
  return absl::OkStatus();
}

absl::StatusOr<EndedRun> ReadEndedRun(const Arguments& arguments, const OpenedSession& run) {
  const Measure measure(run.session.spec());
  EndedRun ended{.session = run.session.name(),
                 .seed = run.session.seed(),
                 .evaluations = run.session.evaluations(),
                 .failure = run.session.failure()};
  ASSIGN_OR_RETURN(ended.standing, FinalStanding(run, measure));
  if (!arguments.comparison_page.empty()) RETURN_IF_ERROR(FetchCourse(run, measure, ended));
  return ended;
}

}  // namespace

Measure::Measure(const v1::Spec& spec)
    : is_hypervolume(spec.objectives_size() > 1),
      maximized(is_hypervolume || spec.objectives(0).goal() == v1::GOAL_MAXIMIZE),
      name(is_hypervolume ? "hypervolume" : spec.objectives(0).name()) {}

absl::StatusOr<std::vector<std::vector<EndedRun>>> RunAll(const Arguments& arguments,
                                                          const Plan& plan) {
  RETURN_IF_ERROR(ReviewEarlierRuns(arguments, plan));
  std::vector<std::vector<EndedRun>> runs(plan.contenders.size());
  for (int round = 0; round < arguments.runs; ++round) {
    const uint64_t seed = arguments.seed.value_or(1) + round;
    for (size_t i = 0; i < runs.size(); ++i) {
      const Contender& contender = plan.contenders[i];
      ASSIGN_OR_RETURN(OpenedSession run, OpenRun(plan.client, contender, seed, /*fresh=*/false));
      if (!IsComplete(run.session)) {
        RETURN_IF_ERROR(WorkOnRun(arguments, run));
        Note(absl::StrCat(
            "Run ", round + 1, " of ", arguments.runs, ", ", contender.label, ": ",
            IsComplete(run.session) ? DescribeBest(run.session) : DescribeState(run.session)));
      }
      ASSIGN_OR_RETURN(EndedRun ended, ReadEndedRun(arguments, run));
      runs[i].push_back(std::move(ended));
    }
  }
  return runs;
}

}  // namespace genepool::cli::compare

#include "server/session/description.h"

#include "core/algorithms/registry.h"
#include "format/duration.h"
#include "server/session/advice.h"
#include "server/session/messages.h"
#include "server/session/parallelism.h"

namespace genepool {
namespace {

void DescribeFront(const Criteria& criteria, const Archive& front, v1::FrontSummary& out) {
  out.set_size(front.size());
  out.set_feasible(front.feasible());
  if (const std::optional<double> volume = front.hypervolume()) out.set_hypervolume(*volume);
  for (int i = 0; i < front.reference().size(); ++i) {
    (*out.mutable_reference())[criteria.names()[i]] = criteria.Signed(i, front.reference()[i]);
  }
}

void DescribeFleet(const Session& session, v1::Fleet& out) {
  const auto narrow = [](int64_t count) {
    return static_cast<int32_t>(std::min<int64_t>(count, INT32_MAX));
  };
  const storage::Head& head = session.head();
  out.set_busy(narrow(session.leases().busy_workers()));
  out.set_idle(narrow(session.idle_workers()));
  const double seconds = head.busy_seconds() + head.idle_seconds();
  if (seconds > 0) out.set_idle_share(head.idle_seconds() / seconds);
  out.set_expiries(head.expiries());
  out.set_backups(head.backups());
  out.set_batch_size(session.pacing().batch_size());
  out.set_advice(
      AdviceForWorkers(session.origin(), head, out.batch_size(), int64_t{out.busy()} + out.idle()));
}

}  // namespace

void DescribeRecords(const storage::Origin& origin, const storage::Head& head, v1::Session& out) {
  out.set_name(head.name());
  out.set_state(head.state());
  out.set_stop_reason(head.stop_reason());
  out.set_failure(head.failure());
  out.set_evaluations(head.evaluations());
  out.set_failed(head.failed());
  out.set_known(head.known() + head.more_known());
  out.set_generations(std::max<int64_t>(0, head.generations() - 1));
  out.set_evaluator_hash(head.evaluator_hash());
  out.set_uid(origin.uid());
  out.set_seed(origin.spec().seed());
  out.set_algorithm(DescribeAlgorithm(origin.spec().algorithm()));
  *out.mutable_stop() = head.stop();
  *out.mutable_workers() = head.workers();
  *out.mutable_create_time() = origin.create_time();
  out.set_create_request_id(origin.create_request_id());
  out.set_predecessor(origin.predecessor());
  out.set_parallelism(ParallelismInForce(origin, head));
  out.set_resizable(head.resizable());
  *out.mutable_warnings() = head.warnings();
}

void Describe(const Session& session, v1::SessionView view, v1::Session& out) {
  const storage::Head& head = session.head();
  const storage::Origin& origin = session.origin();
  DescribeRecords(origin, head, out);
  if (const Archive* front = session.front()) {
    DescribeFront(session.problem().criteria, *front, *out.mutable_front());
  } else if (session.best()) {
    WriteEvaluation(session.problem(), ViewOf(*session.best()), *out.mutable_best(),
                    session.EstimateOf(session.best()->id()));
  }
  *out.mutable_run_time() = ToProto(session.timekeeper().run_time());
  out.set_candidates_out(session.leases().candidates_out());
  DescribeFleet(session, *out.mutable_fleet());
  if (view == v1::SESSION_VIEW_BASIC) return;
  *out.mutable_submitted_spec() = origin.submitted_spec();
  v1::Spec& spec = *out.mutable_spec() = origin.spec();
  spec.set_name(head.name());
  *spec.mutable_stop() = head.stop();
  *spec.mutable_workers() = head.workers();
}

}  // namespace genepool

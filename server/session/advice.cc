#include "server/session/advice.h"

#include "absl/strings/str_cat.h"
#include "server/session/parallelism.h"

namespace genepool {
namespace {

int64_t BudgetNotOffered(const storage::Head& head) {
  return head.stop().has_evaluations()
             ? head.stop().evaluations() + head.known() + head.unpaid() - head.offered()
             : INT64_MAX;
}

bool BudgetIsOffered(const storage::Head& head) { return BudgetNotOffered(head) <= 0; }

// In the last batch of a budget no remedy would help.
bool BatchIsTooSmall(const storage::Head& head, int batch_size, int64_t room) {
  return batch_size > 0 && room > batch_size && head.state() == v1::STATE_RUNNING &&
         !BudgetIsOffered(head);
}

// Such a spec cannot have the option `parallelism`.
bool ListsStages(const storage::Origin& origin) {
  return !origin.submitted_spec().algorithm().auto_().stages().empty();
}

std::string ParallelismFlag(int64_t wanted) {
  return absl::StrCat("--parallelism ", wanted, " (in Python, parallelism=", wanted, ")");
}

}  // namespace

std::string AdviceOnFixedBatches(const storage::Origin& origin, int64_t wanted) {
  if (origin.spec().algorithm().has_auto_() && !ListsStages(origin)) {
    return absl::StrCat("Start a new session with ", ParallelismFlag(wanted), ".");
  }
  return absl::StrCat(
      "Start a new session with a larger population, or with algorithm: auto and "
      "either asynchronous: true or ",
      ParallelismFlag(wanted), ".");
}

std::string AdviceForWorkers(const storage::Origin& origin, const storage::Head& head,
                             int batch_size, int64_t workers) {
  const int64_t wanted = std::min(workers, BudgetNotOffered(head));
  if (!BatchIsTooSmall(head, batch_size, wanted)) return "";
  // The next batches will be large enough.
  if (GivenParallelism(origin, head) >= wanted) return "";
  return absl::StrCat(
      "There are ", workers, " workers, but this batch can fill only ", batch_size, ". ",
      head.resizable() ? absl::StrCat("To use more, ", ListsStages(origin) ? "" : "run or ",
                                      "resume with ", ParallelismFlag(wanted),
                                      ". That saves time, but gains less from each evaluation.")
                       : AdviceOnFixedBatches(origin, wanted));
}

std::string AdviceForCount(const storage::Origin& origin, const storage::Head& head, int batch_size,
                           int count) {
  if (!BatchIsTooSmall(head, batch_size, count)) return "";
  return absl::StrCat("This batch has only ", batch_size, ". ",
                      head.resizable() ? absl::StrCat("For exactly ", count, ", ask with --round ",
                                                      count, " (in Python, round=", count, ").")
                                       : AdviceOnFixedBatches(origin, count));
}

std::string AdviceForRound(const storage::Origin& origin, const storage::Head& head, int round,
                           int64_t got, int64_t most) {
  if (got >= round || head.state() != v1::STATE_RUNNING) return "";
  const std::string start = absl::StrCat("The round has ", got, " of ", round, " candidates: ");
  if (got >= most) return start + "no more fit in a reply. Ask again for the rest.";
  if (BudgetIsOffered(head))
    return start + "the budget allows no more. Resume with more evaluations.";
  if (head.resizable() || origin.spec().asynchronous()) {
    return start + "the search has no more new points, or no room for more to be out at once.";
  }
  return absl::StrCat(start, "this session's algorithm cannot add to a batch. ",
                      AdviceOnFixedBatches(origin, round));
}

}  // namespace genepool

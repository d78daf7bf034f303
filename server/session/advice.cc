#include "server/session/advice.h"

#include "absl/strings/str_cat.h"
#include "server/session/parallelism.h"

namespace genepool {
namespace {

bool BudgetIsOffered(const storage::Head& head) {
  return head.stop().has_evaluations() &&
         head.offered() - head.known() >= head.stop().evaluations();
}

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
  if (!BatchIsTooSmall(head, batch_size, workers)) return "";
  // The next batches will be large enough.
  if (GivenParallelism(origin, head) >= workers) return "";
  return absl::StrCat(
      "There are ", workers, " workers, but this batch can fill only ", batch_size, ". ",
      head.resizable() ? absl::StrCat("To use them all, ", ListsStages(origin) ? "" : "run or ",
                                      "resume with ", ParallelismFlag(workers), ".")
                       : AdviceOnFixedBatches(origin, workers));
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

#include "core/memory_estimate.h"

#include <algorithm>

#include "core/cma/planner.h"
#include "core/limits.h"
#include "core/noise/beliefs.h"
#include "core/search/history.h"

namespace genepool {
namespace {

constexpr int64_t kCellBytes = sizeof(double);
// As stored, as parsed, as a matrix, and the open batch beside it.
constexpr int64_t kCopiesToRead = 4;
// The population, the batch, the algorithm's own rows, and a checkpoint on its way to the store.
constexpr int64_t kCopiesToSearch = 16;
constexpr int64_t kMemberOverheadBytes = 256;

int64_t PopulationOf(const v1::Algorithm& algorithm) {
  const auto* method = v1::Algorithm::descriptor()->FindFieldByNumber(algorithm.method_case());
  if (method == nullptr) return 0;
  const google::protobuf::Message& options =
      v1::Algorithm::GetReflection()->GetMessage(algorithm, method);
  const auto* field = options.GetDescriptor()->FindFieldByName("population");
  return field == nullptr ? 0 : options.GetReflection()->GetInt32(options, field);
}

}  // namespace

MemoryEstimate::MemoryEstimate(const v1::Spec& spec)
    : results_(std::max(1, spec.objectives_size()) + spec.constraints_size() + spec.metrics_size() +
               (spec.has_early_stopping() ? 1 + limits::kCutoffs : 0)) {
  int64_t expression_bytes = 0;
  for (const std::string& rule : spec.require()) expression_bytes += std::ssize(rule);
  bool discrete = true;
  for (const v1::Variable& variable : spec.variables()) {
    columns_ += std::max(1, variable.size());
    expression_bytes += std::ssize(variable.when());
    const v1::RealRange& real = variable.real();
    if (variable.has_real() && !real.has_step() && real.min() != real.max()) discrete = false;
  }
  // A spec beyond the limits is refused before anything is made from it.
  if (columns_ > limits::kColumns) columns_ = 0;
  const int64_t start_cells = spec.start_size() * (columns_ + results_);
  // The session and its search each have a problem, and the spec is kept in two forms.
  problem_ = (64 << 10) + 4 * static_cast<int64_t>(spec.SpaceUsedLong()) + 128 * columns_ +
             (start_cells > limits::kPopulationCells ? 0 : 3 * kCellBytes * start_cells);
  // A vector's name stands for all its elements.
  problem_ += 512 * std::min(limits::kExpressionTerms, expression_bytes * (1 + columns_));
  members_ = std::max(1, spec.start_size());
  fixed_ = 64 * kCellBytes * columns_ + kCopiesToSearch * kCellBytes * results_ * spec.front_size();
  // A hash and an id, and the result; their tables double as they grow.
  if ((discrete || expression_bytes > 0) && !spec.noisy())
    per_evaluation_ = 3 * (32 + kCellBytes * results_);
  // The pool of allowed points, and the matrices of a projection.
  if (expression_bytes > 0) fixed_ += (2 << 20) + 32'000 * std::min<int64_t>(columns_, 1000);
  if (spec.noisy()) {
    const int64_t width = columns_ + 4 * results_;
    fixed_ += 5 * (kCellBytes * width + 128) *
              Beliefs::CapacityFor(static_cast<int>(width),
                                   std::min(spec.front_size(), limits::kFrontSize));
  }
  AddAlgorithm(spec.algorithm());
}

void MemoryEstimate::AddAlgorithm(const v1::Algorithm& algorithm) {
  for (const v1::Algorithm& stage : algorithm.auto_().stages()) AddAlgorithm(stage);
  members_ = std::max(members_, PopulationOf(algorithm));
  const int64_t row = kCellBytes * columns_;
  if (algorithm.has_cmaes()) {
    growth_ = std::max(growth_, algorithm.cmaes().growth());
    if (algorithm.cmaes().restarts() == v1::Cmaes::RESTARTS_ADAPTIVE)
      growth_ = RestartPlanner::kMostGrowth;
    // The covariance, its axes, the decomposition's work space and a checkpoint.
    if (!algorithm.cmaes().diagonal()) fixed_ += kCopiesToSearch * row * columns_;
    // The normal equations of a full quadratic.
    const int64_t terms = algorithm.cmaes().model() ? std::min<int64_t>(columns_ + 2, 52) : 0;
    fixed_ += 2 * kCellBytes * terms * terms * terms * terms;
  }
  if (algorithm.ga().encoding().has_messy()) {
    // Each of a gene's bits carries its position.
    fixed_ += 24 * std::min(52 * columns_ * members_, limits::kPopulationCells);
  }
  if (algorithm.has_surrogate()) {
    members_ = std::max<int64_t>(members_, algorithm.surrogate().parallelism());
    // The matrices of a fit, the samples of a search, and each model with its memory.
    fixed_ += (4 << 20) + 1024 * row + std::min<int64_t>(results_, 100) * ((600 << 10) + 600 * row);
  }
  if (algorithm.auto_().has_handover() || algorithm.has_surrogate()) {
    const int64_t width = columns_ + results_;
    fixed_ += 6 * History::CapacityFor(width) * (kCellBytes * width + 32);
  }
  // Two tables of neighbours and places, and their checkpoint.
  if (algorithm.has_anneal()) fixed_ += 32 * std::min<int64_t>(columns_ * columns_, 100'000);
  if (algorithm.has_pso()) per_member_ = std::max(per_member_, 2 * row);
  if (algorithm.has_lshade()) {
    const auto archived = static_cast<int64_t>(std::clamp(algorithm.lshade().archive(), 0.0, 1e6));
    per_member_ = std::max(per_member_, 4 * row * (archived + 1));
  }
}

int64_t MemoryEstimate::ForReading(int64_t largest_batch) const {
  const int64_t member = kCopiesToRead * kCellBytes * (columns_ + results_) + kMemberOverheadBytes;
  return problem_ + std::max(members_, largest_batch) * member;
}

int64_t MemoryEstimate::ForSearching(int64_t largest_batch, int64_t evaluations) const {
  const int64_t width = columns_ + results_;
  const auto grown =
      static_cast<int64_t>(growth_ * static_cast<double>(std::max(members_, largest_batch)));
  const int64_t members = std::min(grown, limits::kPopulationCells / width + 1);
  const int64_t member = kCopiesToSearch * kCellBytes * width + 2 * kMemberOverheadBytes;
  return problem_ + fixed_ + members * (member + per_member_) +
         (evaluations + members) * per_evaluation_;
}

}  // namespace genepool

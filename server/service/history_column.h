#pragma once

#include <functional>
#include <string>

#include "core/problem.h"
#include "server/journal/candidate_batch.h"

namespace genepool {

// A column of a history, as QueryEvaluationsRequest names them.
class HistoryColumn {
 public:
  // `problem` must outlive it. An unknown name is a fault in `checks`.
  HistoryColumn(const Problem& problem, const std::string& name, const Checks& checks);

  // NaN where the evaluation has no value in it.
  double Of(const EvaluationView& evaluation) const { return read_(evaluation); }

 private:
  std::function<double(const EvaluationView&)> read_;
};

}  // namespace genepool

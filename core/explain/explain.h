#pragma once

#include <optional>

#include "absl/functional/function_ref.h"
#include "core/explain/sample.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {

// What a history shows. `sample` is a bounded part of it in order, with its failures. `leaders` is
// the best evaluation or points of the front, if there are any.
// It gives up once `wanted` turns false.
std::optional<v1::Explanation> Explain(const Problem& problem, const Sample& sample,
                                       const Sample& leaders, absl::FunctionRef<bool()> wanted);

}  // namespace genepool

#pragma once

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace genepool::fuzz {

// A parser, with what must hold whatever it is given.
struct Target {
  absl::string_view name;
  // Returns whether the parser accepted the input. Ends the process if a promise is broken.
  bool (*run)(absl::string_view input);
  // Inputs that it accepts.
  std::vector<std::string> (*seeds)();
};

Target AnswerTarget();
Target CheckpointTarget();
Target ExpressionTarget();
Target PackedTarget();
Target SpecTarget();
Target TemplateTarget();
Target WorkbookTarget();

inline std::vector<Target> AllTargets() {
  return {AnswerTarget(), CheckpointTarget(), ExpressionTarget(), PackedTarget(),
          SpecTarget(),   TemplateTarget(),   WorkbookTarget()};
}

}  // namespace genepool::fuzz

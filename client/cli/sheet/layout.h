#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "format/table.h"
#include "genepool/v1/spec.pb.h"

namespace genepool::sheet {

// No name in a spec has brackets, so none can clash with it.
inline constexpr const char* kCheckHeading = "[check]";

// Numbers the columns that mean something under a spec, wherever a file has them: the fixed ones,
// each element of the variables, then the objectives, the constraints and the metrics.
class Layout {
 public:
  static constexpr int kId = 0;
  static constexpr int kSession = 1;
  static constexpr int kFailure = 2;
  static constexpr int kCheck = 3;
  static constexpr int kStoppedAt = 4;
  static constexpr int kFirstElement = 5;

  // `spec` is resolved, and outlives the layout.
  explicit Layout(const v1::Spec& spec);

  const v1::Spec& spec() const { return *spec_; }
  int size() const { return static_cast<int>(names_.size()); }
  int first_result() const { return kFirstElement + static_cast<int>(variables_.size()); }
  int first_constraint() const { return first_result() + spec_->objectives_size(); }
  int first_metric() const { return size() - spec_->metrics_size(); }
  const std::string& name(int column) const { return names_[column]; }
  const v1::Variable& variable(int column) const { return *variables_[column - kFirstElement]; }

  bool HoldsNumbers(int column) const;
  // The column that a heading names, in whatever case and spacing.
  std::optional<int> Find(absl::string_view heading) const;
  // The same for a name of the spec with a unit in brackets, such as "Yield (%)".
  std::optional<int> FindWithUnit(absl::string_view heading) const;

 private:
  const v1::Spec* spec_;
  std::vector<std::string> names_ = {"id", "session", "failure", kCheckHeading, kStoppedAtHeading};
  std::vector<const v1::Variable*> variables_;
  std::multimap<std::u32string, int> by_folded_name_;
};

}  // namespace genepool::sheet

#pragma once

// Holds the rows of a sheet against what their session has.

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/sheet/cell_values.h"
#include "client/cli/sheet/check.h"
#include "client/cli/sheet/sheet.h"
#include "genepool/v1/session.pb.h"

namespace genepool::sheet {

// A result that was told may come back with fewer digits, and within this share of its value.
inline constexpr double kRoundingShareOfResult = 0.05;

// The ids in a sheet, unless it is from another session.
absl::StatusOr<std::set<int64_t>> ReadIds(const Sheet& sheet, const v1::Session& session);

// What the session has under those ids. A candidate whose lease has ended is in none of these.
struct SessionRows {
  std::string uid;
  std::map<int64_t, v1::Evaluation> told;
  std::map<int64_t, v1::Candidate> out;
  std::set<int64_t> withdrawn;
};

// What a result or an evaluation has in a column of objectives, constraints or metrics.
template <typename Outcome>
std::optional<double> ValueIn(const Outcome& outcome, const Layout& layout, int column) {
  const auto& values = column >= layout.first_metric()       ? outcome.metrics()
                       : column >= layout.first_constraint() ? outcome.constraints()
                                                             : outcome.objectives();
  const auto found = values.find(layout.name(column));
  return found != values.end() ? std::optional(found->second) : std::nullopt;
}

// An element of a point, for a message.
std::string DescribeElement(const v1::Variable& variable, double packed);

// Both arguments outlive it.
class Comparison {
 public:
  Comparison(const Sheet& sheet, const SessionRows& rows)
      : sheet_(sheet), rows_(rows), values_(sheet) {}

  const CellValues& values() const { return values_; }

  // None for a row that needs none, since it has no results.
  absl::StatusOr<std::optional<int64_t>> IdOf(const Row& row) const;

  // Null if the candidate has no result.
  const v1::Evaluation* Told(int64_t id) const;

  // The point as the session has it, or else as the row was printed; none if neither is known.
  absl::StatusOr<std::optional<Point>> PointOf(const Row& row, int64_t id) const;

  // The filled columns that differ by more than rounding.
  std::vector<int> ChangedSettings(const Row& row, const Point& point) const;
  std::vector<int> ChangedValues(const Row& row, const v1::Evaluation& told) const;

  // Refuses the settings of an open candidate if nothing ties the row to this session.
  absl::Status CheckOrigin(const Row& row) const;

 private:
  const Sheet& sheet_;
  const SessionRows& rows_;
  CellValues values_;
};

}  // namespace genepool::sheet

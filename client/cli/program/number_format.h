#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// One of Python's number formats, such as "10.3E" or "05d". The message of each error goes on a
// sentence that begins with the placeholder.
class NumberFormat {
 public:
  static absl::StatusOr<NumberFormat> Parse(absl::string_view text);

  // Refuses it if the program might get something else than the history keeps.
  absl::Status CheckFits(const v1::Variable& variable) const;

  std::string Write(double value) const;

 private:
  struct Range {
    double min;
    double max;
    bool log;
  };

  // Without padding.
  std::string Digits(double value) const;
  absl::Status CheckWidth(double value) const;
  absl::Status CheckExact(double value) const;
  absl::Status CheckLevels(double min, double max, double step) const;
  absl::Status CheckContinuous(const Range& range) const;
  // Half a unit of the last digit, for a number of that size.
  double RoundingNear(double size) const;

  char fill_ = ' ';
  char align_ = '>';
  std::string flags_;  // As printf takes them.
  int width_ = 0;
  int precision_ = 6;
  char type_ = 'g';
};

}  // namespace genepool

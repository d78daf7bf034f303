#include "core/checks.h"

#include <cmath>

#include "absl/strings/cord.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "format/number.h"
#include "format/utf8.h"

namespace genepool {
namespace {

constexpr absl::string_view kPathPayload = "genepool/path";

}  // namespace

Checks Checks::In(absl::string_view field) const {
  Checks nested(*status_);
  nested.path_ = PathOf(field);
  return nested;
}

Checks Checks::In(absl::string_view field, int64_t index) const {
  Checks nested = In(field);
  absl::StrAppend(&nested.path_, "[", index, "]");
  return nested;
}

void Checks::Fail(absl::string_view field, absl::string_view complaint) const {
  if (!ok()) return;
  const std::string path = PathOf(field);
  *status_ =
      absl::InvalidArgumentError(absl::StrCat(path.empty() ? "the spec" : path, " ", complaint));
  status_->SetPayload(kPathPayload, absl::Cord(path));
}

void Checks::Annotate(absl::string_view note) const {
  absl::Status annotated(status_->code(), absl::StrCat(status_->message(), note));
  annotated.SetPayload(kPathPayload, absl::Cord(FaultPath(*status_)));
  *status_ = std::move(annotated);
}

void Checks::Require(bool holds, absl::string_view field, double value,
                     absl::string_view rule) const {
  if (!holds) Fail(field, absl::StrCat("is ", FormatNumber(value), ", but ", rule));
}

void Checks::Between(absl::string_view field, double value, double min, double max) const {
  if (value >= min && value <= max) return;
  Require(false, field, value,
          absl::StrCat("must be from ", FormatNumber(min), " to ", FormatNumber(max)));
}

void Checks::AtLeast(absl::string_view field, double value, double min) const {
  Finite(field, value);
  if (value < min) Require(false, field, value, "must be at least " + FormatNumber(min));
}

void Checks::Positive(absl::string_view field, double value) const {
  Finite(field, value);
  Require(value > 0, field, value, "must be above 0");
}

void Checks::Finite(absl::string_view field, double value) const {
  Require(std::isfinite(value), field, value, "must be finite");
}

std::string Checks::PathOf(absl::string_view field) const {
  return absl::StrCat(path_, path_.empty() || field.empty() ? "" : ".", field);
}

std::string FaultPath(const absl::Status& status) {
  return std::string(status.GetPayload(kPathPayload).value_or(absl::Cord()));
}

std::string Quoted(absl::string_view text) {
  const absl::string_view shown = Utf8Prefix(text, 130);
  return absl::StrCat("\"", absl::Utf8SafeCEscape(shown), shown.size() < text.size() ? "..." : "",
                      "\"");
}

}  // namespace genepool

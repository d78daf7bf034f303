#include "client/cli/sheet/check.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace genepool::sheet {
namespace {

constexpr size_t kLongestCell = 32'767;  // Excel's.
constexpr size_t kHexDigits = 16;

void PackValue(const v1::Value& value, const v1::Variable& variable, Point& point) {
  if (value.has_list()) {
    for (const v1::Value& element : value.list().values()) PackValue(element, variable, point);
  } else if (value.has_choice()) {
    const auto& choices = variable.categorical().choices();
    const auto found = std::find(choices.begin(), choices.end(), value.choice());
    point.push_back(static_cast<double>(found - choices.begin()));
  } else if (value.has_boolean()) {
    point.push_back(value.boolean() ? 1 : 0);
  } else {
    point.push_back(value.has_real() ? value.real() : static_cast<double>(value.integer()));
  }
}

}  // namespace

Point PackPoint(const google::protobuf::Map<std::string, v1::Value>& params, const v1::Spec& spec) {
  Point point;
  for (const v1::Variable& variable : spec.variables()) {
    const size_t end = point.size() + std::max(1, variable.size());
    const auto found = params.find(variable.name());
    if (found != params.end()) PackValue(found->second, variable, point);
    point.resize(end, NAN);
  }
  return point;
}

v1::Value UnpackElement(const v1::Variable& variable, double packed) {
  v1::Value value;
  if (std::isnan(packed)) return value;
  const auto& choices = variable.categorical().choices();
  if (variable.has_boolean()) {
    value.set_boolean(packed != 0);
  } else if (!variable.has_categorical()) {
    value.set_real(packed);
  } else if (packed >= 0 && packed < choices.size()) {
    value.set_choice(choices[static_cast<int>(packed)]);
  }
  return value;
}

// A checksum, then the bits of each value in hexadecimal, without their trailing zeros.
std::string WriteCheck(absl::string_view uid, int64_t id, const Point& point) {
  std::string values;
  for (const double value : point) {
    absl::StrAppend(&values, "x", absl::Hex(std::bit_cast<uint64_t>(value), absl::kZeroPad16));
    values.erase(values.find_last_not_of('0') + 1);
  }
  const std::string all = absl::StrCat(uid, " ", id, values);
  const std::string check =
      absl::StrCat("k", absl::Hex(XXH32(all.data(), all.size(), 0), absl::kZeroPad8), values);
  return check.size() <= kLongestCell ? check : "";
}

std::optional<Point> ReadCheck(absl::string_view check, absl::string_view uid, int64_t id) {
  std::vector<std::string> parts = absl::StrSplit(check, absl::ByAnyChar("xX"));
  Point point;
  for (size_t i = 1; i < parts.size(); ++i) {
    parts[i].resize(kHexDigits, '0');
    uint64_t bits = 0;
    if (!absl::SimpleHexAtoi(parts[i], &bits)) return std::nullopt;
    point.push_back(std::bit_cast<double>(bits));
  }
  if (!absl::EqualsIgnoreCase(check, WriteCheck(uid, id, point))) return std::nullopt;
  return point;
}

}  // namespace genepool::sheet

#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "format/table.h"

namespace genepool::workbook {

enum class Use : uint8_t { kRead, kFillInNumber, kFillInText, kHidden };

struct Header {
  TableRow headings;
  std::vector<Use> uses;  // Of each column. Those beyond its end are to be read.
};

// Writes one worksheet under a frozen header, in constant memory. Texts never become formulas or
// numbers. Numbers keep 16 digits.
class Writer {
 public:
  static absl::StatusOr<std::unique_ptr<Writer>> Create(const std::string& path, Header header);
  ~Writer();

  absl::Status Add(const TableRow& cells);
  // Nothing is at the path before this.
  absl::Status Finish();

 private:
  struct Book;

  Writer();
  absl::Status Put(size_t column, const TableCell& cell);

  std::unique_ptr<Book> book_;
  std::vector<Use> uses_;
  std::vector<size_t> widths_;  // In characters.
  uint32_t row_ = 0;
};

}  // namespace genepool::workbook

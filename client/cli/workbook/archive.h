#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace genepool::workbook {

// On all that is unpacked of one file, and again on the text of its cells.
inline constexpr size_t kMostUnpackedBytes = size_t{128} << 20;

// Gives a part of a workbook by its path, such as "xl/workbook.xml", or NOT_FOUND.
using Parts = std::function<absl::StatusOr<std::string>(const std::string& path)>;

// Whether it is a ZIP archive (.xlsx, .ods, .numbers) or a compound file (.xls), and so no text.
bool IsArchive(absl::string_view bytes);

// `bytes` outlive the result.
absl::StatusOr<Parts> OpenArchive(absl::string_view bytes);

// Refusals, which say what to do.
absl::Status NotXlsx(absl::string_view cause);
absl::Status UnpacksTooFar();

}  // namespace genepool::workbook

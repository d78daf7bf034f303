#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/readers.h"
#include "client/cli/sheet/table_reader.h"
#include "format/printable.h"

namespace genepool::sheet {
namespace {

struct FoundTable {
  const std::string* worksheet = nullptr;
  std::span<workbook::Line> lines;  // From the header on.
  size_t headings = 0;

  bool has_rows() const { return lines.size() > 1; }
  auto rank() const { return std::pair(headings, has_rows()); }
};

FoundTable FindTable(workbook::Worksheet& worksheet, const Layout& layout) {
  FoundTable best{&worksheet.name};
  for (size_t i = 0; i < worksheet.lines.size() && i < kLinesToFindHeader; ++i) {
    const size_t count = CountHeadings(worksheet.lines[i], layout);
    if (count > best.headings)
      best = {&worksheet.name, std::span(worksheet.lines).subspan(i), count};
  }
  return best;
}

bool HaveSameTexts(const workbook::Line& a, const workbook::Line& b) {
  return std::ranges::equal(a.cells, b.cells, {}, &workbook::Cell::text, &workbook::Cell::text);
}

// That of the worksheet which names the most columns.
absl::StatusOr<FoundTable> ChooseTable(std::vector<workbook::Worksheet>& worksheets,
                                       const Sheet& sheet) {
  std::vector<FoundTable> tables;
  for (workbook::Worksheet& one : worksheets) tables.push_back(FindTable(one, sheet.layout));
  const auto best = std::ranges::max_element(tables, {}, &FoundTable::rank);
  if (best == tables.end() || best->headings == 0) return NoHeader(sheet);
  for (const FoundTable& other : tables) {
    if (other.rank() < best->rank() || !other.has_rows() ||
        std::ranges::equal(other.lines, best->lines, HaveSameTexts)) {
      continue;
    }
    return sheet.Fault(absl::StrCat("the worksheets ", Shown(*best->worksheet), " and ",
                                    Shown(*other.worksheet),
                                    " both have the columns; hide or delete all but one"));
  }
  return *best;
}

}  // namespace

absl::Status ReadWorkbook(const workbook::Parts& parts, Sheet& sheet) {
  absl::StatusOr<std::vector<workbook::Worksheet>> worksheets = workbook::ReadWorksheets(parts);
  if (!worksheets.ok()) return sheet.Fault(worksheets.status().message());
  std::erase_if(*worksheets, [](const workbook::Worksheet& one) { return one.lines.empty(); });
  ASSIGN_OR_RETURN(const FoundTable table, ChooseTable(*worksheets, sheet));
  sheet.further_worksheets = worksheets->size() > 1;
  if (sheet.further_worksheets) {
    absl::StrAppend(&sheet.source, "[", Printable(*table.worksheet), "]");
  }
  // Numbers that were typed as text are read as in plain CSV.
  sheet.separator = ',';
  ASSIGN_OR_RETURN(TableReader reader, TableReader::Start(table.lines.front(), sheet));
  for (workbook::Line& line : table.lines.subspan(1)) RETURN_IF_ERROR(reader.Add(std::move(line)));
  return absl::OkStatus();
}

}  // namespace genepool::sheet

#include <algorithm>
#include <set>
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
  std::set<int> columns;            // Of the layout.
  bool has_rows = false;            // With something in those.

  auto rank() const { return std::pair(has_rows, columns.size()); }
};

FoundTable FindTable(workbook::Worksheet& worksheet, const Layout& layout) {
  FoundTable table{&worksheet.name};
  size_t most = 0;
  for (size_t i = 0; i < worksheet.lines.size() && i < kLinesToFindHeader; ++i) {
    const size_t count = CountHeadings(worksheet.lines[i], layout);
    if (count > most) table.lines = std::span(worksheet.lines).subspan(i);
    most = std::max(most, count);
  }
  if (most == 0) return table;
  std::set<int> places;
  for (const workbook::Cell& heading : table.lines.front().cells) {
    if (const std::optional<int> column = MeaningOf(heading, layout)) {
      table.columns.insert(*column);
      places.insert(heading.column);
    }
  }
  table.has_rows = std::ranges::any_of(table.lines.subspan(1), [&](const workbook::Line& line) {
    return std::ranges::any_of(
        line.cells, [&](const workbook::Cell& cell) { return places.contains(cell.column); });
  });
  return table;
}

bool HaveSameTexts(const workbook::Line& a, const workbook::Line& b) {
  return std::ranges::equal(a.cells, b.cells, {}, &workbook::Cell::text, &workbook::Cell::text);
}

// Of those with rows, the one that names the most columns. The others are noted in `sheet`.
absl::StatusOr<FoundTable> ChooseTable(std::vector<workbook::Worksheet>& worksheets, Sheet& sheet) {
  std::vector<FoundTable> tables;
  for (workbook::Worksheet& one : worksheets) tables.push_back(FindTable(one, sheet.layout));
  const auto best = std::ranges::max_element(tables, {}, &FoundTable::rank);
  if (best == tables.end() || best->columns.empty()) return NoHeader(sheet);
  sheet.worksheet = *best->worksheet;
  for (const FoundTable& other : tables) {
    if (other.has_rows && !std::ranges::equal(other.lines, best->lines, HaveSameTexts)) {
      sheet.other_tables.push_back({*other.worksheet, other.columns});
    }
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

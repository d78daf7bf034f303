#include "client/cli/sheet/table_reader.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/number_forms.h"

namespace genepool::sheet {

std::optional<int> MeaningOf(const workbook::Cell& heading, const Layout& layout) {
  const std::optional<int> column = layout.Find(heading.text);
  return column ? column : layout.FindWithUnit(heading.text);
}

size_t CountHeadings(const workbook::Line& line, const Layout& layout) {
  std::set<int> named;
  for (const workbook::Cell& cell : line.cells) {
    if (const std::optional<int> column = MeaningOf(cell, layout)) named.insert(*column);
  }
  return named.size();
}

absl::Status NoHeader(const Sheet& sheet) {
  return sheet.Fault(absl::StrCat("found no header: no line names a column such as ",
                                  Shown(sheet.layout.name(Layout::kFirstElement))));
}

absl::StatusOr<TableReader> TableReader::Start(const workbook::Line& header, Sheet& sheet) {
  TableReader reader(sheet);
  for (const workbook::Cell& cell : header.cells) {
    reader.folded_header_.push_back(Folded(cell.text));
    reader.columns_.resize(cell.column + 1);
    reader.columns_.back().heading = std::string(Trimmed(cell.text));
  }
  RETURN_IF_ERROR(reader.Assign(header, /*with_units=*/false));
  RETURN_IF_ERROR(reader.Assign(header, /*with_units=*/true));
  return reader;
}

absl::Status TableReader::Assign(const workbook::Line& header, bool with_units) {
  const Layout& layout = sheet_->layout;
  const std::vector<bool> named_before = sheet_->present;
  for (const workbook::Cell& cell : header.cells) {
    Column& column = columns_[cell.column];
    const std::optional<int> meaning =
        with_units ? layout.FindWithUnit(cell.text) : layout.Find(cell.text);
    // Beside "yield", "yield (expected)" is another column.
    if (column.meaning || !meaning || named_before[*meaning]) continue;
    if (sheet_->present[*meaning]) {
      return sheet_->Fault(header.number, absl::StrCat("column ", Shown(layout.name(*meaning)),
                                                       " is there twice; rename or delete one"));
    }
    sheet_->present[*meaning] = true;
    column.meaning = meaning;
    if (with_units) sheet_->headings_with_units[*meaning] = column.heading;
    column.in_percent = layout.HoldsNumbers(*meaning) && absl::StrContains(cell.text, '%');
  }
  return absl::OkStatus();
}

absl::Status TableReader::DropPercentSign(Column& column, Row& row) const {
  const int meaning = column.meaning.value_or(0);
  absl::string_view text = Trimmed(row.cells[meaning]);
  if (absl::ConsumeSuffix(&text, "%")) {
    column.has_percent_sign = true;
    row.cells[meaning] = std::string(text);
  } else if (column.plain_share.ok()) {
    const NumberForms forms = ReadNumberForms(text);
    const double value =
        forms.with_point.value_or(forms.with_comma.value_or(WrittenNumber())).value;
    if (value != 0 && std::abs(value) <= 1) {
      column.plain_share = sheet_->Fault(
          row, meaning,
          absl::StrCat("which beside the column's percentages could mean ", value, "% or ",
                       100 * value, "%; write or format all of its cells alike"));
    }
  }
  return column.has_percent_sign ? column.plain_share : absl::OkStatus();
}

absl::Status TableReader::Add(workbook::Line line) {
  // Sheets that were appended to one file repeat their header.
  const auto folded = [](const workbook::Cell& cell) { return Folded(cell.text); };
  if (std::ranges::equal(line.cells, folded_header_, {}, folded)) return absl::OkStatus();
  const int size = sheet_->layout.size();
  Row row{.line = line.number, .cells = std::vector<std::string>(size)};
  for (workbook::Cell& cell : line.cells) {
    if (cell.column >= columns_.size()) columns_.resize(cell.column + 1);
    Column& column = columns_[cell.column];
    if (!column.meaning) {
      sheet_->NoteOther(column.heading, cell.text);
      continue;
    }
    row.cells[*column.meaning] = std::move(cell.text);
    if (cell.kind == workbook::Cell::Kind::kUncomputed) {
      return sheet_->Fault(row, *column.meaning,
                           "a formula with no stored value; open the workbook in a spreadsheet "
                           "and save it, or type the value");
    }
    if (column.in_percent) RETURN_IF_ERROR(DropPercentSign(column, row));
    if (cell.kind != workbook::Cell::Kind::kNumber) continue;
    row.stored_as_number.resize(size);
    row.stored_as_number[*column.meaning] = true;
  }
  if (row.HasAny(0, size)) sheet_->rows.push_back(std::move(row));
  return absl::OkStatus();
}

}  // namespace genepool::sheet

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
    if (*meaning >= Layout::kFirstElement) places_of_values_.insert(cell.column);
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

absl::Status TableReader::Put(workbook::Cell cell, Row& row) {
  Column& column = columns_[cell.column];
  const int meaning = column.meaning.value_or(0);
  row.cells[meaning] = std::move(cell.text);
  if (cell.kind == workbook::Cell::Kind::kUncomputed) {
    return sheet_->Fault(row, meaning,
                         "a formula with no stored value; open the workbook in a spreadsheet "
                         "and save it, or type the value");
  }
  if (column.in_percent) RETURN_IF_ERROR(DropPercentSign(column, row));
  if (cell.kind != workbook::Cell::Kind::kNumber) return absl::OkStatus();
  row.stored_as_number.resize(row.cells.size());
  row.stored_as_number[meaning] = true;
  return absl::OkStatus();
}

absl::Status TableReader::CheckIsInOneColumn(const workbook::Cell& cell, int line) const {
  if (cell.columns_beside == 0 || !places_of_values_.contains(cell.column)) return absl::OkStatus();
  const auto next = places_of_values_.upper_bound(cell.column);
  if (next == places_of_values_.end() || *next > cell.column + cell.columns_beside)
    return absl::OkStatus();
  return sheet_->Fault(line, absl::StrCat("the columns ", Shown(columns_[cell.column].heading),
                                          " and ", Shown(columns_[*next].heading),
                                          " share a merged cell; give each a cell of its own"));
}

// A setting holds for each row that it is merged over, but one measurement must not count twice.
absl::Status TableReader::PutMergedFromAbove(Row& row) {
  const Layout& layout = sheet_->layout;
  std::erase_if(merged_, [&](const auto& one) { return one.second.last_line < row.line; });
  for (const auto& [place, merged] : merged_) {
    if (merged.last_line - merged.cell.rows_below >= row.line) continue;
    // Any number of rows may share one long text.
    repeated_bytes_ += merged.cell.text.size();
    if (repeated_bytes_ > workbook::kMostUnpackedBytes)
      return sheet_->Fault(workbook::UnpacksTooFar().message());
    RETURN_IF_ERROR(Put(merged.cell, row));
    const int meaning = columns_[place].meaning.value_or(0);
    if (meaning >= layout.first_result() && meaning < layout.first_metric()) {
      return sheet_->Fault(row, meaning,
                           "a cell that is merged with the one above; give each row a result of "
                           "its own, or none");
    }
  }
  return absl::OkStatus();
}

absl::Status TableReader::Add(workbook::Line line) {
  // Sheets that were appended to one file repeat their header.
  const auto folded = [](const workbook::Cell& cell) { return Folded(cell.text); };
  if (std::ranges::equal(line.cells, folded_header_, {}, folded)) return absl::OkStatus();
  const int size = sheet_->layout.size();
  Row row{.line = line.number, .cells = std::vector<std::string>(size)};
  for (workbook::Cell& cell : line.cells) {
    if (cell.column >= columns_.size()) columns_.resize(cell.column + 1);
    const Column& column = columns_[cell.column];
    if (!column.meaning) {
      sheet_->NoteOther(column.heading, cell.text);
      continue;
    }
    // A merged cell that is alone on its line is a remark.
    if (line.cells.size() > 1) RETURN_IF_ERROR(CheckIsInOneColumn(cell, line.number));
    if (cell.rows_below > 0) merged_[cell.column] = {cell, line.number + cell.rows_below};
    RETURN_IF_ERROR(Put(std::move(cell), row));
  }
  if (!row.HasAny(0, size)) return absl::OkStatus();
  RETURN_IF_ERROR(PutMergedFromAbove(row));
  if (line.hidden) sheet_->hidden_lines.insert(line.number);
  sheet_->rows.push_back(std::move(row));
  return absl::OkStatus();
}

}  // namespace genepool::sheet

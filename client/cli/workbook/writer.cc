#include "client/cli/workbook/writer.h"

#include <xlsxwriter.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "format/number.h"
#include "format/printable.h"

namespace genepool::workbook {
namespace {

constexpr size_t kNarrowest = 7;
constexpr size_t kWidestNumber = 12;  // A spreadsheet shows no more digits by itself.
constexpr size_t kWidest = 40;
constexpr size_t kWidthToFillInNumber = 12;
constexpr size_t kWidthToFillInText = 28;
constexpr size_t kMargin = 2;
constexpr lxw_color_t kHeaderColour = 0xE7E6E6;
constexpr lxw_color_t kFillInColour = 0xFFF2CC;
constexpr lxw_color_t kBorderColour = 0xBFBFBF;

lxw_format* NewFormat(lxw_workbook* file, bool text, lxw_color_t colour = 0) {
  lxw_format* format = workbook_add_format(file);
  if (text) format_set_num_format(format, "@");
  if (colour == 0) return format;
  format_set_bg_color(format, colour);
  format_set_border(format, LXW_BORDER_THIN);
  format_set_border_color(format, kBorderColour);
  return format;
}

absl::Status TooLargeForWorkbook(absl::string_view what) {
  return absl::InvalidArgumentError(
      absl::StrCat("a workbook holds at most ", what, "; write .csv or .jsonl instead"));
}

absl::Status WriterStatus(lxw_error error) {
  if (error == LXW_NO_ERROR) return absl::OkStatus();
  if (error == LXW_ERROR_MAX_STRING_LENGTH_EXCEEDED) {
    return TooLargeForWorkbook("32,767 characters in a cell");
  }
  if (error == LXW_ERROR_WORKSHEET_INDEX_OUT_OF_RANGE) return TooLargeForWorkbook("1,048,576 rows");
  return absl::InternalError(lxw_strerror(error));
}

}  // namespace

struct Writer::Book {
  std::unique_ptr<lxw_workbook, void (*)(lxw_workbook*)> file{nullptr, lxw_workbook_free};
  lxw_worksheet* sheet = nullptr;
  lxw_format* heading = nullptr;
  lxw_format* text = nullptr;
  lxw_format* number_to_fill_in = nullptr;
  lxw_format* text_to_fill_in = nullptr;
};

Writer::Writer() : book_(std::make_unique<Book>()) {}
Writer::~Writer() = default;

absl::StatusOr<std::unique_ptr<Writer>> Writer::Create(const std::string& path, Header header) {
  if (header.headings.size() > 16'384) return TooLargeForWorkbook("16,384 columns");
  std::unique_ptr<Writer> writer(new Writer());
  Book& book = *writer->book_;
  lxw_workbook_options options{.constant_memory = LXW_TRUE};
  book.file.reset(workbook_new_opt(path.c_str(), &options));
  if (book.file != nullptr) book.sheet = workbook_add_worksheet(book.file.get(), nullptr);
  if (book.sheet == nullptr) return WriterStatus(LXW_ERROR_CREATING_TMPFILE);
  book.heading = NewFormat(book.file.get(), /*text=*/true, kHeaderColour);
  format_set_bold(book.heading);
  book.text = NewFormat(book.file.get(), /*text=*/true);
  book.number_to_fill_in = NewFormat(book.file.get(), /*text=*/false, kFillInColour);
  book.text_to_fill_in = NewFormat(book.file.get(), /*text=*/true, kFillInColour);
  worksheet_freeze_panes(book.sheet, 1, 0);
  // For a printout at the bench.
  worksheet_set_landscape(book.sheet);
  worksheet_fit_to_pages(book.sheet, 1, 0);

  writer->uses_ = std::move(header.uses);
  writer->uses_.resize(header.headings.size(), Use::kRead);
  for (const Use use : writer->uses_) {
    writer->widths_.push_back(use == Use::kFillInText     ? kWidthToFillInText
                              : use == Use::kFillInNumber ? kWidthToFillInNumber
                                                          : kNarrowest);
  }
  RETURN_IF_ERROR(writer->Add(header.headings));
  return writer;
}

absl::Status Writer::Add(const TableRow& cells) {
  for (size_t column = 0; column < cells.size(); ++column) {
    RETURN_IF_ERROR(Put(column, cells[column]));
  }
  ++row_;
  return absl::OkStatus();
}

absl::Status Writer::Put(size_t column, const TableCell& cell) {
  lxw_worksheet* sheet = book_->sheet;
  const bool is_text = cell.kind == TableCell::Kind::kText;
  widths_[column] =
      std::max(widths_[column], std::min(cell.text.size(), is_text ? kWidest : kWidestNumber));
  if (cell.kind == TableCell::Kind::kBoolean) {
    const int value = cell.text == "true" ? 1 : 0;
    return WriterStatus(worksheet_write_boolean(sheet, row_, column, value, nullptr));
  }
  // Infinity goes as text.
  if (const double number = is_text ? NAN : ParseNumber(cell.text).value_or(NAN);
      std::isfinite(number)) {
    return WriterStatus(worksheet_write_number(sheet, row_, column, number, nullptr));
  }
  lxw_format* format = cell.text.empty() ? nullptr : book_->text;
  if (uses_[column] == Use::kFillInNumber) format = book_->number_to_fill_in;
  if (uses_[column] == Use::kFillInText) format = book_->text_to_fill_in;
  if (row_ == 0) format = book_->heading;
  if (cell.text.empty()) return WriterStatus(worksheet_write_blank(sheet, row_, column, format));
  // A spreadsheet reads _x0041_ as A.
  const std::string text =
      absl::StrReplaceAll(PrintableLines(cell.text, /*indent=*/""), {{"_x00", "_x005F_x00"}});
  return WriterStatus(worksheet_write_string(sheet, row_, column, text.c_str(), format));
}

absl::Status Writer::Finish() {
  for (size_t column = 0; column < widths_.size(); ++column) {
    lxw_row_col_options options{.hidden = uses_[column] == Use::kHidden};
    RETURN_IF_ERROR(WriterStatus(worksheet_set_column_opt(
        book_->sheet, column, column, static_cast<double>(widths_[column] + kMargin), nullptr,
        &options)));
  }
  return WriterStatus(workbook_close(book_->file.release()));
}

}  // namespace genepool::workbook

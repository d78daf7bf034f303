#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/readers.h"
#include "client/cli/sheet/table_reader.h"

namespace genepool::sheet {
namespace {

// The first of equally good ones wins, so that 1,5 under a single heading is one cell.
constexpr absl::string_view kSeparators = ";\t|,";

struct Record {
  workbook::Line line;
  // A quote is left open, so that the rows after it would vanish into a cell.
  bool runaway = false;
};

// RFC 4180, with spaces allowed around quotes, and bare quotes within a cell.
class Records {
 public:
  Records(absl::string_view text, char separator) : rest_(text), separator_(separator) {}

  char separator() const { return separator_; }
  bool done() const { return rest_.empty(); }

  Record Next() {
    Record record{.line = {line_}};
    std::vector<workbook::Cell>& cells = record.line.cells;
    do {
      cells.push_back({static_cast<int>(cells.size()), TakeCell(record)});
    } while (absl::ConsumePrefix(&rest_, absl::string_view(&separator_, 1)));
    absl::ConsumePrefix(&rest_, "\n");
    ++line_;
    return record;
  }

 private:
  std::string TakeCell(Record& record) {
    const size_t start = rest_.find_first_not_of(' ');
    if (start == absl::string_view::npos || rest_[start] != '"') return std::string(TakeBare());
    rest_.remove_prefix(start + 1);
    std::string cell;
    bool closed = false;
    while (!closed && !rest_.empty()) {
      const char next = rest_.front();
      rest_.remove_prefix(1);
      closed = next == '"' && !absl::ConsumePrefix(&rest_, "\"");
      if (!closed) cell += next;
      if (next == '\n') ++line_;
    }
    const absl::string_view tail = Trimmed(TakeBare());
    record.runaway |= !closed || (!tail.empty() && absl::StrContains(cell, '\n'));
    return absl::StrCat(cell, tail);
  }

  absl::string_view TakeBare() {
    const absl::string_view bare =
        rest_.substr(0, rest_.find_first_of(std::string{separator_, '\n'}));
    rest_.remove_prefix(bare.size());
    return bare;
  }

  absl::string_view rest_;
  char separator_;
  int line_ = 1;
};

struct Header {
  Record record;
  Records rest;
};

// Excel's first line, "sep=;", or else the usual ones.
absl::string_view PossibleSeparators(absl::string_view text) {
  absl::ConsumePrefix(&text, "\"");
  const bool declared = absl::StartsWithIgnoreCase(text, "sep=") && text.size() > 4;
  return declared && !absl::StrContains(kSeparators, text[4]) ? text.substr(4, 1) : kSeparators;
}

// The line that names the most columns, under the separator with which it does.
std::optional<Header> FindHeader(absl::string_view text, const Layout& layout) {
  std::optional<Header> best;
  size_t most = 0;
  for (const char separator : PossibleSeparators(text)) {
    Records records(text, separator);
    for (int i = 0; i < kLinesToFindHeader && !records.done(); ++i) {
      Record record = records.Next();
      const size_t count = CountHeadings(record.line, layout);
      if (count <= most) continue;
      most = count;
      best = Header{std::move(record), records};
    }
  }
  return best;
}

absl::Status CheckRecord(const Record& record, size_t columns, const Sheet& sheet) {
  const int line = record.line.number;
  if (record.runaway) return sheet.Fault(line, "a cell opens with a quote that is not closed");
  for (size_t i = columns; i < record.line.cells.size(); ++i) {
    const std::string& cell = record.line.cells[i].text;
    if (Trimmed(cell).empty()) continue;
    return sheet.Fault(
        line, absl::StrCat("column ", i + 1, " is ", Shown(cell), ", but the header has ", columns,
                           " columns; put quotes around a cell that holds ",
                           Shown(std::string(1, sheet.separator))));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadCsv(absl::string_view text, Sheet& sheet) {
  std::optional<Header> header = FindHeader(text, sheet.layout);
  if (!header) return NoHeader(sheet);
  sheet.separator = header->rest.separator();
  const size_t columns = header->record.line.cells.size();
  RETURN_IF_ERROR(CheckRecord(header->record, columns, sheet));
  ASSIGN_OR_RETURN(TableReader reader, TableReader::Start(header->record.line, sheet));
  while (!header->rest.done()) {
    Record record = header->rest.Next();
    RETURN_IF_ERROR(CheckRecord(record, columns, sheet));
    RETURN_IF_ERROR(reader.Add(std::move(record.line)));
  }
  return absl::OkStatus();
}

}  // namespace genepool::sheet

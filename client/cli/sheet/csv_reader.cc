#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/readers.h"

namespace genepool::sheet {
namespace {

constexpr int kLinesToFindHeader = 200;
// The first of equally good ones wins, so that 1,5 under a single heading is one cell.
constexpr absl::string_view kSeparators = ";\t|,";

struct Record {
  int line = 0;
  std::vector<std::string> cells;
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
    Record record{.line = line_};
    do {
      record.cells.push_back(TakeCell(record));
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

size_t CountHeadings(const Record& record, const Layout& layout) {
  std::set<int> named;
  for (const std::string& cell : record.cells) {
    if (const std::optional<int> column = layout.Find(cell)) named.insert(*column);
  }
  return named.size();
}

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
      const size_t count = CountHeadings(record, layout);
      if (count <= most) continue;
      most = count;
      best = Header{std::move(record), records};
    }
  }
  return best;
}

using Columns = std::vector<std::optional<int>>;

absl::StatusOr<Columns> ReadHeadings(const Record& header, Sheet& sheet) {
  Columns columns;
  for (const std::string& heading : header.cells) {
    const std::optional<int> column = columns.emplace_back(sheet.layout.Find(heading));
    if (!column) continue;
    if (sheet.present[*column]) {
      return sheet.Fault(header.line, absl::StrCat("column ", Shown(sheet.layout.name(*column)),
                                                   " is there twice; rename or delete one"));
    }
    sheet.present[*column] = true;
  }
  return columns;
}

absl::Status CheckQuotes(const Record& record, const Sheet& sheet) {
  if (!record.runaway) return absl::OkStatus();
  return sheet.Fault(record.line, "a cell opens with a quote that is not closed");
}

absl::Status AddRecord(Record record, const Columns& columns, Sheet& sheet) {
  RETURN_IF_ERROR(CheckQuotes(record, sheet));
  Row row{record.line, std::vector<std::string>(sheet.layout.size())};
  for (size_t i = 0; i < record.cells.size(); ++i) {
    if (i < columns.size()) {
      if (columns[i]) row.cells[*columns[i]] = std::move(record.cells[i]);
    } else if (!Trimmed(record.cells[i]).empty()) {
      return sheet.Fault(record.line, absl::StrCat("column ", i + 1, " is ", Shown(record.cells[i]),
                                                   ", but the header has ", columns.size(),
                                                   " columns; put quotes around a cell that holds ",
                                                   Shown(std::string(1, sheet.separator))));
    }
  }
  if (row.HasAny(0, sheet.layout.size())) sheet.rows.push_back(std::move(row));
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadCsv(absl::string_view text, Sheet& sheet) {
  std::optional<Header> header = FindHeader(text, sheet.layout);
  if (!header) {
    return sheet.Fault(absl::StrCat("found no header: no line names a column such as ",
                                    Shown(sheet.layout.name(Layout::kFirstElement))));
  }
  sheet.separator = header->rest.separator();
  RETURN_IF_ERROR(CheckQuotes(header->record, sheet));
  ASSIGN_OR_RETURN(const Columns columns, ReadHeadings(header->record, sheet));
  while (!header->rest.done()) {
    Record record = header->rest.Next();
    // Sheets that were appended to one file repeat their header.
    if (std::ranges::equal(record.cells, header->record.cells, {}, Folded, Folded)) continue;
    RETURN_IF_ERROR(AddRecord(std::move(record), columns, sheet));
  }
  return absl::OkStatus();
}

}  // namespace genepool::sheet

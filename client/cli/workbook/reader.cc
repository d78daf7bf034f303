// SpreadsheetML, as in ECMA-376, part 1, section 18.

#include "client/cli/workbook/reader.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <optional>
#include <pugixml.hpp>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/workbook/number_style.h"
#include "format/number.h"
#include "format/printable.h"
#include "format/utf8.h"

namespace genepool::workbook {
namespace {

using Node = pugi::xml_node;

constexpr int kLastColumn = 16'384;
constexpr int kLastRow = 1'048'576;

// Some writers give every name a prefix, such as "x:".
bool IsNamed(absl::string_view qualified, absl::string_view name) {
  return qualified.substr(qualified.find(':') + 1) == name;
}

Node Child(Node parent, absl::string_view name) {
  return parent.find_child([&](Node child) { return IsNamed(child.name(), name); });
}

std::vector<Node> Children(Node parent, absl::string_view name) {
  std::vector<Node> found;
  for (const Node child : parent.children()) {
    if (IsNamed(child.name(), name)) found.push_back(child);
  }
  return found;
}

// _x000D_ stands for a character that XML would not keep, and _x005F_ for such a text's first.
std::string Unescaped(absl::string_view text) {
  std::string plain;
  while (!text.empty()) {
    uint32_t code = 0;
    const bool escape = text.size() >= 7 && absl::StartsWith(text, "_x00") && text[6] == '_' &&
                        absl::SimpleHexAtoi(text.substr(2, 4), &code) && code < 0x80;
    if (!escape) plain += text[0];
    if (escape && code != '\r') plain += static_cast<char>(code);
    text.remove_prefix(escape ? 7 : 1);
  }
  return ValidUtf8(plain);
}

// Plain or in formatted runs, and without its phonetic guide.
std::string RichText(Node item) {
  std::string text = Child(item, "t").child_value();
  for (const Node run : Children(item, "r")) text += Child(run, "t").child_value();
  return Unescaped(text);
}

// Of a reference such as "AB12", from 1; 0 if there is none.
int ColumnNumber(absl::string_view reference) {
  int number = 0;
  for (const char letter : reference) {
    if (!absl::ascii_isalpha(letter) || number > kLastColumn) break;
    number = 26 * number + (absl::ascii_toupper(letter) - 'A' + 1);
  }
  return number;
}

// The row and the column of such a reference, from 1; 0 for what it lacks.
std::pair<int, int> CellPosition(absl::string_view reference) {
  const size_t digits = std::min(reference.find_first_of("0123456789"), reference.size());
  int row = 0;
  if (!absl::SimpleAtoi(reference.substr(digits), &row)) row = 0;
  return {std::min(row, kLastRow), ColumnNumber(reference)};
}

// Of a range such as "A2:A3", the first cell has the value.
void MarkMergedCells(Node ranges, std::vector<Line>& lines) {
  std::map<std::pair<int, int>, std::pair<int, int>> last_by_first;
  for (const Node range : Children(ranges, "mergeCell")) {
    const absl::string_view both = range.attribute("ref").value();
    const size_t colon = both.find(':');
    if (colon == absl::string_view::npos) continue;
    last_by_first[CellPosition(both.substr(0, colon))] = CellPosition(both.substr(colon + 1));
  }
  for (Line& line : lines) {
    for (Cell& cell : line.cells) {
      const auto found = last_by_first.find({line.number, cell.column + 1});
      if (found == last_by_first.end()) continue;
      cell.rows_below = std::max(0, found->second.first - line.number);
      cell.columns_beside = std::max(0, found->second.second - (cell.column + 1));
    }
  }
}

struct Link {
  std::string type;
  std::string path;
};
using Links = std::map<std::string, Link>;  // By id.

std::optional<std::string> FindLink(const Links& links, absl::string_view type) {
  for (const auto& [id, link] : links) {
    if (link.type == type) return link.path;
  }
  return std::nullopt;
}

class BookReader {
 public:
  explicit BookReader(const Parts& parts) : parts_(parts) {}

  absl::StatusOr<std::vector<Worksheet>> Read() {
    ASSIGN_OR_RETURN(const Links package, LinksOf(""));
    const std::string path = FindLink(package, "officeDocument").value_or("");
    if (!path.ends_with(".xml")) return AnotherFormat();
    pugi::xml_document document;
    ASSIGN_OR_RETURN(const Node book, Load(path, document));
    if (!IsNamed(book.name(), "workbook")) return AnotherFormat();
    from_1904_ = Child(book, "workbookPr").attribute("date1904").as_bool();
    never_computed_ = Child(book, "calcPr").attribute("fullCalcOnLoad").as_bool();
    ASSIGN_OR_RETURN(const Links links, LinksOf(path));
    if (const auto part = FindLink(links, "sharedStrings")) RETURN_IF_ERROR(ReadStrings(*part));
    if (const auto part = FindLink(links, "styles")) RETURN_IF_ERROR(ReadStyles(*part));

    std::vector<Worksheet> sheets;
    for (const Node sheet : Children(Child(book, "sheets"), "sheet")) {
      const auto is_id = [](pugi::xml_attribute one) { return IsNamed(one.name(), "id"); };
      const auto link = links.find(sheet.find_attribute(is_id).value());
      const absl::string_view state = sheet.attribute("state").as_string("visible");
      if (link == links.end() || link->second.type != "worksheet" || state != "visible") continue;
      sheets.push_back({Unescaped(sheet.attribute("name").value())});
      RETURN_IF_ERROR(ReadLines(link->second.path, sheets.back().lines));
    }
    return sheets;
  }

 private:
  static absl::Status AnotherFormat() {
    return NotXlsx("it is in another format, such as .ods, .xlsb or .numbers");
  }

  // Returns the root.
  absl::StatusOr<Node> Load(const std::string& path, pugi::xml_document& document) const {
    const absl::StatusOr<std::string> xml = parts_(path);
    const std::string name = Printable(Utf8Prefix(path, 100));
    if (absl::IsNotFound(xml.status())) {
      return path == "_rels/.rels" ? AnotherFormat() : NotXlsx("it lacks the part " + name);
    }
    RETURN_IF_ERROR(xml.status());
    if (!document.load_buffer(xml->data(), xml->size(),
                              pugi::parse_default | pugi::parse_ws_pcdata_single)) {
      return NotXlsx(absl::StrCat("its part ", name, " is damaged"));
    }
    return document.document_element();
  }

  absl::StatusOr<Links> LinksOf(const std::filesystem::path& part) const {
    const std::filesystem::path folder = part.parent_path();
    pugi::xml_document document;
    ASSIGN_OR_RETURN(const Node root,
                     Load(folder / "_rels" / (part.filename().string() + ".rels"), document));
    Links links;
    for (const Node link : Children(root, "Relationship")) {
      const std::string type = link.attribute("Type").value();
      links[link.attribute("Id").value()] = {
          type.substr(type.rfind('/') + 1),
          (folder / link.attribute("Target").value()).lexically_normal().relative_path()};
    }
    return links;
  }

  absl::Status ReadStrings(const std::string& path) {
    pugi::xml_document document;
    ASSIGN_OR_RETURN(const Node root, Load(path, document));
    for (const Node item : Children(root, "si")) strings_.push_back(RichText(item));
    return absl::OkStatus();
  }

  absl::Status ReadStyles(const std::string& path) {
    pugi::xml_document document;
    ASSIGN_OR_RETURN(const Node root, Load(path, document));
    std::map<int, NumberStyle> custom;
    for (const Node format : Children(Child(root, "numFmts"), "numFmt")) {
      custom[format.attribute("numFmtId").as_int()] =
          StyleOfCode(format.attribute("formatCode").value());
    }
    for (const Node style : Children(Child(root, "cellXfs"), "xf")) {
      const int id = style.attribute("numFmtId").as_int();
      styles_.push_back(custom.contains(id) ? custom[id] : BuiltInStyle(id));
    }
    return absl::OkStatus();
  }

  absl::Status ReadLines(const std::string& path, std::vector<Line>& lines) {
    pugi::xml_document document;
    ASSIGN_OR_RETURN(const Node root, Load(path, document));
    int number = 0;
    for (const Node row : Children(Child(root, "sheetData"), "row")) {
      // A row or a cell that does not say where it is follows the one before.
      number = row.attribute("r").as_int(number + 1);
      if (number < 1 || number > kLastRow) return NotXlsx("a row is outside its worksheet");
      Line line{
          .number = number,
          .hidden = row.attribute("hidden").as_bool() || row.attribute("ht").as_double(1) == 0};
      RETURN_IF_ERROR(ReadCells(row, line.cells));
      if (!line.cells.empty()) lines.push_back(std::move(line));
    }
    MarkMergedCells(Child(root, "mergeCells"), lines);
    return absl::OkStatus();
  }

  absl::Status ReadCells(Node row, std::vector<Cell>& cells) {
    int column = 0;
    for (const Node node : Children(row, "c")) {
      const int named = ColumnNumber(node.attribute("r").value());
      if (named != 0 && named <= column) return NotXlsx("the cells of a row are out of order");
      column = std::max(named, column + 1);
      if (column > kLastColumn) return NotXlsx("a cell is outside its worksheet");
      ASSIGN_OR_RETURN(Cell cell, ReadCell(node));
      cell.column = column - 1;
      // Any number of cells may share one long string.
      text_bytes_ += cell.text.size();
      if (text_bytes_ > kMostUnpackedBytes) return UnpacksTooFar();
      if (!cell.text.empty()) cells.push_back(std::move(cell));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Cell> ReadCell(Node node) const {
    const absl::string_view type = node.attribute("t").as_string("n");
    const Node stored = Child(node, "v");
    const absl::string_view value = absl::StripAsciiWhitespace(stored.child_value());
    if (const Node formula = Child(node, "f")) {
      // A library that computes nothing stores nothing, or stores 0 and asks to be recomputed.
      if (type == "str" ? stored.empty() : value.empty() || (never_computed_ && value == "0")) {
        return Cell{.text = "=" + ValidUtf8(formula.child_value()),
                    .kind = Cell::Kind::kUncomputed};
      }
    }
    if (type == "inlineStr") return Cell{.text = RichText(Child(node, "is"))};
    if (value.empty()) return Cell();
    if (type == "b") return Cell{.text = value == "0" || value == "false" ? "false" : "true"};
    if (type == "s") {
      size_t index = 0;
      if (!absl::SimpleAtoi(value, &index) || index >= strings_.size()) {
        return NotXlsx("the text of a cell is missing");
      }
      return Cell{.text = strings_[index]};
    }
    const std::optional<double> number = type == "n" ? ParseNumber(value) : std::nullopt;
    if (!number) return Cell{.text = Unescaped(stored.child_value())};
    const size_t index = node.attribute("s").as_uint();
    const NumberStyle style = index < styles_.size() ? styles_[index] : NumberStyle::kPlain;
    if (style == NumberStyle::kDate) return Cell{.text = DateText(*number, from_1904_)};
    return Cell{
        .text = style == NumberStyle::kPercent ? PercentText(*number) : FormatNumber(*number),
        .kind = Cell::Kind::kNumber};
  }

  const Parts& parts_;
  std::vector<std::string> strings_;
  std::vector<NumberStyle> styles_;
  bool from_1904_ = false;
  bool never_computed_ = false;
  size_t text_bytes_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<Worksheet>> ReadWorksheets(const Parts& parts) {
  return BookReader(parts).Read();
}

}  // namespace genepool::workbook

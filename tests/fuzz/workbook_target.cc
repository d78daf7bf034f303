// A whole file, or the XML parts of a workbook with a form feed between them. Few changes to a file
// get past its checksums.

#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/cli/sheet/blank_sheet.h"
#include "client/cli/sheet/corrections.h"
#include "client/cli/sheet/readers.h"
#include "client/cli/sheet/start_points.h"
#include "tests/fuzz/checking.h"
#include "tests/fuzz/examples.h"
#include "tests/fuzz/targets.h"
#include "tests/server/scratch_folder.h"

namespace genepool::fuzz {
namespace {

constexpr std::array<absl::string_view, 6> kPartPaths = {
    "_rels/.rels",    "xl/book.xml",   "xl/_rels/book.xml.rels",
    "xl/strings.xml", "xl/styles.xml", "xl/one.xml"};

constexpr const char* kPartsAroundCells =
    R"(<Relationships><Relationship Id="a" Type="t/officeDocument" Target="xl/book.xml"/></Relationships>)"
    "\f"
    R"(<workbook><workbookPr date1904="1"/><calcPr fullCalcOnLoad="1"/><sheets><sheet name="one" r:id="a"/>)"
    R"(<sheet name="copy" r:id="a"/><sheet name="old" state="hidden" r:id="a"/></sheets></workbook>)"
    "\f"
    R"(<Relationships><Relationship Id="a" Type="t/worksheet" Target="/xl/one.xml"/>)"
    R"(<Relationship Id="b" Type="t/sharedStrings" Target="strings.xml"/>)"
    R"(<Relationship Id="c" Type="t/styles" Target="../xl/styles.xml"/></Relationships>)"
    "\f"
    R"(<sst><si><t>id</t></si><si><r><t>F </t></r><r><t>(%) </t></r></si><si><t>r_x0065_d</t></si></sst>)"
    "\f"
    R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]&quot;on&quot;\ yyyy"/></numFmts>)"
    R"(<cellXfs><xf numFmtId="0"/><xf numFmtId="10"/><xf numFmtId="164"/></cellXfs></styleSheet>)"
    "\f";

constexpr const char* kCellsPart = R"(<x:worksheet><x:sheetData>
<x:row r="1"><x:c r="B1" s="2"><x:v>45000.5</x:v></x:c></x:row>
<row r="3"><c t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="str"><v>g</v></c><c t="str"><v>h</v></c>
<c t="inlineStr"><is><t>c</t></is></c><c r="AB3" t="str"><v>b</v></c></row>
<row><c><v>1</v></c><c s="1"><v>0.85</v></c><c><f>1+1</f><v>2</v></c><c><v>1.234</v></c>
<c t="s"><v>2</v></c><c t="e"><v>#N/A</v></c><c><f>A1</f></c><c r="AB4" t="b"><v>1</v></c></row>
</x:sheetData></x:worksheet>)";

absl::StatusOr<sheet::Sheet> ReadAsParts(absl::string_view input) {
  const std::vector<absl::string_view> texts = absl::StrSplit(input, '\f');
  const auto parts = [&](const std::string& path) -> absl::StatusOr<std::string> {
    const size_t index =
        std::ranges::find(kPartPaths, absl::string_view(path)) - kPartPaths.begin();
    if (index >= std::min(texts.size(), kPartPaths.size())) return absl::NotFoundError(path);
    return std::string(texts[index]);
  };
  sheet::Sheet file{.layout = sheet::Layout(MixedSpec()), .source = "fuzz.xlsx"};
  file.present.resize(file.layout.size());
  if (absl::Status read = sheet::ReadWorkbook(parts, file); !read.ok()) return read;
  return file;
}

bool RunWorkbook(absl::string_view input) {
  const absl::StatusOr<sheet::Sheet> file = workbook::IsArchive(input)
                                                ? sheet::ReadSheet(input, "fuzz.xlsx", MixedSpec())
                                                : ReadAsParts(input);
  if (!file.ok()) return Refused(file.status());
  for (const sheet::Row& row : file->rows) {
    for (const std::string& cell : row.cells) Promise(ValidUtf8(cell) == cell, "a cell is UTF-8");
  }
  for (const absl::Status& status :
       {sheet::ReadResults(*file, {}).status(), sheet::ReadCorrections(*file, {}).status()}) {
    if (!status.ok()) Refused(status);
  }
  const absl::Status points = sheet::ReadStartPoints(*file).status();
  return points.ok() || Refused(points);
}

std::string WrittenWorkbook() {
  v1::Candidate candidate;
  candidate.set_id(1);
  (*candidate.mutable_params())["c"].set_choice("red");
  (*candidate.mutable_params())["n"].set_integer(4);
  v1::Session session;
  *session.mutable_spec() = MixedSpec();
  const ScratchFolder folder;
  const auto writer = workbook::Writer::Create(folder / "seed", sheet::BlankHeader(MixedSpec()));
  Promise(writer.ok() && (*writer)->Add(sheet::BlankRow(session, candidate)).ok() &&
              (*writer)->Finish().ok(),
          "a sheet can be written");
  return FileBytes(folder / "seed");
}

std::vector<std::string> WorkbookSeeds() {
  return {absl::StrCat(kPartsAroundCells, kCellsPart), WrittenWorkbook()};
}

}  // namespace

Target WorkbookTarget() { return {"workbook", RunWorkbook, WorkbookSeeds}; }

}  // namespace genepool::fuzz

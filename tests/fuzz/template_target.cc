// Any bytes, as a template file and as an argument.

#include "absl/strings/match.h"
#include "client/cli/program/template.h"
#include "core/space/named_values.h"
#include "tests/fuzz/checking.h"
#include "tests/fuzz/examples.h"
#include "tests/fuzz/targets.h"

namespace genepool::fuzz {
namespace {

v1::Candidate MixedCandidate() {
  const std::unique_ptr<LockstepSearch> search = std::make_unique<LockstepSearch>(MixedSpec());
  v1::Candidate candidate;
  WriteParams(search->problem().space, search->Propose().values[0], *candidate.mutable_params());
  return candidate;
}

bool CheckAndFill(Template parsed, absl::string_view bytes) {
  static const v1::Candidate kCandidate = MixedCandidate();
  if (const absl::Status constant = parsed.CheckConstant("varies"); !constant.ok()) {
    Refused(constant);
  }
  if (const absl::Status bound = parsed.Bind(MixedSpec()); !bound.ok()) return Refused(bound);
  const absl::StatusOr<std::string> filled = parsed.Fill(kCandidate, "/folder");
  Promise(filled.ok(), "a checked template can be filled", filled.status().message());
  Promise(absl::StrContains(bytes, "{{") || *filled == bytes, "plain bytes stay as they are");
  return true;
}

bool RunTemplate(absl::string_view bytes) {
  CheckAndFill(Template::ParseArgument(bytes, "argument 1"), bytes);
  const absl::StatusOr<Template> file = Template::ParseFile(bytes, "fuzz.cir");
  return file.ok() ? CheckAndFill(*file, bytes) : Refused(file.status());
}

std::vector<std::string> TemplateSeeds() {
  return {"r1 in out {{x[0]}}\r\n.param n={{ n }} o={{o}}\n", "--order={{p}},{{p[2]}} {{c}}{{b}}",
          "{{@cwd}}/{{@id}} {{@open}}x}} {\"a\": {{{n}}}} \xFF",
          "{{x[0]:+12.4E}} {{n:*^5d}} {{x:.6g}}"};
}

}  // namespace

Target TemplateTarget() { return {"template", RunTemplate, TemplateSeeds}; }

}  // namespace genepool::fuzz

#include "client/cli/sheet/blank_sheet.h"

#include "absl/strings/str_cat.h"
#include "client/cli/sheet/check.h"
#include "client/cli/sheet/layout.h"
#include "format/csv.h"
#include "format/json.h"

namespace genepool::sheet {
namespace {

std::string CheckOf(const v1::Candidate& candidate, const v1::Session& session) {
  return WriteCheck(session.uid(), candidate.id(), PackPoint(candidate.params(), session.spec()));
}

template <typename Declarations>
std::string NullsJson(const Declarations& declarations) {
  JsonObject object;
  for (const auto& declaration : declarations) object.Add(declaration.name(), "null");
  return object.Finish();
}

}  // namespace

std::string BlankCsv(const v1::Session& session, const std::vector<v1::Candidate>& candidates) {
  const v1::Spec& spec = session.spec();
  std::string text = absl::StrCat(CsvHeadings(spec), ",failure,session,", kCheckHeading, "\n");
  const std::string blanks(
      spec.objectives_size() + spec.constraints_size() + spec.metrics_size() + 1, ',');
  for (const v1::Candidate& candidate : candidates) {
    absl::StrAppend(&text, CsvCandidate(candidate, spec), blanks, ",", session.uid(), ",",
                    CheckOf(candidate, session), "\n");
  }
  return text;
}

std::string BlankJsonLines(const v1::Session& session,
                           const std::vector<v1::Candidate>& candidates) {
  const v1::Spec& spec = session.spec();
  std::string text;
  for (const v1::Candidate& candidate : candidates) {
    JsonObject object;
    object.AddInteger("id", candidate.id())
        .AddInteger("generation", candidate.generation())
        .Add("params", ParamsJson(candidate.params(), spec))
        .Add("objectives", NullsJson(spec.objectives()))
        .Add("constraints", NullsJson(spec.constraints()));
    if (!spec.metrics().empty()) object.Add("metrics", NullsJson(spec.metrics()));
    if (!candidate.cutoffs().empty()) object.Add("cutoffs", CutoffsJson(candidate));
    if (spec.has_early_stopping()) object.Add("curve", "[]");
    object.Add("session", JsonString(session.uid()))
        .Add(kCheckHeading, JsonString(CheckOf(candidate, session)));
    absl::StrAppend(&text, object.Finish(), "\n");
  }
  return text;
}

}  // namespace genepool::sheet

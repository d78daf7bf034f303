#include "client/cli/sheet/blank_sheet.h"

#include "client/cli/sheet/check.h"
#include "client/cli/sheet/layout.h"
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

workbook::Header BlankHeader(const v1::Spec& spec) {
  using workbook::Use;
  workbook::Header header{SpecHeadings(spec)};
  const size_t results = spec.objectives_size() + spec.constraints_size() + spec.metrics_size();
  header.uses.resize(header.headings.size() - results, Use::kRead);
  header.uses.resize(header.headings.size(), Use::kFillInNumber);
  for (const char* heading : {"failure", "session", kCheckHeading}) {
    header.headings.push_back({heading});
  }
  header.uses.insert(header.uses.end(), {Use::kFillInText, Use::kHidden, Use::kHidden});
  return header;
}

TableRow BlankRow(const v1::Session& session, const v1::Candidate& candidate) {
  const v1::Spec& spec = session.spec();
  TableRow cells = CandidateRow(candidate, spec);
  cells.resize(cells.size() + spec.objectives_size() + spec.constraints_size() +
               spec.metrics_size() + 1);
  cells.push_back({session.uid()});
  cells.push_back({CheckOf(candidate, session)});
  return cells;
}

std::string BlankJson(const v1::Session& session, const v1::Candidate& candidate) {
  const v1::Spec& spec = session.spec();
  JsonObject object;
  object.AddInteger("id", candidate.id())
      .AddInteger("generation", candidate.generation())
      .Add("params", ParamsJson(candidate.params(), spec))
      .Add("objectives", NullsJson(spec.objectives()))
      .Add("constraints", NullsJson(spec.constraints()));
  if (!spec.metrics().empty()) object.Add("metrics", NullsJson(spec.metrics()));
  if (!candidate.cutoffs().empty()) object.Add("cutoffs", CutoffsJson(candidate));
  if (spec.has_early_stopping()) object.Add("curve", "[]");
  if (candidate.retry_of() != 0) object.AddInteger("retry_of", candidate.retry_of());
  return object.Add("session", JsonString(session.uid()))
      .Add(kCheckHeading, JsonString(CheckOf(candidate, session)))
      .Finish();
}

}  // namespace genepool::sheet

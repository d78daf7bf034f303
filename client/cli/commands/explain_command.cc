#include <string>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/terminal/console.h"
#include "format/explanation_json.h"
#include "format/printable.h"

namespace genepool::cli {

absl::Status ShowExplanation(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  ASSIGN_OR_RETURN(const v1::Explanation explanation,
                   opened.client.Explain(RequestFor<v1::ExplainRequest>(opened.session)));
  if (arguments.json) return Print(ExplanationJson(explanation) + "\n");
  std::string text;
  for (const auto* lines : {&explanation.findings(), &explanation.caveats()}) {
    for (const std::string& line : *lines) absl::StrAppend(&text, Printable(line), "\n");
  }
  return Print(text.empty() ? "No bound or limit holds the search back.\n" : text);
}

}  // namespace genepool::cli

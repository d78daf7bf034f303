#include "client/cli/session/validation.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/session/access.h"
#include "client/cli/session/creation.h"
#include "client/cli/session/settings.h"

namespace genepool::cli {
namespace {

// The user wrote --set, and knows of no probe.
absl::Status InTermsOfSet(const absl::Status& status) {
  absl::string_view message = status.message();
  if (!absl::ConsumePrefix(&message, "probe.params.") && !absl::ConsumePrefix(&message, "probe "))
    return status;
  return {status.code(), absl::StrCat("--set ", message)};
}

}  // namespace

absl::StatusOr<v1::Session> ValidateSpec(const Arguments& arguments, bool with_probe) {
  ASSIGN_OR_RETURN(v1::CreateSessionRequest request, CreationRequest(arguments));
  // Nothing is stored, so no data folder should appear.
  Arguments place = arguments;
  ScratchFolder scratch;
  if (LacksDataFolder(arguments)) {
    ASSIGN_OR_RETURN(scratch, ScratchFolder::Make());
    place.data = scratch.path();
  }
  ASSIGN_OR_RETURN(const Client client, Connect(place));
  if (!arguments.sheet_file.empty())
    RETURN_IF_ERROR(AddStartFile(client, arguments.sheet_file, request));
  request.set_validate_only(true);
  if (with_probe) request.mutable_probe();
  ASSIGN_OR_RETURN(v1::Session checked, client.CreateSession(request));
  if (arguments.settings.empty()) return checked;
  ASSIGN_OR_RETURN(*request.mutable_probe(),
                   ReadSettings(arguments.settings, checked.spec(), checked.probe()));
  absl::StatusOr<v1::Session> probed = client.CreateSession(request);
  RETURN_IF_ERROR(InTermsOfSet(probed.status()));
  return probed;
}

}  // namespace genepool::cli

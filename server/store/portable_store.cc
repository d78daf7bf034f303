#include "server/store/portable_store.h"

#include "absl/strings/str_cat.h"

namespace genepool {

absl::Status CheckFormatFor(StoreUse use, int64_t format, absl::string_view place) {
  if (format == 0 && use == StoreUse::kCopyFrom) {
    return absl::NotFoundError(absl::StrCat("there is no store in ", place));
  }
  if (format == kUnfinishedCopyFormat && use != StoreUse::kCopyTo) {
    return absl::FailedPreconditionError(absl::StrCat(
        place, " holds an unfinished copy; let --copy-to finish, or run it again if it has ended"));
  }
  if (format > kNewestFormat) {
    return absl::FailedPreconditionError(
        absl::StrCat(place, " has format version ", format, ", but this release reads up to ",
                     kNewestFormat, "; use a newer genepool-server"));
  }
  return absl::OkStatus();
}

}  // namespace genepool

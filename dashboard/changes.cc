#include "dashboard/changes.h"

#include <deque>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "format/json.h"
#include "format/message_json.h"

namespace genepool {
namespace {

constexpr size_t kShownChanges = 200;

}  // namespace

absl::StatusOr<std::string> ChangesJson(const MethodReader& read, v1::ListAmendmentsRequest request,
                                        int64_t id) {
  std::deque<v1::Amendment> latest;
  int64_t total = 0;
  int64_t added = 0;
  do {
    v1::ListAmendmentsResponse page;
    RETURN_IF_ERROR(read(request, page));
    for (v1::Amendment& amendment : *page.mutable_amendments()) {
      if (id != 0 && amendment.before().id() != id) continue;
      if (amendment.kind() == v1::Amendment::KIND_ADD) {
        ++added;
        continue;
      }
      ++total;
      latest.push_front(std::move(amendment));
      if (latest.size() > kShownChanges) latest.pop_back();
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());

  std::vector<std::string> rows;
  for (const v1::Amendment& amendment : latest) rows.push_back(MessageJson(amendment));
  return JsonObject()
      .Add("amendments", JsonArray(rows))
      .AddInteger("total", total)
      .AddInteger("added", added)
      .Finish();
}

}  // namespace genepool

#include "client/cli/program/transcript.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace genepool {

void StreamEnds::Append(absl::string_view bytes) {
  const size_t first = std::min(bytes.size(), kSize - start_.size());
  start_.append(bytes.data(), first);
  end_.append(bytes.data() + first, bytes.size() - first);
  if (end_.size() <= 2 * kSize) return;
  dropped_ += end_.size() - kSize;
  end_.erase(0, end_.size() - kSize);
}

std::string StreamEnds::Text() const {
  if (dropped_ == 0 && end_.size() <= kSize) return start_ + end_;
  const size_t surplus = end_.size() - kSize;
  return absl::StrCat(start_, "\n[", dropped_ + surplus, " bytes are left out]\n",
                      end_.substr(surplus));
}

}  // namespace genepool

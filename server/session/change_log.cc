#include "server/session/change_log.h"

#include "server/journal/timestamp.h"

namespace genepool {

absl::StatusOr<std::vector<storage::Change>> ChangeLog::Load(int64_t first_batch) {
  constexpr int64_t kAtOnce = 1000;
  next_position_ = 0;
  parallelisms_.clear();
  std::vector<storage::Change> extensions;
  // Every change lists a feature.
  for (bool more = !data_.head().features().empty(); more;) {
    ASSIGN_OR_RETURN(const auto page,
                     data_.journal.Read<storage::Change>(RecordKind::kChange, next_position_,
                                                         kLastPosition, kAtOnce));
    for (const auto& [position, change] : page) {
      if (position != next_position_++) return Journal::Damaged("lack a change");
      if (change.has_parallelism()) parallelisms_.push_back(change);
      if (change.has_edit()) edits_[change.request_id()] = change.edit();
      if (change.has_extension() && change.batch() >= first_batch) extensions.push_back(change);
    }
    more = page.size() == kAtOnce;
  }
  return extensions;
}

void ChangeLog::Add(storage::Change change, int64_t batch, const std::string& request_id) {
  change.set_request_id(request_id);
  *change.mutable_time() = ToTimestamp(data_.Now());
  change.set_batch(batch);
  data_.journal.Put(RecordKind::kChange, next_position_++, change);
  data_.journal.RequireSync();
  data_.NeedFeatures(
      {storage::Change::descriptor()->FindFieldByNumber(change.kind_case())->full_name()});
  if (change.has_edit()) edits_[request_id] = change.edit();
  if (change.has_parallelism()) parallelisms_.push_back(std::move(change));
}

void ChangeLog::StartOver() {
  data_.journal.Erase(RecordKind::kChange);
  next_position_ = 0;
  for (storage::Change& change : parallelisms_) {
    change.set_batch(0);
    data_.journal.Put(RecordKind::kChange, next_position_++, change);
  }
}

int ChangeLog::ParallelismAt(int64_t batch) const {
  const auto latest = std::find_if(parallelisms_.rbegin(), parallelisms_.rend(),
                                   [&](const auto& change) { return change.batch() <= batch; });
  return latest != parallelisms_.rend() ? latest->parallelism() : 0;
}

const storage::Edit* ChangeLog::EditOf(const std::string& request_id) const {
  const auto found = edits_.find(request_id);
  return request_id.empty() || found == edits_.end() ? nullptr : &found->second;
}

bool ChangeLog::ChangedParallelism(const std::string& request_id) const {
  return !request_id.empty() &&
         std::ranges::count(parallelisms_, request_id, &storage::Change::request_id) > 0;
}

}  // namespace genepool

#include "server/session/checkpointer.h"

namespace genepool {

absl::StatusOr<bool> Checkpointer::Restore(Search& search, std::vector<int64_t>& unabsorbed) const {
  const auto stored = data_.journal.ReadSingle<storage::Checkpoint>(RecordKind::kCheckpoint);
  if (absl::IsDataLoss(stored.status())) return false;
  ASSIGN_OR_RETURN(const std::optional<storage::Checkpoint> checkpoint, stored);
  const storage::Head& head = data_.head();
  if (!checkpoint) return !head.has_restart();
  if (!search.Restore({checkpoint->fields().begin(), checkpoint->fields().end()}) ||
      search.batches() > head.batches() || search.next_id() > head.last_accepted_id() + 1) {
    return false;
  }
  unabsorbed.assign(checkpoint->unabsorbed().begin(), checkpoint->unabsorbed().end());
  if (!search.remembers_points()) return true;
  RETURN_IF_ERROR(data_.journal.ForEachBatch(
      data_.problem, search.next_id() - 1, [&](const CandidateBatch& batch) {
        for (int64_t id = batch.first_id(); id <= batch.last_id(); ++id) {
          search.Remember(batch.values(id), batch.results()[id - batch.first_id()], batch.row(id));
        }
        return absl::OkStatus();
      }));
  return true;
}

void Checkpointer::Count(int64_t bytes_written, absl::Duration engine_time) {
  ++steps_since_;
  bytes_since_ += bytes_written;
  engine_time_since_ += engine_time;
}

bool Checkpointer::due() const {
  const bool much_to_read = steps_since_ >= 16 && bytes_since_ >= 32 * checkpoint_bytes_;
  return data_.journal.durable() &&
         (due_ || much_to_read || engine_time_since_ >= absl::Milliseconds(300));
}

void Checkpointer::Write(Search& search, std::span<const int64_t> unabsorbed) {
  storage::Checkpoint record;
  record.mutable_unabsorbed()->Add(unabsorbed.begin(), unabsorbed.end());
  for (auto& [name, bytes] : search.Save()) (*record.mutable_fields())[name] = std::move(bytes);
  checkpoint_bytes_ = data_.journal.Put(RecordKind::kCheckpoint, 0, record);
  due_ = false;
  steps_since_ = bytes_since_ = 0;
  engine_time_since_ = absl::ZeroDuration();
}

}  // namespace genepool

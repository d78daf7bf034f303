#include "server/session/front_keeper.h"

#include <cmath>

namespace genepool {

absl::Status FrontKeeper::Load(const Journal& journal, const Problem& problem,
                               int64_t last_accepted_id) {
  // Like a checkpoint, the copy only saves time.
  const auto stored = journal.ReadSingle<storage::Checkpoint>(RecordKind::kFront);
  if (!stored.ok() && !absl::IsDataLoss(stored.status())) return stored.status();
  if (const std::optional<storage::Checkpoint> record = stored.value_or(std::nullopt)) {
    Checkpoint::Fields fields(record->fields().begin(), record->fields().end());
    Checkpoint checkpoint(Checkpoint::Direction::kRestore, fields);
    Archive restored = loaded_;
    restored.Persist(checkpoint);
    if (checkpoint.ok() && restored.next_id() <= last_accepted_id + 1) loaded_ = restored;
  }
  written_before_id_ = loaded_.next_id();
  while (loaded_.next_id() <= last_accepted_id) {
    ASSIGN_OR_RETURN(const CandidateBatch batch, journal.ReadBatch(problem, loaded_.next_id()));
    if (!batch.complete()) return Journal::Damaged("lack a result of a finished batch");
    loaded_.Absorb(batch.results());
  }
  return absl::OkStatus();
}

void FrontKeeper::NoteAccepted(const Archive& archive, Journal& journal) {
  shown_.reset();
  // So the copies take no more room than the results do.
  if (!journal.durable() || archive.next_id() - written_before_id_ <= archive.size()) return;
  written_before_id_ = archive.next_id();
  Checkpoint::Fields fields;
  Checkpoint checkpoint(Checkpoint::Direction::kSave, fields);
  Archive(archive).Persist(checkpoint);
  storage::Checkpoint record;
  for (auto& [name, bytes] : fields) (*record.mutable_fields())[name] = std::move(bytes);
  journal.Put(RecordKind::kFront, 0, record);
}

void FrontKeeper::NoteRestart(const Archive& archive, Journal& journal) {
  written_before_id_ = -archive.size();
  NoteAccepted(archive, journal);
}

const Archive& FrontKeeper::Shown(const Search* search, const CandidateBatch* open) const {
  const Archive& accepted = search != nullptr ? *search->archive() : loaded_;
  if (open == nullptr) return accepted;
  if (shown_) return *shown_;
  Matrix results = open->results();
  for (int64_t row = 0; row < results.rows(); ++row) {
    if (!open->HasResult(open->first_id() + row)) std::ranges::fill(results[row], NAN);
  }
  return shown_.emplace(accepted.With(results));
}

}  // namespace genepool

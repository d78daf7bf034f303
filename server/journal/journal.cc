#include "server/journal/journal.h"

#include <google/protobuf/io/coded_stream.h>

#include <array>

#include "absl/strings/str_cat.h"
#include "server/journal/features.h"
#include "server/journal/packing.h"

namespace genepool {
namespace {

// Adds a field to a serialized message, which saves copying a batch into the message first.
void AppendBytesField(int number, ConstRow values, std::string& message) {
  using google::protobuf::io::CodedOutputStream;
  constexpr uint32_t kLengthDelimited = 2;
  std::array<uint8_t, 15> header{};
  uint8_t* end = CodedOutputStream::WriteTagToArray(number << 3 | kLengthDelimited, header.data());
  end = CodedOutputStream::WriteVarint64ToArray(values.size_bytes(), end);
  message.append(header.data(), end);
  AppendPacked(values, message);
}

absl::Status LacksCandidate(int64_t id) {
  return Journal::Damaged(absl::StrCat("lack candidate ", id));
}

absl::StatusOr<CandidateBatch> ParseBatch(const Problem& problem, const Record& stored) {
  const int width = problem.space.columns();
  storage::Candidates record;
  if (!record.ParseFromString(stored.data) || record.rows().empty() ||
      record.values().size() != sizeof(double) * width * record.rows_size()) {
    return LacksCandidate(stored.position);
  }
  const auto checks = static_cast<int>(problem.criteria.checks().size());
  if (record.cutoffs().size() != sizeof(double) * checks * record.rows_size())
    return LacksCandidate(stored.position);
  Proposal proposal{.batch = record.batch(),
                    .generation = record.generation(),
                    .first_id = stored.position,
                    .values = Matrix(record.rows_size(), width),
                    .rows = {record.rows().begin(), record.rows().end()},
                    .cutoffs = Matrix(record.rows_size(), checks)};
  if (record.has_absorbed()) {
    proposal.absorbed.emplace(record.absorbed().ids().begin(), record.absorbed().ids().end());
  }
  proposal.failure_run = record.failure_run();
  Unpack(record.cutoffs(), proposal.cutoffs.cells());
  Unpack(record.values(), proposal.values.cells());
  if (!problem.space.CanRead(proposal.values)) {
    return Journal::Damaged(
        absl::StrCat("have an impossible value in the batch of candidate ", stored.position));
  }
  CandidateBatch batch(std::move(proposal), problem.criteria.width());
  for (const auto& [id, former] : record.retry_of()) batch.SetRetryOf(id, former);
  return batch;
}

absl::Status AddResults(int64_t position, const storage::Results& group, CandidateBatch& batch) {
  Matrix results(group.ids_size(), batch.results().columns());
  if (group.values().size() != results.cells().size_bytes()) {
    return Journal::Damaged(
        absl::StrCat("have a result of the wrong width for candidate ", position));
  }
  Unpack(group.values(), results.cells());
  const bool stamped =
      group.end_times_size() == group.ids_size() && group.seconds_size() == group.ids_size();
  uint64_t micros = 0;
  for (int i = 0; i < group.ids_size(); ++i) {
    const int64_t id = group.ids(i);
    if (!batch.Contains(id) || batch.HasResult(id)) {
      return Journal::Damaged(absl::StrCat("have a stray result for candidate ", id));
    }
    const auto note = group.notes().find(id);
    batch.SetResult(
        id, results[i], note == group.notes().end() ? nullptr : &note->second,
        stamped ? Stamp{static_cast<int64_t>(micros += group.end_times(i)), group.seconds(i)}
                : Stamp());
  }
  return absl::OkStatus();
}

}  // namespace

bool Journal::Keeps(RecordKind kind) const {
  return durable_ || kind == RecordKind::kCandidates || kind == RecordKind::kResults ||
         kind == RecordKind::kGeneration || kind == RecordKind::kFailure ||
         kind == RecordKind::kAmendment;
}

int64_t Journal::Put(RecordKind kind, int64_t position, const google::protobuf::Message& message) {
  return Keeps(kind) ? PutBytes(kind, position, message.SerializeAsString()) : 0;
}

int64_t Journal::PutBytes(RecordKind kind, int64_t position, std::string data) {
  const int64_t size = std::ssize(data);
  pending_.changes.emplace_back(PutRecord{SeriesOf(kind), {position, std::move(data)}});
  return size;
}

void Journal::Erase(RecordKind kind, int64_t first, int64_t last) {
  if (Keeps(kind)) pending_.changes.emplace_back(EraseRecords{SeriesOf(kind), first, last});
}

void Journal::PutCandidates(const CandidateBatch& batch) {
  const Proposal& proposal = batch.proposal();
  storage::Candidates record;
  record.mutable_retry_of()->insert(batch.retries().begin(), batch.retries().end());
  record.set_batch(proposal.batch);
  record.set_generation(proposal.generation);
  record.mutable_rows()->Add(proposal.rows.begin(), proposal.rows.end());
  if (proposal.absorbed) {
    record.mutable_absorbed()->mutable_ids()->Add(proposal.absorbed->begin(),
                                                  proposal.absorbed->end());
  }
  record.set_failure_run(proposal.failure_run);
  AppendPacked(proposal.cutoffs.cells(), *record.mutable_cutoffs());
  std::string data = record.SerializeAsString();
  AppendBytesField(storage::Candidates::kValuesFieldNumber, proposal.values.cells(), data);
  RequireSync();
  PutBytes(RecordKind::kCandidates, proposal.first_id, std::move(data));
}

void Journal::PutResults(const CandidateBatch& batch, std::span<const int64_t> ids) {
  storage::Results record;
  record.mutable_ids()->Add(ids.begin(), ids.end());
  record.mutable_end_times()->Reserve(record.ids_size());
  record.mutable_seconds()->Reserve(record.ids_size());
  uint64_t micros = 0;
  for (const int64_t id : ids) {
    const EvaluationView evaluation = batch.View(id);
    const auto end = static_cast<uint64_t>(evaluation.stamp.end_micros);
    record.add_end_times(static_cast<int64_t>(end - std::exchange(micros, end)));
    record.add_seconds(evaluation.stamp.seconds);
    AppendPacked(evaluation.result, *record.mutable_values());
    if (evaluation.note != nullptr) (*record.mutable_notes())[id] = *evaluation.note;
  }
  RequireSync();
  Put(RecordKind::kResults, ids.front(), record);
}

void Journal::RewriteResults(const CandidateBatch& batch) {
  Erase(RecordKind::kResults, batch.first_id(), batch.last_id());
  std::vector<int64_t> ids;
  for (int64_t id = batch.first_id(); id <= batch.last_id(); ++id) {
    if (batch.HasResult(id)) ids.push_back(id);
  }
  if (!ids.empty()) PutResults(batch, ids);
}

void Journal::RequireFormat2() {
  if (!std::exchange(in_format_2_, true)) pending_.format = 2;
}

absl::Status Journal::Commit() {
  const bool needed = !pending_.changes.empty() || pending_.sync;
  if (status_.ok() && needed) status_ = store_->Commit(std::exchange(pending_, {}));
  return status_;
}

absl::StatusOr<SessionRecords> Journal::ReadSession() const {
  ASSIGN_OR_RETURN(auto origin, ReadSingle<storage::Origin>(RecordKind::kOrigin));
  if (!origin) return Damaged("lack the spec");
  ASSIGN_OR_RETURN(auto head, ReadSingle<storage::Head>(RecordKind::kHead));
  if (!head) return Damaged("lack the state");
  RETURN_IF_ERROR(CheckServerKnows(*origin, *head));
  if (origin->spec().algorithm().method_case() == v1::Algorithm::METHOD_NOT_SET) {
    return Damaged("lack the algorithm");
  }
  return SessionRecords{*std::move(origin), *std::move(head)};
}

absl::StatusOr<CandidateBatch> Journal::ReadBatch(const Problem& problem, int64_t id) const {
  ASSIGN_OR_RETURN(const std::optional<Record> stored,
                   store_->ReadAtOrBefore(SeriesOf(RecordKind::kCandidates), id));
  if (!stored) return LacksCandidate(id);
  ASSIGN_OR_RETURN(CandidateBatch batch, ParseBatch(problem, *stored));
  if (!batch.Contains(id)) return LacksCandidate(id);
  ASSIGN_OR_RETURN(const auto groups,
                   Read<storage::Results>(RecordKind::kResults, batch.first_id(), batch.last_id()));
  for (const auto& [position, group] : groups) RETURN_IF_ERROR(AddResults(position, group, batch));
  return batch;
}

absl::Status Journal::ForEachBatch(const Problem& problem, int64_t last_id,
                                   absl::FunctionRef<absl::Status(const CandidateBatch&)> visit,
                                   int64_t first_id) const {
  constexpr int64_t kCellsAtOnce = 1 << 16;
  const int64_t span = kCellsAtOnce / (problem.space.columns() + problem.criteria.width());
  if (first_id > 1) {
    ASSIGN_OR_RETURN(const CandidateBatch first, ReadBatch(problem, first_id));
    first_id = first.first_id();
  }
  for (int64_t id = first_id; id <= last_id;) {
    ASSIGN_OR_RETURN(const std::vector<Record> records,
                     store_->Read(SeriesOf(RecordKind::kCandidates), id,
                                  std::min(last_id, id + span), kLastPosition));
    std::vector<CandidateBatch> batches;
    for (const Record& record : records) {
      if (record.position != id) return LacksCandidate(id);
      ASSIGN_OR_RETURN(CandidateBatch batch, ParseBatch(problem, record));
      id = batches.emplace_back(std::move(batch)).last_id() + 1;
    }
    if (batches.empty()) return LacksCandidate(id);
    ASSIGN_OR_RETURN(const auto groups,
                     Read<storage::Results>(RecordKind::kResults, batches[0].first_id(), id - 1));
    auto group = groups.begin();
    for (CandidateBatch& batch : batches) {
      for (; group != groups.end() && batch.Contains(group->first); ++group) {
        RETURN_IF_ERROR(AddResults(group->first, group->second, batch));
      }
      RETURN_IF_ERROR(visit(batch));
    }
  }
  return absl::OkStatus();
}

absl::Status Journal::Damaged(absl::string_view how) {
  return absl::DataLossError(absl::StrCat("the session is damaged: its records ", how));
}

absl::StatusOr<const CandidateBatch*> BatchReader::BatchOf(int64_t id) {
  if (!batch_ || !batch_->Contains(id)) {
    ASSIGN_OR_RETURN(batch_, journal_.ReadBatch(problem_, id));
  }
  return &*batch_;
}

}  // namespace genepool

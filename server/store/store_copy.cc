#include "server/store/store_copy.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

constexpr int64_t kRecordsInAPart = 1'000;
constexpr int64_t kBytesInAPart = 4 << 20;

// Records that follow each other in a store, few enough to hold in memory.
using Part = std::span<const RecordEntry>;

absl::Status ForEachPart(PortableStore& store, absl::FunctionRef<absl::Status(Part)> visit) {
  for (RecordEntry last;;) {
    ASSIGN_OR_RETURN(const std::vector<RecordEntry> entries,
                     store.ListRecords(last, kRecordsInAPart));
    if (entries.empty()) return absl::OkStatus();
    for (Part rest = entries; !rest.empty();) {
      size_t count = 0;
      for (int64_t bytes = 0; count < rest.size() && bytes < kBytesInAPart; ++count) {
        bytes += rest[count].bytes;
      }
      RETURN_IF_ERROR(visit(rest.first(count)));
      rest = rest.subspan(count);
    }
    last = entries.back();
  }
}

// Reads as a server does, so each record is held to its checksum.
absl::StatusOr<std::vector<Record>> ReadPart(PortableStore& store, Part part) {
  std::vector<Record> records;
  while (records.size() < part.size()) {
    const Part rest = part.subspan(records.size());
    const Series series = rest.front().series;
    const int64_t count = std::ranges::count(rest, series, &RecordEntry::series);
    ASSIGN_OR_RETURN(std::vector<Record> run,
                     store.Read(series, rest.front().position, rest[count - 1].position, count));
    if (std::ssize(run) != count) {
      return absl::DataLossError(absl::StrCat(store.name(), ": session ", series.session,
                                              " is damaged: it lists records that it lacks"));
    }
    std::ranges::move(run, std::back_inserter(records));
  }
  return records;
}

absl::Status WriteRecords(PortableStore& source, PortableStore& target) {
  RETURN_IF_ERROR(ForEachPart(source, [&](Part part) {
    ASSIGN_OR_RETURN(std::vector<Record> records, ReadPart(source, part));
    Transaction transaction;
    for (size_t i = 0; i < part.size(); ++i) {
      transaction.changes.emplace_back(PutRecord{part[i].series, std::move(records[i])});
    }
    return target.Commit(std::move(transaction));
  }));
  return target.Commit({.sync = true});
}

// `mismatch` is the error if they differ.
absl::StatusOr<CopyTotals> CompareRecords(PortableStore& source, PortableStore& target,
                                          const absl::Status& mismatch) {
  CopyTotals totals;
  RecordEntry last;
  RETURN_IF_ERROR(ForEachPart(source, [&](Part part) {
    ASSIGN_OR_RETURN(const auto listed, target.ListRecords(last, std::ssize(part)));
    if (!std::ranges::equal(listed, part)) return mismatch;
    ASSIGN_OR_RETURN(const std::vector<Record> originals, ReadPart(source, part));
    ASSIGN_OR_RETURN(const std::vector<Record> copies, ReadPart(target, part));
    if (copies != originals) return mismatch;
    for (const RecordEntry& entry : part) {
      totals.sessions += entry.series.session != last.series.session ? 1 : 0;
      totals.records += 1;
      totals.bytes += entry.bytes;
      last = entry;
    }
    return absl::OkStatus();
  }));
  ASSIGN_OR_RETURN(const auto surplus, target.ListRecords(last, 1));
  if (!surplus.empty()) return mismatch;
  return totals;
}

}  // namespace

absl::StatusOr<CopyTotals> CopyStore(PortableStore& source, PortableStore& target) {
  ASSIGN_OR_RETURN(const int64_t format, source.ReadFormat());
  ASSIGN_OR_RETURN(const int64_t target_format, target.ReadFormat());
  ASSIGN_OR_RETURN(const std::vector<int64_t> present, target.ListSessions());
  if (target_format != kUnfinishedCopyFormat && !present.empty()) {
    absl::Status taken = absl::AlreadyExistsError(absl::StrCat(
        target.name(), " holds other sessions, and a copy overwrites nothing; name an empty one"));
    if (target_format != format) return taken;
    // A copy may have been killed just before it could say that it was done.
    ASSIGN_OR_RETURN(CopyTotals totals, CompareRecords(source, target, taken));
    totals.was_there = true;
    return totals;
  }

  RETURN_IF_ERROR(target.SetFormat(kUnfinishedCopyFormat));
  for (const int64_t session : present) {
    RETURN_IF_ERROR(target.Commit({.changes = {EraseSession{session}}}));
  }
  RETURN_IF_ERROR(WriteRecords(source, target));
  const absl::Status unfaithful = absl::DataLossError(
      absl::StrCat(target.name(), " does not give back what was written to it"));
  ASSIGN_OR_RETURN(const CopyTotals totals, CompareRecords(source, target, unfaithful));
  RETURN_IF_ERROR(target.SetFormat(format));
  return totals;
}

}  // namespace genepool

#pragma once

#include <string>

#include "server/journal/records.pb.h"

// What to tell those who get fewer candidates than they have room for. The server words it, since
// only it knows which remedy a session allows. Each text is empty if there is nothing to say.
namespace genepool {

// How to get batches of `wanted` in place of a session that is not resizable.
std::string AdviceOnFixedBatches(const storage::Origin& origin, int64_t wanted);

// `batch_size` is of the open batch, or 0.
std::string AdviceForWorkers(const storage::Origin& origin, const storage::Head& head,
                             int batch_size, int64_t workers);
std::string AdviceForCount(const storage::Origin& origin, const storage::Head& head, int batch_size,
                           int count);
// For a round that has `got` candidates, where a reply has room for `most`.
std::string AdviceForRound(const storage::Origin& origin, const storage::Head& head, int round,
                           int64_t got, int64_t most);

}  // namespace genepool

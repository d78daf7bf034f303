#pragma once

#include "core/criteria.h"
#include "server/journal/records.pb.h"

// Stagnation within `Stop.tolerance`. The tolerance may change, so replaying the search could not
// tell which gains counted; the head keeps that.
namespace genepool {

// At the end of each generation.
void NoteGains(const Criteria& criteria, const v1::GenerationStats& stats, storage::Head& head);

// Whether the gains of the last `stop.stagnation` generations are within `stop.tolerance`.
bool GainsAreTooSmall(const storage::Head& head, const v1::Stop& stop);

}  // namespace genepool

#pragma once

// Candidates with empty places for their results. `session` is in the full view.

#include <string>

#include "client/cli/workbook/writer.h"
#include "format/table.h"
#include "genepool/v1/session.pb.h"

namespace genepool::sheet {

workbook::Header BlankHeader(const v1::Spec& spec);
TableRow BlankRow(const v1::Session& session, const v1::Candidate& candidate);
std::string BlankJson(const v1::Session& session, const v1::Candidate& candidate);

}  // namespace genepool::sheet

#pragma once

// Sessions as people read them.

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "client/cli/terminal/text.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool::cli {

// Under a heading, with exact values.
Rows VariableRows(const google::protobuf::Map<std::string, v1::Value>& params,
                  const v1::Spec& spec);
// "at most 200".
std::string DescribeLimits(const v1::Constraint& limits);
// "met", "VIOLATED by 3".
std::string Verdict(const v1::Constraint& limits, double value);
std::string DescribeStopRules(const v1::Stop& stop);

// "running", "finished (target)".
std::string DescribeState(const v1::Session& session);

// The best's objectives in a few words: "1.72", "0.3 (infeasible)",
// "1.20 +/- 0.10, 7 measurements" or "-". With several objectives: "front of 40, hypervolume 0.87".
std::string DescribeBest(const v1::Session& session);

// Each of these is printable text that ends with a line end. `session` is in the full view.
std::string FormatHeadline(const v1::Session& session);
std::string FormatBest(const v1::Session& session);
// `front` has a point at least. `command` is what prints all that the table leaves out.
std::string FormatFront(const v1::Session& session, const std::vector<v1::Evaluation>& front,
                        absl::string_view command);
std::string FormatStatus(const v1::Session& session);
std::string FormatList(const std::vector<v1::Session>& sessions);
std::string FormatGenerationHeader(const v1::Session& session);
std::string FormatGeneration(const v1::GenerationStats& stats);

}  // namespace genepool::cli

#pragma once

#include <string>

#include "core/problem.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/session/leases.h"

// Candidates and evaluations as the protocol's messages.
namespace genepool {

// Of a row that is left out: the numbers as they were, and NaN for whatever else is outside.
std::vector<double> TrueValues(const Space& space, ConstRow stored,
                               const storage::LeftOut& left_out);

// How many candidates fit in `bytes`; one at least.
int64_t CandidatesThatFit(const Problem& problem, bool packed, int64_t bytes);

void WriteCandidate(const Problem& problem, const CandidateBatch& batch, int64_t id,
                    v1::Candidate& out);

// With up to `most` of its candidates that are still open.
void WriteLease(const Problem& problem, const OpenBatches& open, const Lease& lease, int64_t most,
                bool packed, v1::AskResponse& response);

// `estimate` is null unless it is part of a noisy session's answer.
void WriteEvaluation(const Problem& problem, const EvaluationView& evaluation, v1::Evaluation& out,
                     const Estimate* estimate = nullptr);
// Adds when it ended, how long it took and its worker.
void WriteCircumstances(const EvaluationView& evaluation, v1::Evaluation& out);

// Adds a row. Returns the bytes that it takes.
int64_t AppendEvaluation(const Problem& problem, const EvaluationView& evaluation,
                         v1::PackedEvaluations& out, const Estimate* estimate = nullptr);

// The evaluation must be a failure.
std::string FailureMessage(const Criteria& criteria, const EvaluationView& evaluation);
// Its id and that message.
storage::Evaluation FailureRecord(const Criteria& criteria, const EvaluationView& evaluation);

}  // namespace genepool

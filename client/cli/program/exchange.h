#pragma once

#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "client/cli/program/answer.h"
#include "client/cli/program/child.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

// Giving a child one candidate and getting its answer.
namespace genepool {

struct ExchangeRequest {
  const v1::Spec& spec;
  const v1::Candidate& candidate;
  // The parameters, with a line end.
  absl::string_view line;
  const AnswerNames& names;
  absl::Duration timeout;
  // A descriptor that becomes readable on interruption.
  int interrupt;
};

struct ExchangeReply {
  // Values, a failure, or the curve of an evaluation that was stopped. It has no id.
  v1::Result result;
  // The child is up, and its next line will answer the next candidate.
  bool reusable = false;
  // The child ended without having read the candidate.
  bool unread = false;
};

// With a program that answers once and exits. One that misses a cutoff is ended.
ExchangeReply ExchangeOnce(Child& child, const ExchangeRequest& request);

// With a program that stays up and answers each line with one line.
ExchangeReply ExchangeLine(Child& child, const ExchangeRequest& request);

}  // namespace genepool

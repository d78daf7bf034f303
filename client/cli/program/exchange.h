#pragma once

#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "client/cli/program/answer.h"
#include "client/cli/program/launcher.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

// Giving a child one candidate and getting its answer.
namespace genepool {

struct ExchangeRequest {
  const v1::Spec& spec;
  const v1::Candidate& candidate;
  absl::string_view input;
  const AnswerNames& names;
  std::span<const Pattern> patterns;
  absl::Duration timeout;
  // A descriptor that becomes readable on interruption.
  int interrupt;
};

struct ExchangeReply {
  // Values, a failure, or the curve of an evaluation that was stopped. It has no id.
  v1::Result result;
  Readings readings;
  std::string doubt;  // As `AnswerReader::doubt`.
  // The child is up, and its next line will answer the next candidate.
  bool reusable = false;
  // The child ended without having read the candidate.
  bool unread = false;
  // It ended by itself, not because of a timeout or an answer.
  bool exited = false;
};

// With a program that answers once and exits. One that misses a cutoff is ended.
ExchangeReply ExchangeOnce(ProgramInstance& instance, const ExchangeRequest& request);

// With a program that stays up and answers each line with one line.
ExchangeReply ExchangeLine(ProgramInstance& instance, const ExchangeRequest& request);

}  // namespace genepool

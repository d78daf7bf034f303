#pragma once

// The JSON spelling of the protocol's values, as scripts rely on it. Every function returns strict
// JSON on one line. The names of a spec come in its order; with an empty spec they are sorted.

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// Bytes that are not UTF-8 are replaced, and every control character is escaped.
std::string JsonString(absl::string_view text);

// Reads back bit for bit, and as a real: 2 is "2.0". Infinity is the text "Infinity" or
// "-Infinity".
std::string JsonReal(double value);

// The value that `json` spells; if it spells none, the text itself as a string.
std::string EmbeddedJson(absl::string_view json);

std::string JsonArray(const std::vector<std::string>& elements);

// Builds an object from values that are JSON already.
class JsonObject {
 public:
  JsonObject& Add(absl::string_view key, absl::string_view json);
  JsonObject& AddInteger(absl::string_view key, int64_t value);
  std::string Finish() const;

 private:
  std::string members_;
};

std::string ValueJson(const v1::Value& value);
std::string ParamsJson(const google::protobuf::Map<std::string, v1::Value>& params,
                       const v1::Spec& spec);
// By step, in order.
std::string CutoffsJson(const v1::Candidate& candidate);
// One object of `metadata` and `json_metadata`.
std::string MetadataJson(const v1::Evaluation& evaluation);
std::string EvaluationJson(const v1::Evaluation& evaluation, const v1::Spec& spec);
std::string AmendmentJson(const v1::Amendment& amendment, const v1::Spec& spec);
std::string GenerationJson(const v1::GenerationStats& stats);
// With several objectives it has the summary of the front, and its points if they are given.
std::string SessionJson(const v1::Session& session, const v1::Spec& spec,
                        const std::vector<v1::Evaluation>* front = nullptr);
// By evaluation, where the files of a program are on this machine.
using KeptFolderPaths = std::map<int64_t, std::string>;
// The same, open for more keys.
JsonObject SessionObject(const v1::Session& session, const v1::Spec& spec,
                         const std::vector<v1::Evaluation>* front,
                         const KeptFolderPaths& folders = {});

}  // namespace genepool

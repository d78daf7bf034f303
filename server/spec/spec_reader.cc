#include "server/spec/spec_reader.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/spec/document.h"
#include "server/spec/message_reader.h"

namespace genepool {
namespace {

// Start points are read by the kinds of the variables, so those must come first.
Node WithVariablesFirst(Node root) {
  std::stable_partition(root.entries.begin(), root.entries.end(), [](const Node::Entry& entry) {
    return entry.key == "variables" || entry.key == "spec";
  });
  if (!root.entries.empty() && root.entries.front().key == "spec") {
    NodePtr& spec = root.entries.front().value;
    spec = std::make_shared<const Node>(WithVariablesFirst(*spec));
  }
  return root;
}

VariableKindLookup LookUpKindsIn(const v1::Spec& spec) {
  return [&spec, kinds = absl::flat_hash_map<std::string, v1::Variable::KindCase>()](
             absl::string_view name) mutable {
    if (kinds.empty()) {
      for (const v1::Variable& variable : spec.variables()) {
        kinds.emplace(absl::AsciiStrToLower(variable.name()), variable.kind_case());
      }
    }
    const auto found = kinds.find(absl::AsciiStrToLower(name));
    return found == kinds.end() ? v1::Variable::KIND_NOT_SET : found->second;
  };
}

}  // namespace

std::string SourceMap::Locate(absl::string_view path) const {
  while (true) {
    if (const auto found = lines.find(path); found != lines.end()) {
      return absl::StrCat(source, ":", found->second);
    }
    if (path.empty()) return source;
    const size_t last_step = path.find_last_of(".[");
    path = path.substr(0, last_step == absl::string_view::npos ? 0 : last_step);
  }
}

absl::StatusOr<ParsedSpec> ReadSpec(absl::string_view content, absl::string_view source) {
  if (source.empty()) source = "spec";
  ASSIGN_OR_RETURN(const NodePtr root, ParseDocument(content, source));
  if (root->is_nothing()) return ErrorAtLine(source, 1, "the spec is empty; it needs variables");
  ParsedSpec parsed;
  parsed.source_map.source = std::string(source);
  RETURN_IF_ERROR(ReadMessage(WithVariablesFirst(*root), parsed.spec, parsed.source_map,
                              LookUpKindsIn(parsed.spec)));
  return parsed;
}

absl::Status ReadRequest(absl::string_view content, google::protobuf::Message& request) {
  if (absl::StripAsciiWhitespace(content).empty()) return absl::OkStatus();
  SourceMap lines;
  lines.source = "request.json";
  ASSIGN_OR_RETURN(const NodePtr root, ParseDocument(content, lines.source));
  auto* creation = google::protobuf::DynamicCastToGenerated<v1::CreateSessionRequest>(&request);
  VariableKindLookup kinds;
  // The spec exists only once its reading has begun.
  const auto kind_of = [&](absl::string_view name) {
    if (!kinds) kinds = LookUpKindsIn(creation->spec());
    return kinds(name);
  };
  return ReadMessage(WithVariablesFirst(*root), request, lines,
                     creation != nullptr ? VariableKindLookup(kind_of) : nullptr);
}

}  // namespace genepool

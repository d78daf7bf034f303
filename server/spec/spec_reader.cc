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

VariableLookup LookUpVariablesIn(const v1::Spec& spec) {
  return [&spec, variables = absl::flat_hash_map<std::string, const v1::Variable*>()](
             absl::string_view name) mutable {
    if (variables.empty()) {
      for (const v1::Variable& variable : spec.variables())
        variables.emplace(absl::AsciiStrToLower(variable.name()), &variable);
    }
    const auto found = variables.find(absl::AsciiStrToLower(name));
    return found == variables.end() ? nullptr : found->second;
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
                              LookUpVariablesIn(parsed.spec)));
  return parsed;
}

absl::Status ReadRequest(absl::string_view content, google::protobuf::Message& request) {
  if (absl::StripAsciiWhitespace(content).empty()) return absl::OkStatus();
  SourceMap lines;
  lines.source = "request.json";
  ASSIGN_OR_RETURN(const NodePtr root, ParseDocument(content, lines.source));
  auto* creation = google::protobuf::DynamicCastToGenerated<v1::CreateSessionRequest>(&request);
  VariableLookup variables;
  // The spec exists only once its reading has begun.
  const auto find_variable = [&](absl::string_view name) {
    if (!variables) variables = LookUpVariablesIn(creation->spec());
    return variables(name);
  };
  return ReadMessage(WithVariablesFirst(*root), request, lines,
                     creation != nullptr ? VariableLookup(find_variable) : nullptr);
}

}  // namespace genepool

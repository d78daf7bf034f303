#pragma once

#include <functional>

#include "absl/status/status.h"
#include "genepool/v1/spec.pb.h"
#include "server/spec/document.h"
#include "server/spec/spec_reader.h"

namespace genepool {

// The variable with a given name, or null. Its kind decides how a v1::Value under that key is read;
// without one, the value's spelling decides.
using VariableLookup = std::function<const v1::Variable*(absl::string_view name)>;

// Fills a message of any type from a document, field by field in the document's order, and adds
// the fields' lines to `source_map`. Errors are INVALID_ARGUMENT and name the line and the field.
absl::Status ReadMessage(const Node& root, google::protobuf::Message& message,
                         SourceMap& source_map, const VariableLookup& find_variable = nullptr);

}  // namespace genepool

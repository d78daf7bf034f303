#pragma once

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "genepool/v1/session.pb.h"

namespace genepool {

struct JsonMember {
  std::string key;
  // A number as it was written, the content of a string, or a stand-in such as "[...]".
  std::string text;
  // Whether it is a string or a number.
  bool is_text = false;
};

// The members of the JSON object that `line` holds; none if it holds anything else. Numbers need
// not be spelt JSON's way: Python prints NaN and Infinity, and bc prints .5.
std::vector<JsonMember> ReadJsonLine(absl::string_view line);

// The elements of that object's list `key`, each as `JsonMember::text`.
std::vector<std::string> ReadJsonList(absl::string_view line, const std::string& key);

// Gives `result` the members of that object's "metadata". If the server would refuse them, which
// would cost the result, it gets a note of the cause instead.
void ReadJsonMetadata(absl::string_view line, v1::Result& result);

}  // namespace genepool

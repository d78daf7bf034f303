// Any text, as YAML or JSON, through reading and resolving to the first batches.

#include <google/protobuf/util/message_differencer.h>

#include "core/resolve_spec.h"
#include "server/spec/spec_reader.h"
#include "tests/fuzz/checking.h"
#include "tests/fuzz/examples.h"
#include "tests/fuzz/targets.h"

namespace genepool::fuzz {
namespace {

// Large searches are valid, but would take the time of thousands of inputs.
bool HasOnlySmallCounts(const google::protobuf::Message& message) {
  using google::protobuf::FieldDescriptor;
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  return std::ranges::all_of(fields, [&](const FieldDescriptor* field) {
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_INT32 && !field->is_repeated()) {
      return reflection.GetInt32(message, field) <= 100;
    }
    if (field->cpp_type() != FieldDescriptor::CPPTYPE_MESSAGE) return true;
    if (!field->is_repeated()) return HasOnlySmallCounts(reflection.GetMessage(message, field));
    for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
      if (!HasOnlySmallCounts(reflection.GetRepeatedMessage(message, field, i))) return false;
    }
    return true;
  });
}

bool RunSpec(absl::string_view text) {
  const absl::StatusOr<ParsedSpec> parsed = ReadSpec(text, "fuzz.yaml");
  if (!parsed.ok()) return Refused(parsed.status());
  const absl::StatusOr<v1::Spec> spec = ResolveSpec(parsed->spec);
  if (!spec.ok()) {
    Promise(parsed->source_map.Locate(FaultPath(spec.status())).starts_with("fuzz.yaml"),
            "a fault has a place");
    return Refused(spec.status());
  }

  v1::Spec stored;
  Promise(stored.ParseFromString(spec->SerializeAsString()), "a spec can be stored and loaded");
  const absl::StatusOr<v1::Spec> again = ResolveSpec(stored);
  Promise(again.ok() && google::protobuf::util::MessageDifferencer::Equals(*spec, *again),
          "resolving a resolved spec changes nothing", again.status().message());

  if (!HasOnlySmallCounts(parsed->spec)) return true;
  const std::unique_ptr<Search> search = SearchFor(*spec);
  if (search->problem().space.columns() <= 12) RunBatches(*search, 2);
  return true;
}

std::vector<std::string> SpecSeeds() {
  std::vector<std::string> seeds = SmallSpecTexts();
  for (const std::string& text : ExampleFiles(".yaml")) seeds.push_back(text);
  seeds.emplace_back(R"({"name": "caf\u00e9", "seed": "7", "durability": "DURABILITY_MEMORY",
"variables": [{"name": "x", "size": 2, "real": {"min": -1e3, "max": 2.5, "step": 0.5}},
  {"name": "c", "categorical": {"choices": ["a", "b"]}}], "noisy": false,
"start": [{"params": {"x": [1, 2], "c": "a"}, "objectives": {"objective": 3}}],
"stop": {"time": "1h30m", "target": 0}, "workers": {"lease": "20s", "maxFailures": 3}})");
  return seeds;
}

}  // namespace

Target SpecTarget() { return {"spec", RunSpec, SpecSeeds}; }

}  // namespace genepool::fuzz

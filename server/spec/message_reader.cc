#include "server/spec/message_reader.h"

#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "format/canonical_json.h"
#include "format/suggestion.h"
#include "genepool/v1/session.pb.h"
#include "server/spec/field_writer.h"
#include "server/spec/node_json.h"
#include "server/spec/scalars.h"

namespace genepool {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Where in the document a value stands.
struct Location {
  std::string path;
  int line = 0;
  absl::string_view key;  // The last one in the path.

  Location Child(absl::string_view name, int child_line) const {
    return {absl::StrCat(path, path.empty() ? "" : ".", name), child_line, name};
  }
  Location Item(size_t index, int item_line) const {
    return {absl::StrCat(path, "[", index, "]"), item_line, key};
  }
};

std::string Describe(const Node& node) {
  if (node.kind == Node::Kind::kList) return "a list";
  if (node.kind == Node::Kind::kMapping) return "a mapping";
  if (node.kind == Node::Kind::kNull) return "null";
  return node.kind == Node::Kind::kEmpty ? "empty" : Excerpt(node.text);
}

bool IsDuration(const FieldDescriptor& field) {
  return field.message_type() == google::protobuf::Duration::descriptor();
}

// Whether the field's value is written as keys and values, which may all be left out.
bool TakesMapping(const FieldDescriptor& field) {
  return !field.is_repeated() && field.message_type() != nullptr && !IsDuration(field) &&
         field.message_type() != v1::Value::descriptor();
}

const FieldDescriptor* FindField(const Descriptor& type, absl::string_view key) {
  for (int i = 0; i < type.field_count(); ++i) {
    if (key == type.field(i)->name() || key == type.field(i)->json_name()) return type.field(i);
  }
  return nullptr;
}

std::vector<std::string> FieldNames(const Descriptor& type) {
  std::vector<std::string> names;
  names.reserve(type.field_count());
  for (int i = 0; i < type.field_count(); ++i) names.push_back(type.field(i)->name());
  return names;
}

std::string AdviceOnUnknownKey(const Node::Entry& entry, const Descriptor& type) {
  const std::vector<std::string> names = FieldNames(type);
  if (names.empty()) return "it takes no keys";
  if (absl::StrContains(entry.key, ':')) return "put a space after the colon";
  if (entry.value->kind == Node::Kind::kEmpty && ReadReal(entry.key).ok()) {
    return "write numbers without commas";
  }
  if (const std::optional<std::string> nearest = NearestName(entry.key, names)) {
    return absl::StrCat("did you mean \"", *nearest, "\"?");
  }
  return absl::StrCat("the keys are ", absl::StrJoin(names, ", "));
}

// The name in `{greedy: {}}`, so that options that pick a method look alike whatever their type.
const std::string* SoleBareKey(const Node& node) {
  if (node.entries.size() != 1) return nullptr;
  const Node& value = *node.entries.front().value;
  const bool is_bare =
      value.is_nothing() || (value.kind == Node::Kind::kMapping && value.entries.empty());
  return is_bare ? &node.entries.front().key : nullptr;
}

class MessageReader {
 public:
  MessageReader(SourceMap& source_map, const VariableLookup& find_variable)
      : source_map_(source_map), find_variable_(find_variable) {}

  absl::Status ReadFields(const Node& node, const Location& location, Message& message) {
    if (node.is_nothing()) return absl::OkStatus();
    if (node.kind != Node::Kind::kMapping) return ReadBareName(node, location, message);
    const Descriptor& type = *message.GetDescriptor();
    // By the field's oneof if it has one, else by the field.
    absl::flat_hash_map<const void*, const Node::Entry*> given;
    auto* variable = google::protobuf::DynamicCastToGenerated<v1::Variable>(&message);
    // It decides how the choices before it are read.
    if (auto* categorical = google::protobuf::DynamicCastToGenerated<v1::Categorical>(&message)) {
      const auto json = std::ranges::find(node.entries, "json", &Node::Entry::key);
      categorical->set_json(json != node.entries.end() &&
                            ReadBoolean(json->value->text).value_or(false));
    }
    for (const Node::Entry& entry : node.entries) {
      const FieldDescriptor* field = FindField(type, entry.key);
      if (field == nullptr) {
        return Error(entry.line, location,
                     absl::StrCat("has the unknown key ", Excerpt(entry.key), "; ",
                                  AdviceOnUnknownKey(entry, type)));
      }
      const void* slot = field->containing_oneof();
      if (const auto [other, is_new] = given.emplace(slot ? slot : field, &entry); !is_new) {
        return Error(entry.line, location,
                     absl::StrCat("has both ", other->second->key, " and ", entry.key,
                                  ", but takes only one of them"));
      }
      if (variable != nullptr && field->name() == "was") continue;
      RETURN_IF_ERROR(
          ReadField(*entry.value, location.Child(field->name(), entry.line), *field, message));
    }
    // It is read by the variable's kind, wherever that stands.
    const auto was = std::ranges::find(node.entries, "was", &Node::Entry::key);
    if (variable == nullptr || was == node.entries.end()) return absl::OkStatus();
    return ReadValue(*was->value, location.Child("was", was->line), *variable,
                     *variable->mutable_was());
  }

 private:
  // `de` means `{de: {}}`.
  absl::Status ReadBareName(const Node& node, const Location& location, Message& message) {
    const Descriptor& type = *message.GetDescriptor();
    std::vector<std::string> bare_names;
    for (int i = 0; i < type.field_count() && !location.path.empty(); ++i) {
      const FieldDescriptor& field = *type.field(i);
      if (!TakesMapping(field)) continue;
      if (absl::EqualsIgnoreCase(absl::StripAsciiWhitespace(node.text), field.name())) {
        return ReadField(Node(), location.Child(field.name(), location.line), field, message);
      }
      bare_names.push_back(field.name());
    }
    if (type.field_count() == 0) return Refuse(node, location, "takes no options; write {}");
    std::string rule = absl::StrCat(std::ssize(bare_names) == type.field_count()
                                        ? "must be one of "
                                        : "must be a mapping with keys among ",
                                    absl::StrJoin(FieldNames(type), ", "));
    if (const std::optional<std::string> nearest = NearestName(node.text, bare_names)) {
      absl::StrAppend(&rule, "; did you mean \"", *nearest, "\"?");
    }
    return Refuse(node, location, rule);
  }

  absl::Status ReadField(const Node& node, const Location& location, const FieldDescriptor& field,
                         Message& message) {
    source_map_.lines[location.path] = location.line;
    if (field.is_repeated()) {
      if (node.is_nothing()) return absl::OkStatus();
      return field.is_map() ? ReadMap(node, location, field, message)
                            : ReadList(node, location, field, message);
    }
    // A written null leaves the default, but a forgotten value is an error.
    const bool is_text = node.is_scalar() && field.cpp_type() == FieldDescriptor::CPPTYPE_STRING;
    if (node.is_nothing() && node.kind != Node::Kind::kEmpty && !is_text && !TakesMapping(field)) {
      return absl::OkStatus();
    }
    return ReadOne(node, location, field, message);
  }

  absl::Status ReadList(const Node& node, const Location& location, const FieldDescriptor& field,
                        Message& message) {
    if (node.kind != Node::Kind::kList) return Refuse(node, location, "must be a list");
    for (size_t i = 0; i < node.items.size(); ++i) {
      const Node& item = *node.items[i];
      const Location item_location = EnterItem(location, i, item);
      if (item.kind == Node::Kind::kEmpty) return Refuse(item, item_location, "needs a value");
      RETURN_IF_ERROR(ReadOne(item, item_location, field, message));
    }
    return absl::OkStatus();
  }

  absl::Status ReadMap(const Node& node, const Location& location, const FieldDescriptor& field,
                       Message& message) {
    if (node.kind != Node::Kind::kMapping) return Refuse(node, location, "must be a mapping");
    const Descriptor& type = *field.message_type();
    // A result's notes that cannot be read as texts are kept as JSON.
    auto* result = google::protobuf::DynamicCastToGenerated<v1::Result>(&message);
    for (const Node::Entry& entry : node.entries) {
      if (field.name() == "metrics" && entry.value->is_nothing()) continue;
      const Location entry_location = location.Child(entry.key, entry.line);
      source_map_.lines[entry_location.path] = entry.line;
      if (result != nullptr && field.name().ends_with("metadata") && !entry.value->is_scalar()) {
        RETURN_IF_ERROR(
            ReadJson(*entry.value, entry_location, (*result->mutable_json_metadata())[entry.key]));
        continue;
      }
      Message& pair = *message.GetReflection()->AddMessage(&message, &field);
      const Node key{.kind = Node::Kind::kQuoted, .text = entry.key};
      RETURN_IF_ERROR(ReadOne(key, entry_location, *type.map_key(), pair));
      RETURN_IF_ERROR(ReadOne(*entry.value, entry_location, *type.map_value(), pair));
    }
    return absl::OkStatus();
  }

  // Sets a singular field, or adds to a repeated one.
  absl::Status ReadOne(const Node& node, const Location& location, const FieldDescriptor& field,
                       Message& message) {
    if (field.message_type() != nullptr && !IsDuration(field)) {
      Message& child = WriteMessage(field, message);
      auto* value = google::protobuf::DynamicCastToGenerated<v1::Value>(&child);
      if (value == nullptr) return ReadFields(node, location, child);
      const v1::Variable* found = find_variable_ ? find_variable_(location.key) : nullptr;
      return ReadValue(node, location, found != nullptr ? *found : v1::Variable::default_instance(),
                       *value);
    }
    auto* categorical = google::protobuf::DynamicCastToGenerated<v1::Categorical>(&message);
    if (categorical != nullptr && field.is_repeated()) {
      if (categorical->json()) return ReadJson(node, location, *categorical->add_choices());
      if (!node.is_scalar()) return Refuse(node, location, "needs a single value, or json: true");
    }
    const std::string* text = node.is_scalar() ? &node.text : nullptr;
    if (text == nullptr && field.enum_type() != nullptr) text = SoleBareKey(node);
    if (text == nullptr) return Refuse(node, location, "needs a single value");
    return Explain(WriteScalar(*text, field, message), *text, location);
  }

  absl::Status ReadValue(const Node& node, const Location& location, const v1::Variable& variable,
                         v1::Value& value) {
    if (node.kind != Node::Kind::kList || (variable.categorical().json() && !variable.has_size()))
      return ReadElement(node, location, variable, value);
    v1::ValueList& list = *value.mutable_list();
    for (size_t i = 0; i < node.items.size(); ++i) {
      const Node& item = *node.items[i];
      RETURN_IF_ERROR(
          ReadElement(item, EnterItem(location, i, item), variable, *list.add_values()));
    }
    return absl::OkStatus();
  }

  absl::Status ReadJson(const Node& node, const Location& location, std::string& json) const {
    absl::StatusOr<std::string> read = NodeJson(node);
    if (!read.ok()) return Refuse(node, location, read.status().message());
    // So that a spec which is spelled otherwise is still the same.
    json = CanonicalJson(*read).value_or(*read);
    return absl::OkStatus();
  }

  absl::Status ReadElement(const Node& node, const Location& location, const v1::Variable& variable,
                           v1::Value& value) const {
    if (variable.categorical().json()) return ReadJson(node, location, *value.mutable_choice());
    if (!node.is_scalar()) return Refuse(node, location, "needs a single value");
    return Explain(WriteValue(node, variable.kind_case(), value), node.text, location);
  }

  Location EnterItem(const Location& list, size_t index, const Node& item) {
    Location location = list.Item(index, item.line);
    // SourceMap::Locate falls back on the list's line.
    if (location.line != list.line) source_map_.lines[location.path] = location.line;
    return location;
  }

  // Turns the rule that `text` broke, if any, into a full error.
  absl::Status Explain(const absl::Status& rule, const std::string& text,
                       const Location& location) const {
    if (rule.ok()) return rule;
    return Refuse({.kind = Node::Kind::kQuoted, .text = text}, location, rule.message());
  }

  absl::Status Refuse(const Node& node, const Location& location, absl::string_view rule) const {
    return Error(location.line, location, absl::StrCat("is ", Describe(node), ", but ", rule));
  }

  absl::Status Error(int line, const Location& location, absl::string_view predicate) const {
    const std::string subject =
        location.path.empty() ? "the top level" : absl::Utf8SafeCHexEscape(location.path);
    return ErrorAtLine(source_map_.source, line, absl::StrCat(subject, " ", predicate));
  }

  SourceMap& source_map_;
  const VariableLookup& find_variable_;
};

}  // namespace

absl::Status ReadMessage(const Node& root, Message& message, SourceMap& source_map,
                         const VariableLookup& find_variable) {
  source_map.lines[""] = root.line;
  return MessageReader(source_map, find_variable).ReadFields(root, {.line = root.line}, message);
}

}  // namespace genepool

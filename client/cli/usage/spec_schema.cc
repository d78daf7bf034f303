#include "client/cli/usage/spec_schema.h"

#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/cli/usage/embedded.h"
#include "format/enum_name.h"
#include "google/protobuf/descriptor.h"
#include "google/protobuf/descriptor.pb.h"
#include "nlohmann/json.hpp"

namespace genepool::cli {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::EnumDescriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::OneofDescriptor;
using Json = nlohmann::ordered_json;

template <typename Described>
std::string CommentOn(const Described& described) {
  google::protobuf::SourceLocation location;
  described.GetSourceLocation(&location);
  return absl::StrReplaceAll(absl::StripAsciiWhitespace(location.leading_comments),
                             {{"\n\n ", "\n\n"}, {"\n ", " "}});
}

template <typename Described>
bool IsRequired(const Described& described) {
  return CommentOn(described).starts_with("Required");
}

// The patterns of a schema have no flag for this.
std::string InAnyCase(const std::vector<std::string>& words) {
  std::string pattern;
  for (const char c : absl::AsciiStrToLower(absl::StrJoin(words, "|"))) {
    pattern +=
        absl::ascii_isalpha(c) ? std::string{'[', c, absl::ascii_toupper(c), ']'} : std::string{c};
  }
  return pattern;
}

std::string WholeText(absl::string_view pattern) {
  return absl::StrCat(R"(^\s*()", pattern, R"()\s*$)");
}

Json ReferenceTo(absl::string_view name) {
  return {{"$ref", absl::StrCat("#/definitions/", name)}};
}

// A scalar is read by its field's type, so each may be quoted. And to some readers of YAML, 1e4 is
// a text. A pattern applies only to texts, and a limit only to numbers.
Json ScalarDefinitions() {
  const std::string number =
      absl::StrCat(R"([-+]?([0-9._]+([eE][-+]?[0-9_]+)?|0[xXoO][0-9a-fA-F_]+|\.?()",
                   InAnyCase({"inf", "infinity", "nan"}), R"()(\(\w*\))?))");
  return {
      {"text", {{"type", {"string", "number", "boolean", "null"}}}},
      {"real", {{"type", {"number", "string", "null"}}, {"pattern", WholeText(number)}}},
      {"whole", {{"type", {"integer", "string", "null"}}, {"pattern", WholeText(number)}}},
      {"boolean",
       {{"type", {"boolean", "string", "integer", "null"}},
        {"pattern", WholeText(InAnyCase({"true", "false", "yes", "no", "on", "off", "1", "0"}))},
        {"minimum", 0},
        {"maximum", 1}}},
      {"duration",
       {{"type", {"string", "number", "null"}},
        {"pattern", WholeText(number + R"(|([0-9.]+\s*(ms|[wdhms])\s*)+)")},
        {"minimum", 0},
        {"examples", {"90s", "10m", "1h30m", "2d"}}}}};
}

Json EnumSchema(const EnumDescriptor& type) {
  Json forms = Json::array();
  std::vector<std::string> spellings;
  for (int i = 0; i < type.value_count(); ++i) {
    const auto& value = *type.value(i);
    spellings.push_back(value.name());
    if (value.number() == 0) continue;
    spellings.push_back(ShortName(value));
    forms.push_back({{"const", ShortName(value)}});
    if (!CommentOn(value).empty()) forms.back()["description"] = CommentOn(value);
  }
  // Also `{greedy: {}}`, as if it were a method.
  const std::string pattern = WholeText(InAnyCase(spellings));
  const Json nothing = {{"type", {"object", "null"}}, {"maxProperties", 0}};
  forms.push_back({{"type", {"string", "object", "null"}},
                   {"pattern", pattern},
                   {"propertyNames", {{"pattern", pattern}}},
                   {"additionalProperties", nothing},
                   {"minProperties", 1},
                   {"maxProperties", 1}});
  return {{"anyOf", forms}};
}

bool HasType(const FieldDescriptor& field, absl::string_view name) {
  return field.message_type() != nullptr && field.message_type()->full_name() == name;
}

bool IsTime(const FieldDescriptor& field) { return HasType(field, "google.protobuf.Duration"); }
bool IsPlainValue(const FieldDescriptor& field) { return HasType(field, "genepool.v1.Value"); }

bool HoldsMappings(const FieldDescriptor& field) {
  return field.message_type() != nullptr && !field.is_map() && !IsTime(field) &&
         !IsPlainValue(field);
}

// A field's comment is often only its default, and leaves the rest to its type's.
std::string FieldDescription(const FieldDescriptor& field) {
  std::string own = CommentOn(field);
  std::string of_type;
  if (field.enum_type() != nullptr) of_type = CommentOn(*field.enum_type());
  if (HoldsMappings(field) && field.message_type()->field_count() > 0) {
    of_type = CommentOn(*field.message_type());
  }
  if (of_type.empty()) return own;
  return own.starts_with("Default") ? absl::StrCat(of_type, "\n\n", own)
                                    : absl::StrCat(own, "\n\n", of_type);
}

Json HasKey(const FieldDescriptor& field) {
  const auto has = [](const std::string& key) { return Json{{"required", Json::array({key})}}; };
  if (field.json_name() == field.name()) return has(field.name());
  return {{"anyOf", Json::array({has(field.name()), has(field.json_name())})}};
}

void AddRulesOnKeys(const Descriptor& type, Json& schema) {
  for (int i = 0; i < type.field_count(); ++i) {
    if (IsRequired(*type.field(i))) schema["allOf"].push_back(HasKey(*type.field(i)));
  }
  for (int i = 0; i < type.real_oneof_decl_count(); ++i) {
    const OneofDescriptor& oneof = *type.oneof_decl(i);
    if (oneof.field_count() == type.field_count()) schema["maxProperties"] = 1;
    if (!IsRequired(oneof)) continue;
    Json keys = Json::array();
    for (int k = 0; k < oneof.field_count(); ++k) keys.push_back(HasKey(*oneof.field(k)));
    schema["allOf"].push_back({{"oneOf", keys}});
  }
}

// `de` means `{de: {}}`.
void AllowBareNames(const Descriptor& type, Json& schema) {
  std::vector<std::string> names;
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    if (HoldsMappings(field) && !field.is_repeated()) names.push_back(field.name());
  }
  if (names.empty()) return;
  schema["type"].push_back("string");
  schema["pattern"] = WholeText(InAnyCase(names));
  // Editors offer the examples. One with a key that is required cannot stand alone.
  if (!schema.contains("allOf")) schema["examples"] = names;
}

// With `json: true` a choice is any value.
void AllowJsonChoices(Json& categorical) {
  Json& choices = categorical["properties"]["choices"];
  const Json text = std::exchange(choices["items"], Json::object());
  categorical["if"]["required"] = Json::array({"json"});
  categorical["if"]["properties"]["json"]["not"]["const"] = false;
  categorical["else"]["properties"]["choices"]["items"] = text;
}

class SchemaWriter {
 public:
  Json Write(const Descriptor& spec) {
    Json schema = {{"$schema", "http://json-schema.org/draft-07/schema#"},
                   {"title", "Genepool spec"},
                   {"description", CommentOn(spec)}};
    schema.update(MappingSchema(spec));
    schema["type"] = "object";
    schema["required"] = Json::array({"variables"});
    schema["definitions"] = definitions_;
    return schema;
  }

 private:
  Json MappingSchema(const Descriptor& type) {
    Json schema = {{"type", {"object", "null"}}, {"additionalProperties", false}};
    for (int i = 0; i < type.field_count(); ++i) {
      const FieldDescriptor& field = *type.field(i);
      const Json value = FieldSchema(field);
      schema["properties"][field.name()] = value;
      // As a pattern, so that editors do not offer each key twice.
      if (field.json_name() != field.name()) {
        schema["patternProperties"][absl::StrCat("^", field.json_name(), "$")] = value;
      }
    }
    AddRulesOnKeys(type, schema);
    if (type.name() == "Categorical") AllowJsonChoices(schema);
    return schema;
  }

  Json FieldSchema(const FieldDescriptor& field) {
    Json schema = {{"description", FieldDescription(field)}};
    if (field.is_map()) {
      schema["type"] = {"object", "null"};
      schema["additionalProperties"] = ElementSchema(*field.message_type()->map_value());
    } else if (field.is_repeated()) {
      schema["type"] = {"array", "null"};
      schema["items"] = ElementSchema(field);
    } else {
      // Draft 7 ignores what stands beside a reference.
      schema["allOf"].push_back(ElementSchema(field));
    }
    return schema;
  }

  Json ElementSchema(const FieldDescriptor& field) {
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_STRING:
        return ReferenceTo("text");
      case FieldDescriptor::CPPTYPE_BOOL:
        return ReferenceTo("boolean");
      case FieldDescriptor::CPPTYPE_DOUBLE:
      case FieldDescriptor::CPPTYPE_FLOAT:
        return ReferenceTo("real");
      case FieldDescriptor::CPPTYPE_ENUM:
        definitions_[field.enum_type()->full_name()] = EnumSchema(*field.enum_type());
        return ReferenceTo(field.enum_type()->full_name());
      case FieldDescriptor::CPPTYPE_MESSAGE:
        if (IsTime(field)) return ReferenceTo("duration");
        // Only its variable says what it may be, and a JSON choice may be anything.
        return IsPlainValue(field) ? Json::object() : DefineMessage(*field.message_type());
      default:
        return ReferenceTo("whole");
    }
  }

  Json DefineMessage(const Descriptor& type) {
    // It is entered first, since a stage of an algorithm is an algorithm.
    if (definitions_.emplace(type.full_name(), nullptr).second) {
      Json schema = MappingSchema(type);
      AllowBareNames(type, schema);
      // Only the spec's own name has a default.
      if (type.FindFieldByName("name") != nullptr) schema["required"] = Json::array({"name"});
      definitions_[type.full_name()] = std::move(schema);
    }
    return ReferenceTo(type.full_name());
  }

  Json definitions_ = ScalarDefinitions();
};

}  // namespace

std::string SpecSchema() {
  google::protobuf::FileDescriptorSet files;
  files.ParseFromString(std::string(SpecDescriptors()));
  google::protobuf::DescriptorPool pool;
  for (const google::protobuf::FileDescriptorProto& file : files.file()) pool.BuildFile(file);
  return SchemaWriter().Write(*pool.FindMessageTypeByName("genepool.v1.Spec")).dump(2) + "\n";
}

}  // namespace genepool::cli

#include "format/message_json.h"

#include <algorithm>
#include <array>
#include <map>
#include <string_view>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "format/duration.h"
#include "format/enum_name.h"
#include "format/explanation_json.h"
#include "format/json.h"
#include "format/number.h"
#include "google/protobuf/reflection.h"
#include "google/protobuf/util/time_util.h"

namespace genepool {
namespace {

using google::protobuf::DynamicCastToGenerated;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

// Only some specs have a use for these, and the replies of others do without them.
constexpr std::array<std::string_view, 6> kOnlyIfSet = {"cutoffs", "inactive", "metrics",
                                                        "partial", "retry_of", "stopped_at"};

// `index` counts only for a repeated field.
std::string ElementJson(const Message& message, const FieldDescriptor& field, int index) {
  const auto get = [&](auto one, auto of_many) -> decltype(auto) {
    const Reflection& reflection = *message.GetReflection();
    return field.is_repeated() ? (reflection.*of_many)(message, &field, index)
                               : (reflection.*one)(message, &field);
  };
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return absl::StrCat(get(&Reflection::GetInt32, &Reflection::GetRepeatedInt32));
    case FieldDescriptor::CPPTYPE_INT64:
      return absl::StrCat(get(&Reflection::GetInt64, &Reflection::GetRepeatedInt64));
    case FieldDescriptor::CPPTYPE_UINT32:
      return absl::StrCat(get(&Reflection::GetUInt32, &Reflection::GetRepeatedUInt32));
    case FieldDescriptor::CPPTYPE_UINT64:  // A seed, of which many readers would keep 53 bits.
      return JsonString(absl::StrCat(get(&Reflection::GetUInt64, &Reflection::GetRepeatedUInt64)));
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return JsonReal(get(&Reflection::GetDouble, &Reflection::GetRepeatedDouble));
    case FieldDescriptor::CPPTYPE_FLOAT:
      return JsonReal(get(&Reflection::GetFloat, &Reflection::GetRepeatedFloat));
    case FieldDescriptor::CPPTYPE_BOOL:
      return get(&Reflection::GetBool, &Reflection::GetRepeatedBool) ? "true" : "false";
    case FieldDescriptor::CPPTYPE_ENUM: {
      const auto* value = get(&Reflection::GetEnum, &Reflection::GetRepeatedEnum);
      return value->number() == 0 ? "null" : JsonString(ShortName(*value));
    }
    case FieldDescriptor::CPPTYPE_STRING: {
      const std::string text = get(&Reflection::GetString, &Reflection::GetRepeatedString);
      return JsonString(field.type() == FieldDescriptor::TYPE_BYTES ? absl::Base64Escape(text)
                                                                    : text);
    }
    case FieldDescriptor::CPPTYPE_MESSAGE:
      break;
  }
  const Reflection& reflection = *message.GetReflection();
  return MessageJson(field.is_repeated() ? reflection.GetRepeatedMessage(message, &field, index)
                                         : reflection.GetMessage(message, &field));
}

std::string MapJson(const Message& message, const FieldDescriptor& field) {
  const FieldDescriptor& key = *field.message_type()->map_key();
  std::map<std::string, std::string> sorted;
  for (const Message& entry :
       message.GetReflection()->GetRepeatedFieldRef<Message>(message, &field)) {
    sorted[key.cpp_type() == FieldDescriptor::CPPTYPE_STRING
               ? entry.GetReflection()->GetString(entry, &key)
               : ElementJson(entry, key, 0)] =
        ElementJson(entry, *field.message_type()->map_value(), 0);
  }
  JsonObject object;
  for (const auto& [name, json] : sorted) object.Add(name, json);
  return object.Finish();
}

std::string FieldJson(const Message& message, const FieldDescriptor& field) {
  if (field.is_map()) return MapJson(message, field);
  if (!field.is_repeated()) return ElementJson(message, field, 0);
  std::vector<std::string> elements(message.GetReflection()->FieldSize(message, &field));
  for (int i = 0; i < elements.size(); ++i) elements[i] = ElementJson(message, field, i);
  return JsonArray(elements);
}

// A reply has every list and plain field, so that scripts need no defaults. A spec has only what is
// set, as its file would.
void AddField(const Message& message, const FieldDescriptor& field, JsonObject& object) {
  const Reflection& reflection = *message.GetReflection();
  const std::string& file = field.file()->name();
  const bool in_reply = file.ends_with("optimizer.proto") || file.ends_with("session.proto");
  const bool is_set = field.is_repeated() ? reflection.FieldSize(message, &field) > 0
                                          : reflection.HasField(message, &field);
  if (is_set || (in_reply && !field.has_presence() &&
                 std::ranges::find(kOnlyIfSet, field.name()) == kOnlyIfSet.end())) {
    object.Add(field.name(), FieldJson(message, field));
  }
}

std::string FieldsJson(const Message& message) {
  JsonObject object;
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i) AddField(message, *type.field(i), object);
  return object.Finish();
}

std::string CategoricalJson(const v1::Categorical& variable) {
  if (!variable.json()) return FieldsJson(variable);
  std::vector<std::string> choices;
  for (const std::string& choice : variable.choices()) choices.push_back(EmbeddedJson(choice));
  return JsonObject().Add("choices", JsonArray(choices)).Add("json", "true").Finish();
}

void MarkAsJson(v1::Value& value) {
  value.set_json(true);
  if (!value.has_list()) return;
  for (v1::Value& element : *value.mutable_list()->mutable_values()) element.set_json(true);
}

// A start point or a `was` need not say which of its choices are JSON.
std::string SpecJson(v1::Spec spec) {
  for (v1::Variable& variable : *spec.mutable_variables()) {
    if (!variable.categorical().json()) continue;
    if (variable.has_was()) MarkAsJson(*variable.mutable_was());
    for (v1::StartPoint& point : *spec.mutable_start()) {
      const auto found = point.mutable_params()->find(variable.name());
      if (found != point.mutable_params()->end()) MarkAsJson(found->second);
    }
  }
  return FieldsJson(spec);
}

std::string WholeSessionJson(const v1::Session& session) {
  JsonObject object = SessionObject(session, session.spec(), nullptr);
  for (const char* name :
       {"name", "uid", "create_time", "stop", "workers", "evaluator_hash", "create_request_id",
        "predecessor", "resizable", "probe", "spec", "submitted_spec"}) {
    AddField(session, *v1::Session::descriptor()->FindFieldByName(name), object);
  }
  if (session.stop().has_time()) {
    object.Add("stop_seconds", JsonReal(absl::ToDoubleSeconds(FromProto(session.stop().time()))));
  }
  return object.Finish();
}

}  // namespace

std::string MessageJson(const Message& message) {
  if (const auto* explanation = DynamicCastToGenerated<v1::Explanation>(&message))
    return ExplanationJson(*explanation);
  if (const auto* value = DynamicCastToGenerated<v1::Value>(&message)) return ValueJson(*value);
  if (const auto* evaluation = DynamicCastToGenerated<v1::Evaluation>(&message)) {
    return EvaluationJson(*evaluation, v1::Spec::default_instance());
  }
  if (const auto* amendment = DynamicCastToGenerated<v1::Amendment>(&message)) {
    return AmendmentJson(*amendment, v1::Spec::default_instance());
  }
  if (const auto* stats = DynamicCastToGenerated<v1::GenerationStats>(&message)) {
    return GenerationJson(*stats);
  }
  if (const auto* session = DynamicCastToGenerated<v1::Session>(&message)) {
    return WholeSessionJson(*session);
  }
  if (const auto* span = DynamicCastToGenerated<google::protobuf::Duration>(&message)) {
    return JsonString(FormatNumber(absl::ToDoubleSeconds(FromProto(*span))) + "s");
  }
  if (const auto* time = DynamicCastToGenerated<google::protobuf::Timestamp>(&message)) {
    return JsonString(google::protobuf::util::TimeUtil::ToString(*time));
  }
  if (const auto* spec = DynamicCastToGenerated<v1::Spec>(&message)) return SpecJson(*spec);
  if (const auto* variable = DynamicCastToGenerated<v1::Categorical>(&message)) {
    return CategoricalJson(*variable);
  }
  return FieldsJson(message);
}

}  // namespace genepool

#include "server/spec/field_writer.h"

#include <limits>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "format/duration.h"
#include "server/spec/scalars.h"

namespace genepool {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

template <typename T>
absl::StatusOr<T> ReadInteger(absl::string_view text) {
  ASSIGN_OR_RETURN(const absl::int128 value,
                   ReadWhole(text, std::numeric_limits<T>::min(), std::numeric_limits<T>::max()));
  return static_cast<T>(value);
}

// Bytes are base64, as in Protobuf's JSON mapping.
absl::StatusOr<std::string> ReadString(const std::string& text, const FieldDescriptor& field) {
  if (field.type() != FieldDescriptor::TYPE_BYTES) return text;
  std::string bytes;
  if (absl::Base64Unescape(text, &bytes) || absl::WebSafeBase64Unescape(text, &bytes)) return bytes;
  return absl::InvalidArgumentError("must be base64");
}

v1::Variable::KindCase KindBySpelling(const Node& scalar) {
  if (scalar.kind == Node::Kind::kQuoted) return v1::Variable::kCategorical;
  if (ReadReal(scalar.text).ok()) return v1::Variable::kInteger;
  const bool is_boolean =
      absl::EqualsIgnoreCase(scalar.text, "true") || absl::EqualsIgnoreCase(scalar.text, "false");
  return is_boolean ? v1::Variable::kBoolean : v1::Variable::kCategorical;
}

}  // namespace

Message& WriteMessage(const FieldDescriptor& field, Message& message) {
  const Reflection& reflection = *message.GetReflection();
  return field.is_repeated() ? *reflection.AddMessage(&message, &field)
                             : *reflection.MutableMessage(&message, &field);
}

absl::Status WriteScalar(const std::string& text, const FieldDescriptor& field, Message& message) {
  const auto write = [&](auto value, auto set, auto add) -> absl::Status {
    if (!value.ok()) return value.status();
    (message.GetReflection()->*(field.is_repeated() ? add : set))(&message, &field,
                                                                  *std::move(value));
    return absl::OkStatus();
  };
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return write(ReadInteger<int32_t>(text), &Reflection::SetInt32, &Reflection::AddInt32);
    case FieldDescriptor::CPPTYPE_INT64:
      return write(ReadInteger<int64_t>(text), &Reflection::SetInt64, &Reflection::AddInt64);
    case FieldDescriptor::CPPTYPE_UINT32:
      return write(ReadInteger<uint32_t>(text), &Reflection::SetUInt32, &Reflection::AddUInt32);
    case FieldDescriptor::CPPTYPE_UINT64:
      return write(ReadInteger<uint64_t>(text), &Reflection::SetUInt64, &Reflection::AddUInt64);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return write(ReadReal(text), &Reflection::SetDouble, &Reflection::AddDouble);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return write(ReadReal(text), &Reflection::SetFloat, &Reflection::AddFloat);
    case FieldDescriptor::CPPTYPE_BOOL:
      return write(ReadBoolean(text), &Reflection::SetBool, &Reflection::AddBool);
    case FieldDescriptor::CPPTYPE_ENUM:
      return write(ReadEnum(text, *field.enum_type()), &Reflection::SetEnumValue,
                   &Reflection::AddEnumValue);
    case FieldDescriptor::CPPTYPE_STRING:
      return write(ReadString(text, field), &Reflection::SetString, &Reflection::AddString);
    case FieldDescriptor::CPPTYPE_MESSAGE:
      break;
  }
  ASSIGN_OR_RETURN(const absl::Duration duration, ReadDuration(text));
  WriteMessage(field, message).CopyFrom(ToProto(duration));
  return absl::OkStatus();
}

absl::Status WriteValue(const Node& scalar, v1::Variable::KindCase kind, v1::Value& value) {
  if (kind == v1::Variable::KIND_NOT_SET) kind = KindBySpelling(scalar);
  if (kind == v1::Variable::kCategorical) {
    value.set_choice(scalar.text);
  } else if (kind == v1::Variable::kBoolean) {
    ASSIGN_OR_RETURN(const bool boolean, ReadBoolean(scalar.text));
    value.set_boolean(boolean);
  } else if (const absl::StatusOr<int64_t> whole = ReadInteger<int64_t>(scalar.text);
             whole.ok() && kind != v1::Variable::kReal) {
    value.set_integer(*whole);
  } else {
    ASSIGN_OR_RETURN(const double real, ReadReal(scalar.text));
    value.set_real(real);
  }
  return absl::OkStatus();
}

}  // namespace genepool

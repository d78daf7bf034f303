#include "server/journal/features.h"

#include "absl/strings/str_cat.h"
#include "core/resolve_spec.h"

namespace genepool {
namespace {

absl::Status NeedsNewerServer(const storage::Head& head, absl::string_view what) {
  return absl::FailedPreconditionError(absl::StrCat("session ", Quoted(head.name()),
                                                    " needs a newer genepool-server than ",
                                                    GENEPOOL_VERSION, ": it uses ", what));
}

}  // namespace

void AddFeaturesOf(const google::protobuf::Message& message, std::set<std::string>& features) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const google::protobuf::FieldDescriptor* field : fields) {
    if (field->number() >= kFirstNumberAfterFormat1) features.insert(field->full_name());
    if (field->enum_type() != nullptr && !field->is_repeated()) {
      const google::protobuf::EnumValueDescriptor& value = *reflection.GetEnum(message, field);
      if (value.number() >= kFirstNumberAfterFormat1) features.insert(value.full_name());
    } else if (field->message_type() != nullptr && !field->is_repeated()) {
      AddFeaturesOf(reflection.GetMessage(message, field), features);
    } else if (field->message_type() != nullptr) {
      for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
        AddFeaturesOf(reflection.GetRepeatedMessage(message, field, i), features);
      }
    }
  }
}

absl::Status CheckServerKnows(const storage::Origin& origin, const storage::Head& head) {
  const google::protobuf::DescriptorPool& known = *v1::Spec::descriptor()->file()->pool();
  for (const std::string& feature : head.features()) {
    if (known.FindFieldByName(feature) == nullptr &&
        known.FindEnumValueByName(feature) == nullptr) {
      return NeedsNewerServer(head, Quoted(feature));
    }
  }
  absl::Status status;
  RefuseUnknownParts(origin.spec(), Checks(status).In("spec"));
  RefuseUnknownParts(head.stop(), Checks(status).In("spec").In("stop"));
  RefuseUnknownParts(head.workers(), Checks(status).In("spec").In("workers"));
  if (status.ok()) return status;
  return NeedsNewerServer(head, "an unknown option in " + FaultPath(status));
}

}  // namespace genepool

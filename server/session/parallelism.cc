#include "server/session/parallelism.h"

#include "absl/strings/str_cat.h"

namespace genepool {
namespace {

const google::protobuf::FieldDescriptor* MethodField(const v1::Algorithm& algorithm) {
  return v1::Algorithm::descriptor()->FindFieldByNumber(algorithm.method_case());
}

// Null if the method has no such option.
const google::protobuf::FieldDescriptor* ParallelismField(const v1::Algorithm& algorithm) {
  const google::protobuf::FieldDescriptor* method = MethodField(algorithm);
  return method == nullptr ? nullptr : method->message_type()->FindFieldByName("parallelism");
}

google::protobuf::Message& MutableOptions(v1::Algorithm& algorithm) {
  return *v1::Algorithm::GetReflection()->MutableMessage(&algorithm, MethodField(algorithm));
}

v1::Algorithm& ExplicitAlgorithm(v1::Spec& spec) {
  if (MethodField(spec.algorithm()) == nullptr) spec.mutable_algorithm()->mutable_auto_();
  return *spec.mutable_algorithm();
}

}  // namespace

int ParallelismOption(const v1::Algorithm& algorithm) {
  const google::protobuf::FieldDescriptor* field = ParallelismField(algorithm);
  if (field == nullptr) return 0;
  const google::protobuf::Message& options =
      v1::Algorithm::GetReflection()->GetMessage(algorithm, MethodField(algorithm));
  return options.GetReflection()->GetInt32(options, field);
}

absl::Status SetParallelismOption(int parallelism, v1::Spec& spec) {
  const auto refuse = [&](const auto&... why) {
    return absl::InvalidArgumentError(
        absl::StrCat("parallelism is ", parallelism, ", but ", why...));
  };
  if (spec.asynchronous()) {
    return refuse(
        "an asynchronous session has no batches, and keeps any number of workers busy; "
        "leave it out");
  }
  v1::Algorithm& algorithm = ExplicitAlgorithm(spec);
  if (!algorithm.auto_().stages().empty()) {
    return refuse("the spec lists the stages of auto; set the size of each there");
  }
  const google::protobuf::FieldDescriptor* field = ParallelismField(algorithm);
  if (field == nullptr) {
    return refuse("only auto and surrogate have that option; the batches of ",
                  MethodField(algorithm)->name(), " follow its population");
  }
  google::protobuf::Message& options = MutableOptions(algorithm);
  options.GetReflection()->SetInt32(&options, field, parallelism);
  return absl::OkStatus();
}

v1::Spec WithoutParallelism(v1::Spec spec) {
  v1::Algorithm& algorithm = ExplicitAlgorithm(spec);
  if (const google::protobuf::FieldDescriptor* field = ParallelismField(algorithm)) {
    google::protobuf::Message& options = MutableOptions(algorithm);
    options.GetReflection()->ClearField(&options, field);
  }
  return spec;
}

int GivenParallelism(const storage::Origin& origin, const storage::Head& head) {
  // Release 1 kept it in the submitted spec alone.
  return head.parallelism() > 0 ? head.parallelism()
                                : ParallelismOption(origin.submitted_spec().algorithm());
}

int FirstParallelism(const v1::Algorithm& resolved) {
  const int given = ParallelismOption(resolved);
  return given > 0 || resolved.auto_().stages().empty()
             ? given
             : ParallelismOption(resolved.auto_().stages(0));
}

int ParallelismInForce(const storage::Origin& origin, const storage::Head& head) {
  const int given = GivenParallelism(origin, head);
  return given > 0 ? given : FirstParallelism(origin.spec().algorithm());
}

}  // namespace genepool

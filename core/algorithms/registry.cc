#include "core/algorithms/registry.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

// Each is defined in its algorithm's file.
#define GENEPOOL_METHODS(X) \
  X(AbcMethod)              \
  X(AnnealMethod)           \
  X(AutoMethod)             \
  X(CmaesMethod)            \
  X(CoordinateMethod)       \
  X(DeMethod)               \
  X(GaMethod)               \
  X(LshadeMethod)           \
  X(Nsga2Method)            \
  X(Nsga3Method)            \
  X(PsoMethod)              \
  X(RandomMethod)           \
  X(SurrogateMethod)        \
  X(TlboMethod)

namespace genepool {

#define GENEPOOL_DECLARE_METHOD(name) Method name();
GENEPOOL_METHODS(GENEPOOL_DECLARE_METHOD)

namespace {

const google::protobuf::FieldDescriptor& ChosenField(const v1::Algorithm& algorithm) {
  return *v1::Algorithm::descriptor()->FindFieldByNumber(algorithm.method_case());
}

// Null for a field that nobody has registered.
const Method* MethodFor(const google::protobuf::FieldDescriptor& field) {
#define GENEPOOL_LIST_METHOD(name) name(),
  static const std::array kMethods = {GENEPOOL_METHODS(GENEPOOL_LIST_METHOD)};
  const auto* found = std::ranges::find(kMethods, field.message_type(), &Method::options);
  return found == kMethods.end() ? nullptr : found;
}

std::string AsynchronousMethods() {
  std::vector<std::string> names;
  const google::protobuf::Descriptor& fields = *v1::Algorithm::descriptor();
  for (int i = 0; i < fields.field_count(); ++i) {
    const Method* method = MethodFor(*fields.field(i));
    if (method != nullptr && method->make_asynchronous != nullptr) {
      names.push_back(fields.field(i)->name());
    }
  }
  return absl::StrJoin(names, ", ");
}

}  // namespace

void ResolveAlgorithm(const Setting& setting, v1::Algorithm& algorithm) {
  if (algorithm.method_case() == v1::Algorithm::METHOD_NOT_SET) algorithm.mutable_auto_();
  const google::protobuf::FieldDescriptor& field = ChosenField(algorithm);
  const Method* method = MethodFor(field);
  if (method == nullptr) return setting.checks.Fail(field.name(), "is not part of this server");
  if (setting.problem.asynchronous && method->make_asynchronous == nullptr) {
    return setting.RefuseIfAsynchronous(true, field.name(), "use one of " + AsynchronousMethods());
  }
  method->resolve(setting.In(field.name()),
                  *v1::Algorithm::GetReflection()->MutableMessage(&algorithm, &field));
}

std::unique_ptr<Algorithm> MakeAlgorithm(const Problem& problem, const v1::Algorithm& algorithm) {
  const google::protobuf::FieldDescriptor& field = ChosenField(algorithm);
  const Method& method = *MethodFor(field);
  const auto make = problem.asynchronous ? method.make_asynchronous : method.make;
  return make(problem, v1::Algorithm::GetReflection()->GetMessage(algorithm, &field));
}

int LeastGeneration(const v1::Algorithm& algorithm) {
  const auto& stages = algorithm.auto_().stages();
  return (stages.empty() ? algorithm : stages[0]).surrogate().generation();
}

std::string DescribeAlgorithm(const v1::Algorithm& algorithm) {
  // As one of a newer release looks.
  if (algorithm.method_case() == v1::Algorithm::METHOD_NOT_SET) return "unknown";
  if (!algorithm.has_auto_()) return ChosenField(algorithm).name();
  const auto describe = [](std::string* out, const v1::Algorithm& stage) {
    *out += DescribeAlgorithm(stage);
  };
  return absl::StrCat("auto (", absl::StrJoin(algorithm.auto_().stages(), ", ", describe), ")");
}

}  // namespace genepool

// Valid requests of every method, with fields set at random to awkward values.

#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"
#include "server/service/methods.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

class RequestMutator {
 public:
  explicit RequestMutator(uint64_t seed) : random_(seed) {}

  int Below(size_t count) { return static_cast<int>(random_() % count); }

  void Mutate(Message& message) {
    const auto& type = *message.GetDescriptor();
    const auto& access = *message.GetReflection();
    if (type.field_count() == 0) return;
    std::vector<const FieldDescriptor*> set;
    access.ListFields(message, &set);
    // The numbers that matter most are deep inside what is there.
    std::erase_if(set, [](const auto* field) { return field->message_type() == nullptr; });
    const FieldDescriptor* field = !set.empty() && Below(3) > 0
                                       ? set[Below(set.size())]
                                       : type.field(Below(type.field_count()));
    if (Below(16) == 0) return access.ClearField(&message, field);
    if (field->message_type() == nullptr) return SetScalar(message, field);
    if (!field->is_repeated()) return Mutate(*access.MutableMessage(&message, field));
    const int size = access.FieldSize(message, field);
    const int index = Below(size + 1);
    Mutate(index == size ? *access.AddMessage(&message, field)
                         : *access.MutableRepeatedMessage(&message, field, index));
  }

 private:
  template <typename T>
  T OneOf(std::initializer_list<T> values) {
    return values.begin()[Below(values.size())];
  }

  void SetScalar(Message& message, const FieldDescriptor* field) {
    using Access = google::protobuf::Reflection;
    const auto put = [&](auto set, auto add, auto value) {
      (message.GetReflection()->*(field->is_repeated() ? add : set))(&message, field,
                                                                     std::move(value));
    };
    const auto wide = OneOf<int64_t>({0, 1, 2, 3, -1, 70, 65'536, INT32_MAX, INT64_MAX, INT64_MIN});
    const auto narrow = static_cast<int32_t>(std::clamp<int64_t>(wide, INT32_MIN, INT32_MAX));
    switch (field->cpp_type()) {
      case FieldDescriptor::CPPTYPE_INT32:
        return put(&Access::SetInt32, &Access::AddInt32, narrow);
      case FieldDescriptor::CPPTYPE_INT64:
        return put(&Access::SetInt64, &Access::AddInt64, wide);
      case FieldDescriptor::CPPTYPE_UINT64:
        return put(&Access::SetUInt64, &Access::AddUInt64, static_cast<uint64_t>(wide));
      case FieldDescriptor::CPPTYPE_ENUM:
        return put(&Access::SetEnumValue, &Access::AddEnumValue, narrow);
      case FieldDescriptor::CPPTYPE_BOOL:
        return put(&Access::SetBool, &Access::AddBool, Below(2) == 0);
      case FieldDescriptor::CPPTYPE_DOUBLE:
        return put(
            &Access::SetDouble, &Access::AddDouble,
            OneOf<double>({0, 0.5, 1, -1, 5e-324, 1e300, 1.7e308, HUGE_VAL, -HUGE_VAL, NAN}));
      case FieldDescriptor::CPPTYPE_STRING:
        return put(&Access::SetString, &Access::AddString,
                   OneOf<std::string>({"", "s", "x", "objective", "stop", "stop.time", "é",
                                       std::string(8, '\0'), std::string(200'000, '.')}));
      default:
        FAIL() << "no values for " << field->full_name();
    }
  }

  std::mt19937_64 random_;
};

std::unique_ptr<Message> BlankMessage(const google::protobuf::Descriptor* type) {
  return std::unique_ptr<Message>(
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

std::unique_ptr<Message> SoundRequest(const UnaryMethod& method, const v1::Session& session,
                                      int64_t id) {
  std::unique_ptr<Message> request = BlankMessage(method.descriptor->input_type());
  if (auto* create = dynamic_cast<v1::CreateSessionRequest*>(request.get())) {
    *create->mutable_spec() = id % 2 == 0 ? session.spec() : session.submitted_spec();
    create->set_fresh(true);
  } else if (auto* update = dynamic_cast<v1::UpdateSessionRequest*>(request.get())) {
    *update->mutable_session() = session;
  } else if (const auto* name = request->GetDescriptor()->FindFieldByName("session")) {
    request->GetReflection()->SetString(request.get(), name, session.name());
  }
  if (auto* tell = dynamic_cast<v1::TellRequest*>(request.get())) {
    tell->set_uid(session.uid());
    for (int64_t i = 1; i <= id; ++i)
      *tell->add_results() = ResultOf(i, static_cast<double>(i % 5));
  }
  return request;
}

absl::Status SendMutated(Service& service, const UnaryMethod& method, const Message& request) {
  const std::unique_ptr<Message> response = BlankMessage(method.descriptor->output_type());
  std::vector<absl::Status> answers;
  const SessionManager::Cancel cancel =
      method.start(*service.manager, request, *response,
                   [&](absl::Status status) { answers.push_back(status); });
  service.scheduler.Run();
  if (cancel) cancel();
  service.scheduler.Run();
  EXPECT_LE(response->ByteSizeLong(), 4 << 20);
  return answers.size() == 1 ? answers[0] : absl::InternalError("not answered exactly once");
}

TEST(MutatedRequestsTest, EachIsAnsweredOnceAndHarmsNoOtherSession) {
  const std::vector<std::string> algorithms = {"auto",       "ga",     "de",    "lshade",
                                               "cmaes",      "pso",    "abc",   "tlbo",
                                               "coordinate", "random", "anneal"};
  int accepted = 0;
  int refused = 0;
  for (uint64_t seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    RequestMutator mutator(seed);
    Service service({.memory = 16 << 20});
    const v1::Session other = service.Create(Sphere("name: other")).value();
    const std::string spec = Sphere(absl::StrCat("algorithm: {", algorithms[seed % 10], ": {}}"));
    v1::Session session = service.Create(spec).value();
    for (int step = 0; step < 100; ++step) {
      const UnaryMethod& method = UnaryMethods()[mutator.Below(UnaryMethods().size())];
      const std::unique_ptr<Message> request = SoundRequest(method, session, step);
      for (int i = mutator.Below(3); i >= 0; --i) mutator.Mutate(*request);
      const absl::Status status = SendMutated(service, method, *request);
      ++(status.ok() ? accepted : refused);
      ASSERT_FALSE(absl::IsInternal(status) || absl::IsDataLoss(status) ||
                   absl::IsUnavailable(status) || status.message().size() > 1000)
          << status << " from " << request->ShortDebugString().substr(0, 2000);
      service.scheduler.Run(absl::Minutes(mutator.Below(8)));
      if (step % 10 == 0) service.Restart();
      v1::GetSessionRequest get;
      get.set_session("s");
      auto now = service.Call(&SessionManager::GetSession, get);
      if (absl::IsNotFound(now.status())) now = service.Create(spec);
      ASSERT_TRUE(now.ok()) << now.status();
      session = *std::move(now);
    }
    v1::AskRequest ask;
    ask.set_session("other");
    ask.set_uid(other.uid());
    EXPECT_EQ(service.Call(&SessionManager::Ask, ask).value().candidates(0).id(), 1);
  }
  EXPECT_GT(accepted, 2000);
  EXPECT_GT(refused, 2000);
}

}  // namespace
}  // namespace genepool::harness

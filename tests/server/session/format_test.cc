// When a store leaves format 1, and what becomes of sessions that a newer server stored.

#include <google/protobuf/descriptor.pb.h>

#include "server/journal/features.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

class StoredFormat : public ::testing::Test, public Service {
 protected:
  std::vector<Record> AllRecords() {
    std::vector<Record> all;
    for (int kind = 1; kind < 20; ++kind) {
      std::ranges::copy(store.Read({1, kind}, 0, kLastPosition, kLastPosition).value(),
                        std::back_inserter(all));
    }
    return all;
  }

  template <typename Message>
  void ExpectNeedsNewerServer(RecordKind kind, const std::function<void(Message&)>& edit,
                              const char* what) {
    ASSERT_TRUE(Create(Sphere("")).ok());
    Step();
    ASSERT_TRUE(Create(Sphere("name: t")).ok());
    uid.clear();
    Journal journal(store, 1, true);
    Message record = journal.ReadSingle<Message>(kind).value().value();
    edit(record);
    journal.Put(kind, 0, record);
    ASSERT_TRUE(journal.Commit().ok());
    const std::vector<Record> before = AllRecords();
    Restart();

    const auto listed = Call(&SessionManager::ListSessions, v1::ListSessionsRequest()).value();
    ASSERT_EQ(listed.sessions_size(), 2);
    EXPECT_TRUE(listed.sessions(0).needs_newer_server());
    EXPECT_GT(listed.sessions(0).evaluations(), 0);
    EXPECT_THAT(listed.sessions(0).warnings(), ::testing::ElementsAre(::testing::HasSubstr(what)));
    EXPECT_FALSE(listed.sessions(1).needs_newer_server());
    const auto refused = FailsWith(absl::StatusCode::kFailedPrecondition, "needs a newer");
    EXPECT_THAT(Call(&SessionManager::Ask, Asking()), refused);
    EXPECT_THAT(SetState(v1::STATE_PAUSED), refused);
    v1::CreateSessionRequest fresh = Creation(Sphere(""));
    fresh.set_fresh(true);
    EXPECT_THAT(Create(fresh), refused);
    scheduler.Run(absl::Hours(2));
    EXPECT_EQ(AllRecords(), before);
    EXPECT_TRUE(Call(&SessionManager::DeleteSession, About<v1::DeleteSessionRequest>()).ok());
  }

  static void AddUnknownField(google::protobuf::Message& message) {
    message.GetReflection()->MutableUnknownFields(&message)->AddLengthDelimited(999, "");
  }
};

TEST_F(StoredFormat, AnUnknownAlgorithm) {
  ExpectNeedsNewerServer<storage::Origin>(
      RecordKind::kOrigin,
      [](storage::Origin& origin) {
        origin.mutable_spec()->clear_algorithm();
        AddUnknownField(*origin.mutable_spec()->mutable_algorithm());
      },
      "spec.algorithm");
}

TEST_F(StoredFormat, AnUnknownOptionOfAVariable) {
  ExpectNeedsNewerServer<storage::Origin>(
      RecordKind::kOrigin,
      [](storage::Origin& origin) {
        AddUnknownField(*origin.mutable_spec()->mutable_variables(1));
      },
      "spec.variables[1]");
}

TEST_F(StoredFormat, AnUnknownStopRule) {
  ExpectNeedsNewerServer<storage::Head>(
      RecordKind::kHead, [](storage::Head& head) { AddUnknownField(*head.mutable_stop()); },
      "spec.stop");
}

TEST_F(StoredFormat, AnUnknownFeature) {
  ExpectNeedsNewerServer<storage::Head>(
      RecordKind::kHead, [](storage::Head& head) { head.add_features("telepathy"); }, "telepathy");
}

TEST_F(StoredFormat, ItStaysAtOneUntilRelease1WouldMisreadAWrite) {
  for (const std::string mode : {"false", "true"}) {
    const std::string spec = "algorithm: de\nstop: {evaluations: 99}\nasynchronous: " + mode;
    v1::CreateSessionRequest request = Creation(Sphere(spec));
    request.set_fresh(true);
    ASSERT_TRUE(Create(request).ok());
    EXPECT_EQ(Finish().evaluations(), 99);
  }
  v1::CreateSessionRequest modelled = Creation(
      "variables: [{name: x, size: 31, real: {min: 0, max: 1}}]\nalgorithm: {cmaes: {model: "
      "true}}");
  modelled.set_fresh(true);
  ASSERT_TRUE(Create(modelled).ok());
  EXPECT_EQ(store.format, 1);
  // Its results are stored before its next batch is.
  Step();
  EXPECT_EQ(store.format, 2);
}

TEST(Features, AreTheFieldsThatAreNumberedAfterFormat1AtAnyDepth) {
  google::protobuf::FileDescriptorProto message;
  message.add_message_type()->mutable_options()->set_deprecated(true);
  std::set<std::string> features;
  AddFeaturesOf(message, features);
  EXPECT_TRUE(features.empty());
  message.add_message_type()->mutable_options()->add_uninterpreted_option();
  AddFeaturesOf(message, features);
  EXPECT_THAT(features,
              ::testing::ElementsAre("google.protobuf.MessageOptions.uninterpreted_option"));
}

}  // namespace
}  // namespace genepool::harness

#include "server/host/data_folder.h"

#include <gmock/gmock.h>

#include <future>

#include "server/host/mounts.h"
#include "server/host/private_socket.h"
#include "tests/server/host/silent_socket.h"
#include "tests/server/scratch_folder.h"

namespace genepool {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;
namespace fs = std::filesystem;

class DataFolderTest : public testing::Test {
 protected:
  DataFolder Open(const std::string& name = "data") {
    return DataFolder::Open(scratch_ / name).value();
  }
  DataFolder Claim() {
    DataFolder folder = Open();
    EXPECT_FALSE(folder.ClaimOrFindServer().value().has_value());
    return folder;
  }
  std::string SocketFor(const std::string& name) {
    return ChoosePrivateSocket(Open(name), scratch_.path()).value().address();
  }

  ScratchFolder scratch_;
  const fs::path record_ = scratch_ / "data/server.json";
  const fs::path socket_folder_ = scratch_ / absl::StrCat("genepool-", geteuid());
};

TEST_F(DataFolderTest, IsCreatedPrivateWithItsParents) {
  EXPECT_EQ(fs::status(Open("a/b/").path()).permissions(), fs::perms::owner_all);
}

TEST_F(DataFolderTest, AFileInItsPlaceIsNamed) {
  SetFileBytes(scratch_ / "file", "");
  EXPECT_THAT(DataFolder::Open(scratch_ / "file").status().ToString(),
              HasSubstr("file: Not a directory"));
}

TEST_F(DataFolderTest, ASecondClaimFindsTheFirstServerOnceItServes) {
  const DataFolder first = Claim();
  auto second = std::async(std::launch::async, [&] { return Open().ClaimOrFindServer(); });
  const SilentSocket server = SilentSocket::OnLoopback();
  ASSERT_EQ(first.Publish(server.address), absl::OkStatus());
  const ServerRecord found = second.get().value().value();
  EXPECT_EQ(found.address, server.address);
  EXPECT_EQ(found.pid, getpid());
}

TEST_F(DataFolderTest, ADyingServerIsSucceededAndItsRecordRemoved) {
  std::optional<DataFolder> dying = Claim();
  ASSERT_EQ(dying->Publish("unix:" + (scratch_ / "closed").native()), absl::OkStatus());
  auto successor = std::async(std::launch::async, [&] { return Claim(); });
  dying.reset();
  successor.get();
  EXPECT_FALSE(fs::exists(record_));
}

TEST_F(DataFolderTest, AnotherHostIsRefusedOnlyWhileItHoldsTheLock) {
  std::optional<DataFolder> remote = Claim();
  SetFileBytes(record_, ServerRecord{7, "node-17", "unix:/s"}.ToJson());
  EXPECT_THAT(Open().ClaimOrFindServer().status().ToString(),
              AllOf(HasSubstr("host node-17"), HasSubstr("--server")));
  remote.reset();
  Claim();
}

TEST_F(DataFolderTest, ADamagedRecordIsIgnored) {
  Open();
  SetFileBytes(record_, R"({"pid": "x)");
  Claim();
  EXPECT_FALSE(fs::exists(record_));
}

TEST_F(DataFolderTest, AServerWhoseFolderWasDeletedLeavesItsSuccessorAlone) {
  const DataFolder old = Claim();
  fs::remove_all(old.path());
  ASSERT_EQ(Claim().Publish("unix:/s"), absl::OkStatus());
  old.Withdraw();
  EXPECT_TRUE(fs::exists(record_));
}

TEST_F(DataFolderTest, RecognizesMountsWhoseLocksStayOnOneHost) {
  SetFileBytes(scratch_ / "mounts",
               "/dev/a / ext4 rw 0 0\n"
               "nas:/a /my\\040home nfs rw,nolock 0 0\n"
               "nas:/b /my\\040home/safe nfs4 rw,local_lock=none 0 0\n");
  EXPECT_TRUE(HasHostLocalLocks("/my home/runs", scratch_ / "mounts"));
  EXPECT_FALSE(HasHostLocalLocks("/my home/safe", scratch_ / "mounts"));
  EXPECT_FALSE(HasHostLocalLocks("/my homework", scratch_ / "mounts"));
  EXPECT_TRUE(IsOnNetworkFileSystem("/my home/safe", scratch_ / "mounts"));
  EXPECT_FALSE(IsOnNetworkFileSystem("/my homework", scratch_ / "mounts"));
}

TEST_F(DataFolderTest, TheSocketIsInsideWhereThePathAllows) {
  EXPECT_EQ(SocketFor("data"), "unix:" + (scratch_ / "data/server.sock").native());
  for (const std::string& name : {std::string(150, 'd'), std::string("50% é")}) {
    EXPECT_THAT(SocketFor(name), StartsWith("unix:" + socket_folder_.native() + "/"));
    EXPECT_EQ(SocketFor(name), SocketFor(name));
  }
  EXPECT_NE(SocketFor("a b"), SocketFor("a c"));
  EXPECT_EQ(fs::status(socket_folder_).permissions(), fs::perms::owner_all);
}

TEST_F(DataFolderTest, TheSocketAvoidsAFolderThatOthersCanEnter) {
  fs::create_directory(socket_folder_);
  fs::permissions(socket_folder_, fs::perms::all);
  EXPECT_THAT(SocketFor("a b"), Not(HasSubstr(socket_folder_.native() + "/")));
}

}  // namespace
}  // namespace genepool

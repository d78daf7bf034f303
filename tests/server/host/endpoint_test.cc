#include "base/endpoint.h"

#include <gmock/gmock.h>

#include "tests/server/host/silent_socket.h"
#include "tests/server/scratch_folder.h"

namespace genepool {
namespace {

using ::testing::HasSubstr;

TEST(EndpointTest, KnowsWhatOtherMachinesCanReach) {
  for (const char* local : {"127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "localhost:1", "unix:/s"}) {
    EXPECT_TRUE(Endpoint::Parse(local).value().IsLocal()) << local;
  }
  for (const char* open : {"0.0.0.0:1", "[::]:1"}) {
    EXPECT_FALSE(Endpoint::Parse(open).value().IsLocal()) << open;
  }
}

TEST(EndpointTest, RefusesMalformedAddresses) {
  for (const char* bad : {"", "7411", ":7411", "::1", "127.0.0.1:", "127.0.0.1:65536",
                          "unix:", "unix:/a?b", "http://127.0.0.1:1"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(Endpoint::Parse(bad).status())) << bad;
  }
  EXPECT_TRUE(Endpoint::Parse("unix:/" + std::string(106, 'x')).ok());
  EXPECT_FALSE(Endpoint::Parse("unix:/" + std::string(107, 'x')).ok());
}

TEST(EndpointTest, AnAddressIsFreeOnlyOnceItsServerHasGone) {
  const ScratchFolder folder;
  SilentSocket listeners[] = {SilentSocket::OnLoopback(), SilentSocket::OnFile(folder / "s")};
  for (SilentSocket& listener : listeners) {
    const Endpoint endpoint = Endpoint::Parse(listener.address).value();
    EXPECT_TRUE(endpoint.AcceptsConnections());
    EXPECT_THAT(endpoint.CheckFree().ToString(), HasSubstr("Address already in use"));
    listener.fd = OwnedFd();
    EXPECT_EQ(endpoint.CheckFree(), absl::OkStatus());
  }
}

TEST(EndpointTest, ASocketNeverReplacesAFile) {
  const ScratchFolder folder;
  SetFileBytes(folder / "notes", "mine");
  const Endpoint endpoint = Endpoint::Parse("unix:" + (folder / "notes").native()).value();
  EXPECT_THAT(endpoint.CheckFree().ToString(), HasSubstr("File exists"));
  EXPECT_EQ(FileBytes(folder / "notes"), "mine");
}

}  // namespace
}  // namespace genepool

#include "server/host/detach.h"

#include <gmock/gmock.h>

#include <csignal>

#include "base/posix_file.h"

namespace genepool {
namespace {

TEST(StartDetachedTest, TheChildHasItsOwnSessionAndOnlyTheKeptDescriptors) {
  const OwnedFd kept(open("/dev/null", O_RDONLY));
  const OwnedFd other(open("/dev/null", O_RDONLY));
  const auto describe_self = [&](const ReadyCallback& ready) {
    ready(absl::StrCat("leader=", getsid(0) == getpid(), " kept=", fcntl(kept.get(), F_GETFD) >= 0,
                       " other=", fcntl(other.get(), F_GETFD) >= 0,
                       " stdout=", std::filesystem::read_symlink("/proc/self/fd/1").native()));
    return absl::OkStatus();
  };
  EXPECT_EQ(StartDetached(describe_self, {kept.get()}).value(),
            "leader=1 kept=1 other=0 stdout=/dev/null");
}

TEST(StartDetachedTest, PassesOnWhyTheChildDidNotStart) {
  const auto fail = [](const ReadyCallback&) { return absl::DataLossError("damaged"); };
  EXPECT_EQ(StartDetached(fail, {}).status().message(), "damaged");
  const auto die = [](const ReadyCallback&) {
    raise(SIGKILL);
    return absl::OkStatus();
  };
  EXPECT_THAT(StartDetached(die, {}).status().ToString(), testing::HasSubstr("while starting"));
}

}  // namespace
}  // namespace genepool

#include <sys/resource.h>
#include <sys/wait.h>

#include <csignal>
#include <future>

#include "tests/client/cli/program/program_fixture.h"

namespace genepool {
namespace {

using ProcessTest = ProgramFixture;
using testing::HasSubstr;

constexpr const char* kStartsAHelper = "exec 3>alive; sleep 100 & echo >&3; ";

TEST_F(ProcessTest, GivesParametersOnInputAndInArguments) {
  EXPECT_EQ(Outcome(*Load({.command = {"cat"}}).value(), 1, "2.5"), "2.5");
  EXPECT_EQ(Outcome(*Load({.command = {"echo", "cost={{x}}.{{@id}}"}}).value(), 7), "7.7");
}

TEST_F(ProcessTest, FailsWithTheCauseAndTheEndOfStandardError) {
  EXPECT_EQ(Outcome({.command = Shell("echo 1; printf 'no \\265\\n' >&2; exit 3")}),
            "exited with status 3; standard error: no \\xb5");
  EXPECT_EQ(Outcome({.command = Shell("echo oops; exit 1")}),
            "exited with status 1; the output ends with \"oops\"");
  EXPECT_EQ(Outcome({.command = Shell("kill -9 $$")}), "ended by signal 9 (Killed)");
  EXPECT_THAT(Outcome({.command = {"true"}}), HasSubstr("no answer"));
}

TEST_F(ProcessTest, RetriesAsOftenAsAsked) {
  const auto third_time = Shell("echo >>tries; test $(wc -l <tries) = 3 && echo 5");
  EXPECT_EQ(Outcome({.command = third_time, .retries = 5}), "5");
  EXPECT_EQ(Outcome({.command = third_time, .retries = 1}), "exited with status 1");
  EXPECT_EQ(ReadFile("tries").size(), 5);
}

TEST_F(ProcessTest, AProgramThatCannotStartFailsNoCandidate) {
  WriteFile("plain", "");
  WriteFile("bare", "echo 1\n", 0755);
  WriteFile("crlf", "#!/bin/sh\r\necho 1\r\n", 0755);
  const auto matches = [](const char* program, const char* pattern) {
    EXPECT_THAT(Outcome({.command = {program}}), testing::ContainsRegex(pattern));
  };
  matches("no-such-program", "^INVALID_ARGUMENT.*no-such-program.*not found");
  matches("./plain", "^INVALID_ARGUMENT.*chmod");
  matches("./bare", "^FAILED_PRECONDITION.*#!/bin/sh");
  matches("crlf", "^FAILED_PRECONDITION.*CRLF");
}

TEST_F(ProcessTest, LeaksNoDescriptorOrSignalSetting) {
  const OwnedFd inheritable(fcntl(STDERR_FILENO, F_DUPFD, 77));
  EXPECT_EQ(Outcome({.command = Shell("ls /proc/self/fd | wc -l")}), "4");  // With that of ls.

  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
  const auto before = std::signal(SIGPIPE, SIG_IGN);
  EXPECT_EQ(Outcome({.command = {"grep", "-cE", "^Sig(Blk|Ign):.*0000$", "/proc/self/status"}}),
            "2");
  EXPECT_EQ(std::signal(SIGPIPE, before), SIG_IGN);
  pthread_sigmask(SIG_UNBLOCK, &blocked, nullptr);
}

TEST_F(ProcessTest, FindsTheAnswerInAHugeLogWithLittleMemory) {
  const auto peak_kib = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  };
  const auto before = peak_kib();
  EXPECT_EQ(Outcome({.command = Shell("head -c 100000000 /dev/zero | tee /dev/stderr; echo; "
                                      "echo cost = 4; yes 'step: 1' | head -n 100000")}),
            "4");
  EXPECT_LT(peak_kib() - before, 60'000);
}

TEST_F(ProcessTest, LargeInputNeedNotBeRead) {
  const std::string input(1'000'000, 'x');
  EXPECT_EQ(Outcome(*Load({.command = Shell("exec <&-; echo 1")}).value(), 1, input), "1");
  EXPECT_EQ(Outcome(*Load({.command = {"wc", "-c"}}).value(), 1, input), "1000001");
}

TEST_F(ProcessTest, TheGroupEndsWithTheProgram) {
  const LifeSign sign;
  EXPECT_EQ(Outcome({.command = Shell(absl::StrCat(kStartsAHelper, "echo 1"))}), "1");
  EXPECT_TRUE(sign.AwaitEnd());
}

TEST_F(ProcessTest, ATimeoutFailsTheCandidate) {
  EXPECT_EQ(Outcome({.command = {"sleep", "100"}, .timeout = absl::Milliseconds(50)}),
            "timed out after 50ms");
}

TEST_F(ProcessTest, InterruptAsksThenEndsTheGroup) {
  const LifeSign sign;
  const auto program =
      Load({.command = Shell("exec 3>alive; trap '' TERM; sleep 100 & trap 'touch asked' TERM; "
                             "echo >&3; wait; wait")})
          .value();
  auto outcome = std::async(std::launch::async, [&] { return Outcome(*program); });
  EXPECT_TRUE(sign.AwaitStart());
  program->Interrupt();
  EXPECT_EQ(outcome.get(), "CANCELLED: interrupted");
  EXPECT_TRUE(sign.AwaitEnd());
  EXPECT_TRUE(std::filesystem::exists("asked"));
  EXPECT_EQ(Outcome(*program), "CANCELLED: interrupted");
}

TEST_F(ProcessTest, TheGroupEndsWhenTheWorkerIsKilled) {
  const LifeSign sign;
  const pid_t worker = fork();
  ASSERT_GE(worker, 0);
  if (worker == 0) {
    Outcome({.command = Shell(absl::StrCat("read x; ", kStartsAHelper, "wait"))});
    _exit(0);
  }
  EXPECT_TRUE(sign.AwaitStart());
  kill(worker, SIGKILL);
  waitpid(worker, nullptr, 0);
  EXPECT_TRUE(sign.AwaitEnd());
}

}  // namespace
}  // namespace genepool

#pragma once

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/posix_file.h"
#include "client/cli/program/program.h"
#include "client/cli/program/scratch_folder.h"
#include "format/number.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace genepool {

// A named pipe "alive" that a script opens with `exec 3>alive; echo >&3`. It shows when the script
// has started, and when it and all that it started have ended.
class LifeSign {
 public:
  LifeSign() {
    mkfifo("alive", 0600);
    pipe_ = OwnedFd(open("alive", O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  }
  bool AwaitStart() const { return Await(POLLIN); }
  bool AwaitEnd() const { return Await(POLLHUP); }

 private:
  bool Await(int16_t event) const {
    pollfd watched = {pipe_.get(), event};
    return poll(&watched, 1, 30'000) == 1 && (watched.revents & event) != 0;
  }

  OwnedFd pipe_;
};

// Runs real programs, from a fresh folder, for a spec with a variable x and an objective cost.
class ProgramFixture : public testing::Test {
 protected:
  void SetUp() override { std::filesystem::current_path(folder_.path()); }
  void TearDown() override { std::filesystem::current_path(before_); }

  static void WriteFile(const std::filesystem::path& path, const std::string& bytes,
                        mode_t mode = 0644) {
    if (path.has_parent_path()) std::filesystem::create_directories(path.parent_path());
    std::ofstream(path, std::ios::binary) << bytes;
    chmod(path.c_str(), mode);
  }

  static std::string ReadFile(const std::filesystem::path& path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
  }

  static std::vector<std::string> Shell(const std::string& script) { return {"sh", "-c", script}; }

  static absl::StatusOr<std::unique_ptr<Program>> Load(ProgramOptions options) {
    v1::Spec spec;
    spec.add_variables()->set_name("x");
    spec.add_objectives()->set_name("cost");
    auto program = Program::Load(std::move(options));
    if (!program.ok()) return program;
    if (absl::Status bound = (*program)->Bind(spec); !bound.ok()) return bound;
    return program;
  }

  // The cost, the failure's message or the error, for the candidate whose id and x are `id`.
  static std::string Outcome(Program& program, int id = 1, const std::string& input = "") {
    v1::Candidate candidate;
    candidate.set_id(id);
    (*candidate.mutable_params())["x"].set_integer(id);
    const auto trial = program.Evaluate(candidate, input.empty() ? absl::StrCat(id) : input);
    if (!trial.ok()) return trial.status().ToString();
    const v1::Result& result = trial->result;
    EXPECT_EQ(result.id(), id);
    return result.has_failure() ? result.failure() : FormatNumber(result.objectives().at("cost"));
  }

  static std::string Outcome(ProgramOptions options) {
    const auto program = Load(std::move(options));
    return program.ok() ? Outcome(**program) : program.status().ToString();
  }

 private:
  const std::filesystem::path before_ = std::filesystem::current_path();
  const ScratchFolder folder_ = ScratchFolder::Make().value();
};

}  // namespace genepool

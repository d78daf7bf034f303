#include <future>
#include <set>

#include "tests/client/cli/program/program_fixture.h"

namespace genepool {
namespace {

namespace fs = std::filesystem;
using FolderTest = ProgramFixture;
using testing::HasSubstr;

TEST_F(FolderTest, TemplatesKeepTheirPathBytesAndMode) {
  const std::string around("\xEF\xBB\xBF\xB5\r\n\0", 7);
  WriteFile("in/a.txt", around + "{{x}}" + around, 0640);
  EXPECT_EQ(Outcome({.command = Shell("cp in/a.txt {{@cwd}}/seen; stat -c %a in/a.txt"),
                     .templates = {"in/a.txt"}}),
            "640");
  EXPECT_EQ(ReadFile("seen"), around + "1" + around);
}

TEST_F(FolderTest, TheFolderIsFreshAndIsRemoved) {
  WriteFile("count", "#!/bin/sh\npwd >\"$1\"; ls -A | wc -l; mkdir -p a/b; chmod 500 a\n", 0755);
  EXPECT_EQ(Outcome({.command = {"./count", "{{@cwd}}/where"}, .isolate = true}), "0");
  const std::string where = ReadFile("where");
  EXPECT_THAT(where, HasSubstr("genepool-"));
  EXPECT_FALSE(fs::exists(where.substr(0, where.size() - 1)));
}

TEST_F(FolderTest, ATemplateThatIsTheProgramRunsFilledInFromManyThreads) {
  WriteFile("run", "#!/bin/sh\necho {{x}} >out; cat out\n", 0755);
  const auto program = Load({.command = {"./run"}, .templates = {"run"}}).value();
  std::vector<std::future<void>> jobs(8);
  for (auto& job : jobs) {
    job = std::async(std::launch::async, [&] {
      for (int id = 1; id <= 20; ++id) EXPECT_EQ(Outcome(*program, id), absl::StrCat(id));
    });
  }
}

TEST_F(FolderTest, AnArgumentFollowsATemplateGivenByAnOuterPath) {
  WriteFile("common/a.txt", "{{x}}");
  const std::string absolute = fs::absolute("common/a.txt");
  EXPECT_EQ(Outcome({.command = {"cat", absolute}, .templates = {absolute}}), "1");
  fs::create_directory("work");
  fs::current_path("work");
  EXPECT_EQ(Outcome({.command = {"cat", "../common/a.txt"}, .templates = {"../common/a.txt"}}),
            "1");
  WriteFile("a.txt", "");
  EXPECT_THAT(Outcome({.command = {"true"}, .templates = {"a.txt", absolute}}),
              HasSubstr("would both be a.txt"));
}

TEST_F(FolderTest, CopiesFoldersWithoutTouchingTheOriginals) {
  WriteFile("elsewhere/deck", "{{x}}");
  WriteFile("two", "2");
  WriteFile("model/three", "3");
  WriteFile("model/data/clients.lock", "");
  fs::create_symlink("../two", "model/link");
  fs::create_symlink("../elsewhere", "model/in");
  EXPECT_EQ(Outcome({.command = Shell("cd model; test ! -e data && cat in/deck link three; >three"),
                     .templates = {"model/in/deck"},
                     .copies = {"model/"}}),
            "123");
  EXPECT_EQ(ReadFile("elsewhere/deck") + ReadFile("model/three"), "{{x}}3");
  EXPECT_EQ(Outcome({.command = {"cat", "two"}, .copies = {"."}}), "2");
}

TEST_F(FolderTest, RefusesFilesThatAreNotThere) {
  EXPECT_THAT(Outcome({.command = {"true"}, .templates = {"a"}}),
              HasSubstr("--template a: No such"));
  EXPECT_THAT(Outcome({.command = {"true"}, .copies = {"a"}}), HasSubstr("/a: No such"));
  WriteFile("sim.sh", "echo 1");
  EXPECT_THAT(Outcome({.command = {"sh", "sim.sh"}, .isolate = true}), HasSubstr("--copy sim.sh"));
}

TEST_F(FolderTest, AResultFileIsNeverStale) {
  const auto outcome = [](const std::string& script, bool persistent = false) {
    return Outcome({.command = Shell(script),
                    .copies = {"."},
                    .result_files = {"out"},
                    .persistent = persistent});
  };
  EXPECT_EQ(outcome("echo cost = 1; echo cost = 2 >out"), "2");
  EXPECT_EQ(outcome("read a; echo 2 >out; echo done; read a", /*persistent=*/true), "2");
  EXPECT_THAT(outcome("echo cost = 1"), HasSubstr("the result file out is missing"));
  EXPECT_THAT(outcome("echo cost = 1; echo >out"), HasSubstr("the result file out is empty"));
  EXPECT_THAT(outcome("mkfifo out"), HasSubstr("out is not a file"));
  EXPECT_EQ(outcome(R"(echo '{"failure": "no mesh"}')"), "no mesh");
  WriteFile("out", "cost = 7\n");
  EXPECT_THAT(outcome("true"), HasSubstr("left from before the run"));
  EXPECT_THAT(outcome("echo done >>out"), HasSubstr("no answer"));
}

TEST_F(FolderTest, AResultFileStaysWithinTheFolder) {
  WriteFile("elsewhere/out", "cost = 7");
  fs::create_directory("model");
  fs::create_symlink("../elsewhere", "model/link");
  for (const char* name : {"/tmp/out", "../out", "{{@cwd}}/out", "model/link/out"}) {
    EXPECT_THAT(Outcome({.command = {"true"}, .copies = {"model"}, .result_files = {name}}),
                HasSubstr("the candidate's"))
        << name;
  }
  EXPECT_EQ(ReadFile("elsewhere/out"), "cost = 7");
  EXPECT_EQ(Outcome({.command = Shell("echo 3 >run1"), .result_files = {"run{{@id}}"}}), "3");
}

TEST_F(FolderTest, ATemplateCanTakeThePlaceOfTheJson) {
  WriteFile("commands", "load\ncost = {{x}}");
  EXPECT_EQ(Outcome({.command = {"cat"}, .input = "commands"}), "1");
  EXPECT_THAT(Outcome({.command = {"cat"}, .input = "none"}), HasSubstr("--stdin none: No such"));
}

TEST_F(FolderTest, APersistentProgramsLogIsNoAnswer) {
  const auto outcome = [](const std::string& line) {
    return Outcome(
        {.command = Shell(absl::StrCat("read a; echo ", line, "; read a")), .persistent = true});
  };
  EXPECT_THAT(outcome("warm, cost: 77"), testing::StartsWith("no answer"));
  EXPECT_EQ(outcome("cost: 77, warm"), "77");
}

TEST_F(FolderTest, TheFingerprintFollowsWhatIsRead) {
  WriteFile("deck", "1");
  std::set<std::string> fingerprints;
  for (ProgramOptions options : std::vector<ProgramOptions>{{},
                                                            {.isolate = true},
                                                            {.input = "deck"},
                                                            {.result_files = {"a"}},
                                                            {.result_files = {"b"}},
                                                            {.matches = {"cost=(1)"}},
                                                            {.matches = {"cost=(2)"}}}) {
    options.command = {"true"};
    fingerprints.insert(Load(options).value()->Fingerprint());
  }
  EXPECT_EQ(fingerprints.size(), 6);
}

TEST_F(FolderTest, TheFingerprintFollowsTheCommandAndTheTemplates) {
  const auto fingerprint = [](std::vector<std::string> command, const std::string& bytes) {
    WriteFile("deck", bytes);
    return Load({.command = std::move(command), .templates = {"deck"}}).value()->Fingerprint();
  };
  const std::string first = fingerprint({"echo", "a", "bc"}, "1");
  EXPECT_EQ(fingerprint({"echo", "a", "bc"}, "1"), first);
  EXPECT_NE(fingerprint({"echo", "ab", "c"}, "1"), first);
  EXPECT_NE(fingerprint({"echo", "a", "bc"}, "2"), first);
}

}  // namespace
}  // namespace genepool

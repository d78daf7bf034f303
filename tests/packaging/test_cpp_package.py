"""`cmake --install`, `find_package(genepool)` and the Debian packages."""

import re

from harness import BIN_DIR, ROOT
from installing import run

BUILD = BIN_DIR.parent

# Gives the manual's second snippet its client and session, and runs both.
PROGRAM = """
#include <cmath>
#include <iostream>
INCLUDES
WORKER

absl::Status AskAndTell() {
  auto client = genepool::Client::Connect();
  if (!client.ok()) return client.status();
  genepool::v1::CreateSessionRequest request;
  request.mutable_text()->set_content(
      "{name: packed, variables: [{name: x, real: {min: -5, max: 5}}], stop: {evaluations: 1000}}");
  auto session = client->CreateSession(request);
  if (!session.ok()) return session.status();
  LOOP
  if (!batch.ok()) return batch.status();
  AMEND
  return changed.status();
}

double TrainOneEpoch() { return 1; }
genepool::v1::Result Train(const genepool::v1::Session* session,
                           const genepool::v1::Candidate& candidate) {
  TRAIN
}

int main() { std::cout << Optimize() << " " << AskAndTell(); }
"""


def snippets(language):
    manual = (ROOT / "docs/reference/cpp.md").read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", manual, re.MULTILINE | re.DOTALL)


def test_the_manuals_snippets_build_and_run_against_the_installed_package(box, tmp_path):
    run("cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")

    worker, packed = (one for one in snippets("cpp") if one.startswith("#include"))
    includes, loop = packed.split("\n\n", 1)
    program = PROGRAM.replace("INCLUDES", includes).replace("WORKER", worker).replace("LOOP", loop)
    (amend,) = (one for one in snippets("cpp") if "ChangeHistory" in one)
    (train,) = (one for one in snippets("cpp") if "MissesCutoff" in one)
    box.write("tune.cc", program.replace("AMEND", amend).replace("TRAIN", train))
    (project,) = snippets("cmake")
    box.write(
        "CMakeLists.txt", project + "file(SIZE ${genepool_PROTO_DIR}/genepool/v1/spec.proto _)"
    )
    run("cmake", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=box.folder)
    run("cmake", "--build", "build", cwd=box.folder)

    assert run("build/tune", cwd=box.folder, env={"PATH": str(prefix / "bin")}) == "OK OK"
    for name in ("parabola", "packed"):
        status = box.status(name)
        assert status["evaluations"] == 1000
        assert status["best"]["objectives"]["objective"] < 1e-3


def test_the_debian_packages_hold_their_files_and_name_what_those_need(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (programs,) = tmp_path.glob("genepool_*.deb")
    (library,) = tmp_path.glob("libgenepool-dev_*.deb")

    run("dpkg-deb", "--extract", programs, tmp_path / "root")
    for name in ("genepool", "genepool-server"):
        version = run(tmp_path / "root/usr/bin" / name, "--version")
        assert version == run(BIN_DIR / name, "--version")
    share = tmp_path / "root/usr/share"
    assert "--result-file FILE" in run("man", "--manpath", share / "man", "genepool")
    for shell, file in {
        "bash": "bash-completion/completions/genepool",
        "zsh": "zsh/vendor-completions/_genepool",
        "fish": "fish/vendor_completions.d/genepool.fish",
    }.items():
        assert (share / file).read_text() == run(BIN_DIR / "genepool", "completion", shell)
    needs = run("dpkg-deb", "--field", programs, "Depends")
    for name in ("libabsl", "libgrpc++", "libprotobuf", "libsqlite3"):
        assert name in needs
    assert "-dev" not in needs

    files = run("dpkg-deb", "--contents", library)
    for name in ("genepool-config.cmake", "libgenepool_client.a", "worker.h", "v1/spec.proto"):
        assert f"/{name}\n" in files
    assert "libgrpc++-dev" in run("dpkg-deb", "--field", library, "Depends")

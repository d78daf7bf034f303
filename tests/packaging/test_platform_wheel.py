"""The wheel that carries both programs."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from harness import BIN_DIR, ROOT
from installing import MINIMIZE, SPEC, Environment, run

# The wheel is built once, by one worker.
pytestmark = pytest.mark.xdist_group("wheel")

SYSTEM_LIBRARY = re.compile(r"(ld-linux.*|lib(c|m|resolv|gcc_s|stdc\+\+|z))\.so[.\d]*")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    out = tmp_path_factory.mktemp("dist")
    return Path(run(sys.executable, ROOT / "scripts/build_wheel.py", BIN_DIR, out).strip())


@pytest.fixture(scope="module")
def venv(wheel, tmp_path_factory):
    venv = Environment(tmp_path_factory.mktemp("wheel") / "my venv")
    venv.install(wheel)
    (venv.folder / "spec.yaml").write_text(SPEC)
    return venv


def libraries_from_outside(venv):
    listing = run("ldd", *(venv.packages / "genepool/bin").glob("genepool*"))
    assert "not found" not in listing
    paths = set(map(Path, re.findall(r"(/.*) \(0x", listing)))
    return {path for path in paths if not path.is_relative_to(venv.folder)}


def test_the_manual_states_the_glibc_of_the_wheel(wheel):
    major, minor = re.findall(r"manylinux_(\d+)_(\d+)", wheel.name)[0]
    assert f"glibc {major}.{minor} " in (ROOT / "docs/reference/install.md").read_text()


def test_python_uses_the_server_in_the_wheel(venv):
    assert venv.run("python", "-c", MINIMIZE, GENEPOOL_SERVER_BIN="/no") == "40\n"


@pytest.mark.parametrize("program", ["genepool", "genepool-server"])
def test_both_commands_are_installed(venv, program):
    assert venv.run(program, "--version") == run(BIN_DIR / program, "--version")


def test_only_the_basic_libraries_come_from_the_system(venv):
    names = {path.name for path in libraries_from_outside(venv)}
    assert "libc.so.6" in names
    assert [name for name in names if not SYSTEM_LIBRARY.fullmatch(name)] == []


def test_an_evaluated_program_inherits_what_it_would_without_the_wheel(venv):
    script = "{ /usr/bin/env; /bin/grep SigIgn /proc/self/status; } >seen; echo 1"
    arguments = ["run", "spec.yaml", "--fresh", "--jobs", "1", "--", "/bin/sh", "-c", script]
    seen = []
    for command in (venv.bin / "genepool", BIN_DIR / "genepool"):
        venv.run(command, *arguments, LD_LIBRARY_PATH="/opt/simulator/lib")
        seen.append((venv.folder / "seen").read_text())
    assert "LD_LIBRARY_PATH=/opt/simulator/lib\n" in seen[0]
    assert seen[0] == seen[1]


@pytest.mark.skipif(os.geteuid() != 0, reason="chroot needs root")
def test_a_search_runs_on_a_system_that_has_nothing_else(venv, tmp_path):
    for file in [*libraries_from_outside(venv), Path("/bin/echo")]:
        copy = tmp_path / file.relative_to("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
    for name in ("genepool/bin", "genepool.libs"):
        shutil.copytree(venv.packages / name, tmp_path / name)
    for name in ("dev", "proc", "tmp"):
        (tmp_path / name).mkdir()
    (tmp_path / "spec.yaml").write_text(SPEC)
    # The mounts are private to the new namespace, and end with it.
    script = """
        mount -t proc proc proc
        for name in null urandom; do touch dev/$name; mount --bind /dev/$name dev/$name; done
        exec chroot . /genepool/bin/genepool run spec.yaml --json -- /bin/echo 1
    """
    env = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}
    out = run("unshare", "--mount", "sh", "-ec", script, cwd=tmp_path, env=env)
    assert json.loads(out)["best"]["objectives"] == {"objective": 1}

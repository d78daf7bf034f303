"""Reads the manual's pages, and follows one as its reader would.

A page is followed from top to bottom, in one shell:

| Code block                                        | Is                                        |
|---------------------------------------------------|-------------------------------------------|
| One that starts with a file's name in a comment   | Saved under that name                     |
| `sh`                                              | Run                                       |
| `python`                                          | Run as one script, at the last such block |
| `text`                                            | What the `sh` block before it prints      |
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pytest
from harness import BIN_DIR, ROOT, Sandbox

_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE_NAME = re.compile(r"(?:#!.*\n)?[#*] ([\w-]+\.\w+)\n")
_OWN_NETWORK = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && "$@"', "-"]
_NEXT_STEP = "--- the next step ---"


@dataclass
class Block:
    language: str
    text: str

    @property
    def file_name(self) -> str | None:
        found = _FILE_NAME.match(self.text)
        return found[1] if found else None


def blocks(page: str) -> list[Block]:
    """The code blocks of the page at this path from the repository's root."""
    return [Block(*found) for found in _FENCE.findall((ROOT / page).read_text())]


def prose(page: Path) -> str:
    return _FENCE.sub("", page.read_text())


def own_network() -> list[str]:
    """A prefix for a command, which may then use any port, and reaches nothing but itself."""
    if subprocess.run([*_OWN_NETWORK, "true"], capture_output=True, check=False).returncode != 0:
        assert not os.environ.get("CI"), "CI must be able to make a network namespace"
        pytest.skip("needs a network namespace (unshare --map-root-user --net)")
    return _OWN_NETWORK


def follow(box: Sandbox, page: Iterable[Block], then: str = "", prefix: Sequence[str] = ()) -> str:
    """Follows the blocks, then runs the commands `then`. Returns all that was printed."""
    steps = _steps([*page, Block("sh", then)])
    script = ["exec 2>&1", "set -e -o pipefail"]
    for step in steps:
        script += [_commands(step), f"echo {shlex.quote(_NEXT_STEP)}"]
    printed = _run(box, "\n".join(script), prefix)
    outputs = printed.split(_NEXT_STEP + "\n")
    for index, step in enumerate(steps):
        if step.language == "text":
            _check_shown(step.text, outputs[index - 1])
    return "".join(outputs)


def _steps(page: list[Block]) -> list[Block]:
    snippets = [block for block in page if block.language == "python" and not block.file_name]
    script = Block("python", "\n".join(block.text for block in snippets))
    return [script if block in snippets else block for block in page if block not in snippets[:-1]]


def _commands(step: Block) -> str:
    if step.file_name:
        return f"printf %s {shlex.quote(step.text)} > {step.file_name}"
    if step.language == "python":
        return f"python3 -c {shlex.quote(step.text)}"
    assert step.language in ("sh", "text"), f"nothing says what to do with:\n{step.text}"
    return step.text if step.language == "sh" else ""


def _run(box: Sandbox, script: str, prefix: Sequence[str]) -> str:
    # The user's home, and the parts of a clone that pages refer to.
    box.env |= {"HOME": str(box.folder), "USER": "reader"}
    for name in ("examples", "docker"):
        if not (box.folder / name).exists():
            (box.folder / name).symlink_to(ROOT / name)
    box.env["PATH"] = f"{BIN_DIR}:{Path(sys.executable).parent}:{box.env['PATH']}"
    shell = box.spawn("/bin/bash", box.write("page.sh", script), prefix=prefix)
    try:
        outcome = shell.finish(code=None)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.popen.pid, signal.SIGKILL)  # What the page left in the background.
    assert outcome.code == 0, outcome.out + outcome.err
    return outcome.out


def _check_shown(shown: str, printed: str) -> None:
    """Numbers and spacing differ between machines, and `...` stands for anything."""

    def outline(text: str) -> str:
        return " ".join(re.sub(r"\d+([.,]\d+)*(e[-+]?\d+)?", "0", text).split())

    pattern = ".*".join(re.escape(outline(part)) for part in shown.split("..."))
    assert re.search(pattern, outline(printed)), f"the page shows\n{shown}but it is\n{printed}"

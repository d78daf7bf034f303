"""Tab in real shells, on a terminal; and the man page."""

import fcntl
import os
import pty
import re
import select
import shutil
import signal
import termios

import pytest
from harness import BIN_DIR, wait_for

SPEC = "variables: [{name: x, real: {min: 0, max: 1}}]"

# Completion is the real command's. Any other call only records the words that the shell made.
RECORDER = f"""#!/bin/sh
case $1 in __complete | completion) exec '{BIN_DIR}/genepool' "$@" ;; esac
printf '%s\\n' "$@" >words.new && mv words.new words
"""

# The arguments, a start-up file and its content.
SHELLS = {
    "bash": ([], ".bashrc", "source <(genepool completion bash)"),
    "zsh": (["-d"], ".zshrc", "autoload compinit; compinit -uD; source <(genepool completion zsh)"),
    "zsh from fpath": (
        ["-d"],
        ".zshrc",
        "genepool completion zsh >~/bin/_genepool; fpath+=~/bin; autoload compinit; compinit -uD",
    ),
    "fish": ([], ".config/fish/config.fish", "genepool completion fish | source"),
}

ODD_NAMES = [
    "a $(touch ran) `touch ran`; touch ran",
    'b it\'s "so" \\ * !! & {x,y} #',
    "c:d=e@f µ",
    "!x; touch ran",
]


class Terminal:
    """An interactive shell, whose home is the sandbox's folder."""

    def __init__(self, box, shell):
        arguments, file, content = SHELLS[shell]
        box.write(file, content + "\necho ready\n")
        box.write("bin/genepool", RECORDER)
        # Without this folder, fish starts to read every man page.
        (box.folder / ".local/share/fish/generated_completions").mkdir(parents=True)
        box.env = {k: v for k, v in box.env.items() if not k.startswith(("XDG_", "ZDOTDIR"))}
        box.env |= {"HOME": str(box.folder), "TERM": "xterm", "LC_ALL": "C.UTF-8"}
        box.env["PATH"] = f"{box.folder}/bin:{box.env['PATH']}"
        self.shell = shell
        self._words = box.folder / "words"
        self._keys, screen = pty.openpty()
        termios.tcsetwinsize(screen, (50, 200))
        box.spawn(
            shutil.which(shell.split()[0]),
            *arguments,
            **dict.fromkeys(("stdin", "stdout", "stderr"), screen),
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(screen)
        self.shown = b""
        wait_for(lambda: b"ready" in self._read(), "the shell to start")

    def _read(self):
        while select.select([self._keys], [], [], 0)[0]:
            self.shown += os.read(self._keys, 4096)
        return self.shown

    def enter(self, keys):
        """Types after "genepool ", and returns the words that the command then gets."""
        self._words.unlink(missing_ok=True)
        os.write(self._keys, f"genepool {keys}\n".encode())
        wait_for(lambda: self._read() and self._words.exists(), f"the line {keys!r} to run")
        return self._words.read_text().splitlines()

    def close(self):
        os.close(self._keys)


@pytest.fixture(params=SHELLS)
def terminal(box, request):
    terminal = Terminal(box, request.param)
    yield terminal
    terminal.close()


def offers(box, line):
    kind, *words = box.run("__complete", "fish", line, line).out.splitlines() or ["words"]
    assert kind == "words"
    return [word.split("\t")[0] for word in words]


def test_tab_completes_commands_options_values_and_files(box, terminal):
    box.write("my spec.yaml", SPEC)
    box.write("runs/file", "")
    box.write("rules", "")
    for keys, last in {
        "withd\t": "withdraw",
        "--json --data runs withd\t": "withdraw",
        "help withd\t": "withdraw",
        "export s --amen\t": "--amendments",
        "export s --format j\t": "jsonl",
        "export s --format=j\t": "--format=jsonl",
        "run s --keep b\t": "best",
        "run my\t": "my spec.yaml",
        "compare a.yaml my\t": "my spec.yaml",
        "run s --template=my\t": "--template=my spec.yaml",
        "run s -- cat --format my\t": "my spec.yaml",
        "list --data ru\tx": "runs/x",
        "run s --jobs my\t": "my",
        "status my\t": "my",
    }.items():
        assert terminal.enter(keys)[-1] == last, keys
    assert not (box.folder / ".genepool").exists()


def test_tab_completes_the_sessions_of_the_lines_server_as_text(box, terminal):
    address = box.serve().address
    box.write("s.yaml", SPEC)
    for name in ["gearbox", *ODD_NAMES]:
        box.run("create", "s.yaml", "--name", name)
    server = f"--server {address}"
    for keys, name in {
        "ge": "gearbox",
        "a": ODD_NAMES[0],
        '"a': ODD_NAMES[0],
        "b\\ i": ODD_NAMES[1],
        "'b": ODD_NAMES[1],
        '"b': ODD_NAMES[1],
        "c:d=": ODD_NAMES[2],
        "\\!": ODD_NAMES[3],
    }.items():
        assert terminal.enter(f"status {server} {keys}\t")[3:] == [name], keys
    assert terminal.enter(f"--server={address} run s --start-from ge\t")[-1] == "gearbox"
    if terminal.shell == "bash":
        assert terminal.enter(f'status {server} "!\t')[3:] == [ODD_NAMES[3]]
    # Fish hides what follows the cursor from a completion.
    if terminal.shell != "fish":
        left = "\x02" * len(f" {server}")
        assert terminal.enter(f"status ge {server}{left}\t")[1] == "gearbox"
    assert not (box.folder / "ran").exists()


def test_sessions_come_from_the_data_folder_or_the_environment(box):
    box.write("s.yaml", SPEC)
    box.run("create", "s.yaml", "--name", "here")
    box.run("create", "s.yaml", "--name", "there", "--data", "my runs")
    box.env |= {"HOME": str(box.folder), "RUNS": "my runs"}

    def assert_offers(line, name):
        # On a busy machine a private server may start too late for one try.
        assert wait_for(lambda: offers(box, line), "a name") == [name]

    assert_offers("genepool best ", "here")
    for folder in ("'my runs'", "~/my\\ runs", '"${RUNS}"'):
        assert_offers(f"genepool best --data {folder} ", "there")
    box.serve()
    box.run("create", "s.yaml", "--name", "shared")
    assert_offers("genepool best ", "shared")


def test_without_sessions_to_show_completion_is_silent_and_makes_nothing(box):
    notes = box.write("notes/today.txt", "")
    frozen = box.serve(data=box.temporary / "served")
    frozen.process.popen.send_signal(signal.SIGSTOP)
    del box.env["GENEPOOL_SERVER"]
    for options in (
        "",
        "--data new",
        "--data notes",
        '--data "$(touch ran)"',
        "--data notes --server unix:nothing",
        f"--server {frozen.address}",
    ):
        line = f"genepool status {options} "
        outcome = box.run("__complete", "bash", line, line, "")
        assert (outcome.out.splitlines()[1:], outcome.err) == ([], "")
    assert set(box.folder.rglob("*")) == {notes.parent, notes}


def test_the_man_page_has_every_option_and_example_of_the_help(box):
    page = box.write("genepool.1", box.run("__manual").out)
    box.env |= {"MANWIDTH": "80", "LC_ALL": "C.UTF-8"}
    shown = box.spawn(shutil.which("man"), "--warnings=w", "--local-file", page).finish()
    assert shown.err == ""
    manual = " ".join(shown.out.split())
    commands = offers(box, "genepool ")
    assert {"run", "schema", "help"} <= set(commands)
    for command in commands:
        assert f"genepool {command} " in manual
        text = box.run("help", command).out
        flags = re.findall(r"^  (?:-\w,)?(--[\w-]+)", text, re.MULTILINE)
        examples = text[text.rindex("\nExample") :]
        for part in (*flags, " ".join(examples.split())):
            assert part in manual

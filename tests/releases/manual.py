"""Follows the manual of a release, with that release's Python client and today's programs."""

import itertools
import re
import shlex
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

from harness import BIN_DIR, Server

ANY_PORT = "127.0.0.1:0"
# The manual's addresses, which stand for those of the test's own server.
GRPC_ADDRESS = re.compile(r"\b(127\.0\.0\.1|localhost|head):7411\b|\bhead1,head2\b")
HTTP_ADDRESS = re.compile(r"http://127\.0\.0\.1:7412\b")
STARTS_SERVER = re.compile(r"genepool-server (?!.*--backup)")


class Manual:
    """Unpacks a release's manual in the sandbox's folder, and puts its client first on the path."""

    def __init__(self, release, box):
        self.box = box
        self.server = None
        with tarfile.open(release.folder / "manual.tar.gz") as archive:
            for member in archive:
                box.write(member.name, archive.extractfile(member).read())
        self.client_folder = box.folder.parent / "client"
        (wheel,) = release.folder.glob("*.whl")
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(self.client_folder)
        box.env["PYTHONPATH"] = str(self.client_folder)
        box.env["PATH"] = f"{BIN_DIR}:{Path(sys.executable).parent}:{box.env['PATH']}"

    def blocks(self, page, language):
        text = (self.box.folder / page).read_text()
        return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)

    def block(self, page, language, containing=""):
        """The one block of code that has this text."""
        (found,) = (block for block in self.blocks(page, language) if containing in block)
        return found

    def python(self, source):
        """Runs a script, and returns its output."""
        return self.box.spawn(sys.executable, self.box.write("script.py", source)).finish().out

    def shell(self, commands):
        """Runs commands, which must all succeed, and returns their output.

        A server is started in the background and on free ports of the loopback address.
        """
        shown = ""
        lines = commands.splitlines()
        for serves, group in itertools.groupby(lines, lambda line: bool(STARTS_SERVER.match(line))):
            if serves:
                (line,) = group
                self._serve(line)
            else:
                script = self._with_own_addresses("\n".join(group))
                bash = self.box.spawn(shutil.which("bash"), "-euo", "pipefail", "-c", script)
                shown += bash.finish().out
        return shown

    def _serve(self, line):
        words = [word for word in shlex.split(line, comments=True) if word != "&"]
        words = [ANY_PORT if re.fullmatch(r"[\d.]+:\d+", word) else word for word in words]
        if "--listen" not in words:
            words += ["--listen", ANY_PORT]
        process = self.box.spawn(*words)
        process.wait_until(lambda: process.out.endswith("\n"), "the server to listen")
        self.server = Server(process, *(line.split()[-1] for line in process.out.splitlines()))

    def _with_own_addresses(self, script):
        script = GRPC_ADDRESS.sub(lambda _: self.server.address, script)
        return HTTP_ADDRESS.sub(lambda _: self.server.url, script)

"""The private server of a data folder. docs/reference/server.md describes the steps."""

from __future__ import annotations

import fcntl
import os
import shutil
import subprocess
import tempfile
import weakref
from pathlib import Path

from genepool._errors import UnavailableError
from genepool._transport.programs import find_server

_servers: weakref.WeakSet[EmbeddedServer] = weakref.WeakSet()


class EmbeddedServer:
    """Keeps the server of `data` alive by a lock, which even a killed interpreter gives up."""

    def __init__(self, data: str | os.PathLike[str] | None) -> None:
        self._data = Path(tempfile.mkdtemp(prefix="genepool-") if data is None else data).absolute()
        try:
            self._data.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = os.open(self._data / "clients.lock", os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise UnavailableError(f"cannot use the data folder {self._data}: {error}") from error
        self.close = weakref.finalize(
            self, _remove_and_unlock, self._lock, self._data if data is None else None
        )
        _servers.add(self)

    def ensure_running(self) -> str:
        """Starts the server if there is none, and returns its address."""
        # This waits while a server that found itself without clients is ending.
        fcntl.flock(self._lock, fcntl.LOCK_SH)
        # Settings meant for a shared server must not reach a private one.
        environment = {k: v for k, v in os.environ.items() if not k.startswith("GENEPOOL_")}
        try:
            started = subprocess.run(
                [find_server(), "--embedded", "--data", self._data],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=environment,
                check=False,
            )
        except OSError as error:
            raise UnavailableError(f"cannot start a server: {error}") from error
        if started.returncode != 0:
            cause = started.stderr.decode(errors="replace").strip()
            raise UnavailableError(f"cannot start a server on {self._data}: {cause}")
        return os.fsdecode(started.stdout).strip()

    def disown(self) -> None:
        """In a forked child, whose copy of the lock would keep the server past its parent."""
        if self.close.detach():
            os.close(self._lock)


def _remove_and_unlock(lock: int, temporary: Path | None) -> None:
    if temporary is not None:
        shutil.rmtree(temporary, ignore_errors=True)
    os.close(lock)


def _disown_in_child() -> None:
    for server in list(_servers):
        server.disown()


os.register_at_fork(after_in_child=_disown_in_child)

"""The pinned releases: a folder each, with the files that pin.py made."""

import json
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

HERE = Path(__file__).parent


def cpu_class() -> str:
    """A seed gives the same search within one class; see docs/reference/protocol.md."""
    machine = platform.machine()
    if machine != "x86_64":
        return machine
    # The kernels fuse a multiplication and an addition from AVX2 on.
    fuses = {"avx2", "fma"} <= set(Path("/proc/cpuinfo").read_text().split())
    return f"{machine} {'with' if fuses else 'without'} FMA"


@dataclass(frozen=True)
class Release:
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def cpu_class(self) -> str:
        """That of the machine that made the digests."""
        return self.read("release.json")["cpu_class"]

    def read(self, file: str) -> Any:
        return json.loads((self.folder / file).read_text())


RELEASES = [Release(folder) for folder in sorted(HERE.glob("release_*"))]


def pinned_searches(file: str) -> list[Any]:
    """The parameters `name` and `kept` for each search in that file of each release."""
    cases = []
    for release in RELEASES:
        other_cpu = pytest.mark.skipif(
            release.cpu_class != cpu_class(), reason=f"the digests are for {release.cpu_class}"
        )
        for name, kept in release.read(file).items():
            cases.append(pytest.param(name, kept, id=f"{release.name}-{name}", marks=other_cpu))
    return cases

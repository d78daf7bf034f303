"""Finds Genepool's programs."""

import os
import shutil

from _genepool_launcher import bundled

_ADVICE = "Install the platform wheel (./dev wheel) or the Debian package (./dev deb)"


def find_server() -> str:
    """The path of genepool-server: the wheel's, else GENEPOOL_SERVER_BIN, else the one on PATH."""
    if path := bundled("genepool-server"):
        return path
    named = os.environ.get("GENEPOOL_SERVER_BIN")
    if path := shutil.which(named or "genepool-server"):
        return os.path.abspath(path)
    if named:
        raise FileNotFoundError(f"GENEPOOL_SERVER_BIN is {named!r}, which is not a program")
    raise FileNotFoundError(
        f"genepool-server is not on PATH. {_ADVICE}, name the program in GENEPOOL_SERVER_BIN, "
        "or connect to a server that is already running"
    )


def find_command() -> str:
    """The path of the genepool command: the wheel's, else the one on PATH."""
    if path := bundled("genepool") or shutil.which("genepool"):
        return path
    raise FileNotFoundError(f"the genepool command is not on PATH. {_ADVICE}")

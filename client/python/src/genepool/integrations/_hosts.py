"""What the adapters have in common: a host that may be missing, and a server."""

from __future__ import annotations

import importlib.util
from typing import Any

from genepool._client import Client, connect, local
from genepool._transport.addresses import Addresses


def require_host(module: str) -> None:
    """The adapter and its extra are named as the host's module is."""
    if importlib.util.find_spec(module) is None:
        raise ModuleNotFoundError(
            f"genepool.integrations.{module} needs {module}, which is not installed. "
            f"It comes with the extra genepool[{module}]",
            name=module,
        )


def open_client(server: Addresses | None) -> Client:
    return local() if server is None else connect(server)


def common_settings(server: Addresses | None) -> dict[str, Any]:
    """Keys of a spec. The host decides what a run of failures means."""
    return {"durability": "memory" if server is None else "disk", "workers": {"max_failures": 0}}

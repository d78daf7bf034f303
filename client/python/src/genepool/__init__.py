"""The Python client of Genepool, an evolutionary optimization service.

`minimize` solves a problem in one call. `connect` and `local` give a `Client`, whose sessions
offer ask and tell. `genepool.aio` has the same for asyncio.
"""

# Users' pickles name the modules `_batch`, `_errors`, `_explanation`, `_layout`, `_overview` and
# `_records`, so their classes must stay importable from there.

from importlib import import_module as _import_module
from importlib import metadata as _metadata
from types import ModuleType as _ModuleType

from genepool._batch import Batch, Told
from genepool._client import Client, Session, connect, local
from genepool._errors import (
    AlreadyExistsError,
    AuthenticationError,
    Error,
    InvalidArgumentError,
    NotFoundError,
    PermissionDeniedError,
    SessionFailedError,
    TlsError,
    UnavailableError,
)
from genepool._evaluation.executors import RayExecutor
from genepool._explanation import Explanation
from genepool._overview import Overview, Points
from genepool._records import (
    Amendment,
    Estimate,
    Evaluation,
    Fleet,
    Generation,
    Matches,
    Result,
    Status,
)
from genepool._scipy.minimize import minimize

try:
    # The build takes it from the project's CMakeLists.txt.
    __version__ = _metadata.version("genepool")
except _metadata.PackageNotFoundError:  # The sources were put on the path, and not installed.
    __version__ = "0+unknown"

__all__ = [
    "AlreadyExistsError",
    "Amendment",
    "AuthenticationError",
    "Batch",
    "Client",
    "Error",
    "Estimate",
    "Evaluation",
    "Explanation",
    "Fleet",
    "Generation",
    "InvalidArgumentError",
    "Matches",
    "NotFoundError",
    "Overview",
    "PermissionDeniedError",
    "Points",
    "RayExecutor",
    "Result",
    "Session",
    "SessionFailedError",
    "Status",
    "TlsError",
    "Told",
    "UnavailableError",
    "connect",
    "local",
    "minimize",
]


def __getattr__(name: str) -> _ModuleType:
    # On use, since they need other packages.
    if name in ("integrations", "plot"):
        return _import_module(f"genepool.{name}")
    raise AttributeError(f"module 'genepool' has no attribute {name!r}")

"""A session's evaluations as a pandas frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from genepool._errors import Error
from genepool._layout import Layout
from genepool.v1 import session_pb2

if TYPE_CHECKING:
    import pandas as pd


def history_frame(pages: list[session_pb2.PackedEvaluations], layout: Layout) -> pd.DataFrame:
    """It has the columns of `genepool export`."""
    try:
        import pandas as pd
    except ImportError as error:
        raise Error("history() needs pandas; evaluations() works without it") from error

    def joined(parts: list[bytes], dtype: str) -> Any:
        return np.frombuffer(b"".join(parts), dtype)

    ids = joined([page.candidates.ids for page in pages], "<i8")
    x = joined([page.candidates.values for page in pages], "<f8").reshape(-1, layout.width)
    results = joined([page.results for page in pages], "<f8").reshape(-1, len(layout.measures))

    columns = {"id": ids, "generation": joined([page.generations for page in pages], "<i8")}
    for variable in layout.variables:
        values = variable.typed(x)
        if variable.size is None:
            columns[variable.name] = values
        else:
            columns |= {f"{variable.name}[{i}]": values[:, i] for i in range(variable.size)}
    columns |= dict(zip(layout.measures, results.T, strict=True))
    columns["feasible"] = joined([page.feasible for page in pages], "?")
    columns["failure"] = np.full(len(ids), None, dtype=object)
    for page in pages:
        for failed, message in page.failures.items():
            columns["failure"][np.searchsorted(ids, failed)] = message
    return pd.DataFrame(columns)

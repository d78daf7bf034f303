"""A peer's seeded runs never change, so GENEPOOL_BENCH_CACHE may name a folder for them."""

import json
import os
import warnings
from collections.abc import Callable
from pathlib import Path


def by_peer(name: str, solve: Callable[..., list[float]], *arguments: object) -> list[float]:
    folder = os.environ.get("GENEPOOL_BENCH_CACHE")
    file = Path(folder, "shapes", f"{name}.json") if folder else None
    if file and file.exists():
        return list(json.loads(file.read_text()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        figures = solve(*arguments)
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(figures))
    return figures

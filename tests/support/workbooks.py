"""Reads and fills in workbooks through openpyxl."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import openpyxl


def read_rows(path: Path) -> list[dict[str, Any]]:
    header, *rows = openpyxl.load_workbook(path).worksheets[0].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def fill_in(path: Path, cells: Callable[[int, dict[str, Any]], Mapping[str, Any]]) -> None:
    """Types what `cells` returns for each row's index and values, by heading."""
    book = openpyxl.load_workbook(path)
    for index, row in enumerate(read_rows(path)):
        for heading, value in cells(index, row).items():
            book.active.cell(index + 2, list(row).index(heading) + 1).value = value
    book.save(path)

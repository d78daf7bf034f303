"""Reads points and values, in the forms that users have them in, as messages."""

from __future__ import annotations

import json
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from genepool._calls.arrays import as_floats, as_row, quote_names
from genepool._calls.choices import JsonEncoding
from genepool._calls.headings import Headings, folded
from genepool._calls.json_values import is_array, valid_text
from genepool._calls.labels import by_label, respelt
from genepool._errors import InvalidArgumentError
from genepool._layout import Layout, Variable
from genepool.v1 import optimizer_pb2 as pb
from genepool.v1 import spec_pb2

Point = spec_pb2.StartPoint | pb.Correction

_PARTS = ("params", "objectives", "constraints", "metrics")
# The columns of a history that no spec can name. The later ones are in brackets.
_RESERVED = ("id", "session", "generation", "feasible", "failure")


class PointWriter:
    """Checks forms only. Whether a value is allowed is for the server to say."""

    def __init__(self, layout: Layout, uid: str) -> None:
        self._uid = uid
        self._variables = {one.name: one for one in layout.variables}
        self._encodings = {
            one.name: JsonEncoding(one.own_choices, is_vector=False)
            for one in layout.variables
            if one.has_json_choices
        }
        self._names = {
            "objectives": layout.objectives,
            "constraints": layout.constraints,
            "metrics": layout.metrics,
        }
        self._part_of = {name: part for part, names in self._names.items() for name in names}
        self._elements = {
            one.name: [f"{one.name}[{i}]" for i in range(one.size)]
            for one in layout.variables
            if one.size is not None
        }

    def write_points(self, points: Any, messages: Any) -> None:
        """Adds to `messages` a start point for each row that neither failed nor was stopped."""
        elements = [key for keys in self._elements.values() for key in keys]
        headings = Headings([*self._variables, *elements, *self._part_of], _RESERVED)
        for i, row in enumerate(_as_rows(points)):
            try:
                if not isinstance(row, Mapping):
                    raise InvalidArgumentError(f"it is {row!r}, but must be a dict")
                if self._has_parts(row):
                    self.write_parts(row, messages.add())
                    continue
                flat = dict(zip(headings.names_of(tuple(row)), row.values(), strict=True))
                self._refuse_own(flat)
                if not _failed_or_stopped(flat):
                    self._write_flat(flat, messages.add())
            except InvalidArgumentError as error:
                raise InvalidArgumentError(f"points[{i}]: {error}") from None

    def write_parts(self, parts: Mapping[str, Any], point: Point) -> None:
        """`parts` is as a point of a spec's `start`."""
        for part, given in parts.items():
            if part not in _PARTS:
                raise InvalidArgumentError(f"{part!r} is not one of {quote_names(_PARTS)}")
            if given is None:
                continue
            if part == "params":
                self._write_params(given, point)
            else:
                self._write_numbers(part, given, point)

    def _has_parts(self, row: Mapping[Any, Any]) -> bool:
        """A variable may be called "params" too."""
        if "params" in self._variables:
            return isinstance(row.get("params"), Mapping) and "params" in row["params"]
        return "params" in row

    def _refuse_own(self, row: Mapping[Any, Any]) -> None:
        candidate = row.get("id")
        has_id = not _is_missing(candidate) and str(candidate).strip()
        if has_id and folded(str(row.get("session"))) == folded(self._uid):
            raise InvalidArgumentError(
                f"id is {candidate}, so the row is this session's own; give its result to tell or "
                "amend, or clear the id to add it as a further experiment"
            )

    def _write_flat(self, row: dict[Any, Any], point: Point) -> None:
        for name, keys in self._elements.items():
            if name not in row:
                row[name] = self._take_vector(self._variables[name], keys, row)
        for key, value in row.items():
            if variable := self._variables.get(key):
                if self._is_given(variable, value):
                    self._write_param(variable, value, point.params[key])
            elif part := self._part_of.get(key):
                if not _is_missing(value):
                    getattr(point, part)[key] = _as_number(key, value)
            elif key not in _RESERVED and not str(key).startswith("["):
                raise InvalidArgumentError(
                    f"{key!r} is no variable, objective, constraint or metric; the spec has "
                    f"{quote_names([*self._variables, *self._part_of])}"
                )

    def _take_vector(self, variable: Variable, keys: list[str], row: dict[Any, Any]) -> Any:
        """Removes its elements from `row`. NaN if there are none."""
        elements = [row.pop(key, math.nan) for key in keys]
        given = [self._is_given(variable, element) for element in elements]
        if any(given) and not all(given):
            raise InvalidArgumentError(
                f"{keys[given.index(False)]} is missing, but a vector is given whole or not at all"
            )
        return elements if all(given) else math.nan

    @staticmethod
    def _is_given(variable: Variable, value: Any) -> bool:
        if value is None:
            return variable.has_json_choices and "null" in variable.choices
        return not _is_missing(value)

    def _write_params(self, params: Any, point: Point) -> None:
        params = dict(params) if hasattr(params, "iloc") else params
        if not isinstance(params, Mapping):
            raise InvalidArgumentError(f"params is {params!r}, but must be a dict by variable")
        for name, value in params.items():
            if name not in self._variables:
                raise InvalidArgumentError(
                    f"{name!r} is not a variable; the spec has {quote_names([*self._variables])}"
                )
            self._write_param(self._variables[name], value, point.params[name])

    def _write_param(self, variable: Variable, value: Any, message: spec_pb2.Value) -> None:
        if variable.size is None:
            self._write_scalar(variable, value, message)
            return
        elements = value.tolist() if is_array(value) else value
        if not isinstance(elements, list | tuple | range) or len(elements) != variable.size:
            raise InvalidArgumentError(f"{variable.name} must be a list of {variable.size} values")
        for element in elements:
            self._write_scalar(variable, element, message.list.values.add())

    def _write_scalar(self, variable: Variable, value: Any, message: spec_pb2.Value) -> None:
        if variable.has_json_choices:
            message.choice = json.dumps(self._encodings[variable.name].encode(value))
            return
        value = value.tolist() if is_array(value) else value
        if isinstance(value, str):
            message.choice = valid_text(value)
        elif not isinstance(value, numbers.Real):
            kind = "one of its choices" if variable.choices else "a number"
            raise InvalidArgumentError(f"{variable.name} is {value!r}, but must be {kind}")
        elif variable.choices:
            message.choice = _text_of_number(value, variable.choices)
        elif isinstance(value, bool):
            message.boolean = value
        else:
            message.real = _as_number(variable.name, value)

    def _write_numbers(self, part: str, given: Any, point: Point) -> None:
        """As in a tell, the objectives may have the other values with them."""
        declared = list(self._part_of)
        wanted = declared if part == "objectives" else self._names[part]
        given = respelt(by_label(given, wanted), wanted, declared)
        if not isinstance(given, Mapping):
            row, names = as_row(given).tolist(), self._names[part]
            if part == "objectives" and len(row) == len(names) + len(self._names["constraints"]):
                names += self._names["constraints"]
            if len(row) != len(names):
                raise InvalidArgumentError(
                    f"{part} has {len(row)} values, but the spec has {quote_names(names)}"
                )
            given = dict(zip(names, row, strict=True))
        for name, value in given.items():
            own_part = self._part_of.get(name, part) if part == "objectives" else part
            getattr(point, own_part)[valid_text(str(name))] = _as_number(name, value)


def _as_rows(points: Any) -> Iterable[Any]:
    if hasattr(points, "columns") and hasattr(points, "to_dict"):
        if twice := points.columns[points.columns.duplicated()].tolist():
            raise InvalidArgumentError(f"the frame has several columns named {twice[0]!r}")
        rows: list[Any] = points.astype(object).to_dict("records")
        return rows
    if isinstance(points, Mapping):
        return [points]
    if isinstance(points, str) or not isinstance(points, Iterable):
        raise InvalidArgumentError(f"points is {points!r}, but must be dicts or a pandas frame")
    return points


def _failed_or_stopped(row: Mapping[Any, Any]) -> bool:
    marks = (row.get("failure"), row.get("[stopped_at]"))
    return any(not _is_missing(mark) and mark != "" for mark in marks)


def _is_missing(value: Any) -> bool:
    if isinstance(value, numbers.Real):
        return value != value
    # pandas may not be installed.
    return value is None or value is np.ma.masked or type(value).__name__ == "NAType"


def _as_number(name: Any, value: Any) -> float:
    if isinstance(value, float):
        return value
    try:
        return float(as_floats(value).item())
    except (ValueError, OverflowError):
        raise InvalidArgumentError(f"{name} is {value!r}, but must be a number") from None


def _text_of_number(value: Any, choices: tuple[str, ...]) -> str:
    """For numbers that became texts in the spec. A frame with gaps has 16.0 for 16."""
    text = json.dumps(value if isinstance(value, int) else float(value))
    return text if text in choices else text.removesuffix(".0")

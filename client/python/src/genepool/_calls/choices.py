"""Lets the choices of a spec that is given as a dict be any Python objects."""

from __future__ import annotations

import datetime
import enum
import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from genepool._calls.advice import warn
from genepool._calls.json_values import as_json, is_array
from genepool._layout import OwnChoices

Spec = Mapping[str, Any]


def may_be_stored_as_texts(spec: Spec) -> bool:
    """Whether release 1 took a list for texts that is now sent as JSON."""
    lists = map(_undeclared_choices, _as_list(spec.get("variables")))
    return any(_has_boolean(choices) and _fits_texts(choices) for choices in lists)


def with_json_choices(spec: Spec, stored_as_texts: Collection[str]) -> tuple[Spec, OwnChoices]:
    """Returns the spec to send, and the objects that its JSON choices stand for."""
    variables = _as_list(spec.get("variables"))
    own: dict[str, tuple[Any, ...]] = {}
    encodings: dict[str, JsonEncoding] = {}
    for i, variable in enumerate(variables):
        if _choices(variable) and _is_json(variable, stored_as_texts):
            name = str(variable.get("name"))
            own[name] = tuple(_choices(variable))
            encodings[name] = JsonEncoding(own[name], is_vector=variable.get("size") is not None)
            encoded = {"choices": encodings[name].choices, "json": True}
            variables[i] = {**variable, "categorical": {**variable["categorical"], **encoded}}
            if "was" in variable:
                variables[i]["was"] = encodings[name].encode(variable["was"])
    if not own:
        return spec, own
    changes = {"variables": variables}
    if starts := _as_list(spec.get("start")):
        changes["start"] = [_encode_start(point, encodings) for point in starts]
    return {**spec, **changes}, own


class JsonEncoding:
    """The JSON values of one variable's choices. An object that has none goes by a name."""

    def __init__(self, objects: tuple[Any, ...], *, is_vector: bool) -> None:
        self._is_vector = is_vector
        self._objects_by_name: dict[str, list[Any]] = {}
        self.choices = [as_json(one, self._distinct_name) for one in objects]

    def encode(self, value: Any) -> Any:
        if self._is_vector and (elements := _as_list(value)):
            return [as_json(element, self._known_name) for element in elements]
        return as_json(value, self._known_name)

    def _distinct_name(self, value: Any) -> str:
        namesakes = self._objects_by_name.setdefault(_name_of(value), [])
        if not any(one is value for one in namesakes):
            namesakes.append(value)
        return self._known_name(value)

    def _known_name(self, value: Any) -> str:
        name = _name_of(value)
        namesakes = self._objects_by_name.get(name, [])
        place = next((i for i, one in enumerate(namesakes) if one is value), 0)
        return f"{name} #{place + 1}" if place else name


def _name_of(value: Any) -> str:
    """The same in every run, or the session could not be resumed."""
    if isinstance(value, enum.Enum):
        return str(value.name)
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    return " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value)).split())


def _encode_start(point: Any, encodings: Mapping[str, JsonEncoding]) -> Any:
    if not (isinstance(point, Mapping) and isinstance(point.get("params"), Mapping)):
        return point
    params = {
        name: encodings[name].encode(value) if name in encodings else value
        for name, value in point["params"].items()
    }
    return {**point, "params": params}


def _is_json(variable: Spec, stored_as_texts: Collection[str]) -> bool:
    """Warns if choices that are not texts become texts, unless `json: False` asks for that."""
    declared = variable["categorical"].get("json")
    if declared is not None:
        return declared is True
    choices, name = _choices(variable), str(variable.get("name"))
    if not _fits_texts(choices):
        return True
    if _has_boolean(choices):
        if name not in stored_as_texts:
            return True
        warn(
            f"the session was made with the choices of {name!r} as texts, such as 'false', and "
            "keeps that form. With fresh=True they keep their types"
        )
    elif not all(isinstance(_plain(choice), str) for choice in choices):
        warn(
            f"the numbers among the choices of {name!r} become texts. Use ordinal for numbers "
            'with an order, or add "json": True to keep their types, or "json": False for texts'
        )
    return False


def _fits_texts(choices: list[Any]) -> bool:
    plain = [_plain(choice) for choice in choices]
    if not all(isinstance(choice, str | int | float) for choice in plain):
        return False
    # 1 and "1" are two choices, but one text.
    texts = {choice for choice in plain if isinstance(choice, str)}
    return texts.isdisjoint(json.dumps(choice) for choice in plain if not isinstance(choice, str))


def _has_boolean(choices: list[Any]) -> bool:
    return any(isinstance(_plain(choice), bool) for choice in choices)


def _plain(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return value.tolist() if is_array(value) else value


def _undeclared_choices(variable: Any) -> list[Any]:
    choices = _choices(variable)
    return choices if choices and variable["categorical"].get("json") is None else []


def _choices(variable: Any) -> list[Any]:
    """None if it has another kind, or a mistake that the server will name."""
    categorical = variable.get("categorical") if isinstance(variable, Mapping) else None
    return _as_list(categorical.get("choices")) if isinstance(categorical, Mapping) else []


def _as_list(value: Any) -> list[Any]:
    value = _plain(value)
    return list(value) if isinstance(value, list | tuple | range) else []

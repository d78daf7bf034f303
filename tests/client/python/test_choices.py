"""Typed choices, and variables that exist only under a condition."""

import enum
import warnings
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import genepool


class Mode(enum.Enum):
    FAST = 1
    EXACT = 2


class Opaque:
    pass


def choosing(choices, size=None, start=(), **categorical):
    variable = {"name": "c", "categorical": {"choices": choices, **categorical}, "size": size}
    return {
        "name": "s",
        "seed": 1,
        "variables": [variable],
        "start": [{"params": {"c": one}} for one in start],
        "algorithm": {"random": {"population": 8}},
    }


@pytest.mark.parametrize(
    ("choices", "as_json"),
    [
        ([True, False], [True, False]),
        ([np.True_, "auto"], [True, "auto"]),
        ([None, (2, 2), [3, 3]], [None, [2, 2], [3, 3]]),
        ([1, "1", 2.5], [1, "1", 2.5]),
        ([{"b": 1, "a": (np.tanh,)}, {0: 5}], [{"a": ["tanh"], "b": 1}, {"0": 5}]),
        ([None, np.inf, {"b", "a"}], [None, "Infinity", ["a", "b"]]),
        ([np.float32, Opaque, Mode.FAST], ["float32", "Opaque", "FAST"]),
        ([lambda: 1, lambda: 2], ["<lambda>", "<lambda> #2"]),
        ([Opaque(), Fraction(1, 3)], ["<test_choices.Opaque object>", "Fraction(1, 3)"]),
        ([np.arange(2), np.arange(3)], [[0, 1], [0, 1, 2]]),
    ],
)
def test_the_maker_gets_its_objects_and_others_get_json(client, choices, as_json):
    session, seen = client.create(choosing(choices, start=choices)), []
    result = session.optimize(lambda params: seen.append(params["c"]) or len(seen), named=True)
    for found in (
        seen,
        [one.params["c"] for one in client.open("s").evaluations()],
        session.history()["c"].tolist(),
    ):
        assert list(map(id, found)) == list(map(id, choices))
    assert result.params["c"] is client.sessions()[0].best.params["c"] is choices[0]
    assert client.create(choosing(choices, start=choices)).uid == session.uid

    with genepool.connect(client.address) as other:
        assert repr([one.params["c"] for one in other.open("s").evaluations()]) == repr(as_json)
        assert repr(other.open("s").history()["c"].tolist()) == repr(as_json)
        assert other.sessions()[0].best.params == {"c": as_json[0]}


def test_a_vector_has_typed_choices_in_its_start_too(client):
    session = client.create(choosing([(1, 2), (3, 4)], size=2, start=[[(3, 4), (1, 2)]]))
    batch = session.ask(1)
    assert (batch.params, batch.x.tolist()) == ([{"c": [(3, 4), (1, 2)]}], [[1, 0]])
    session.tell(batch, 0)
    assert session.history()[["c[0]", "c[1]"]].values.tolist() == [[(3, 4), (1, 2)]]


def test_plain_numbers_stay_texts_with_a_warning(client):
    with pytest.warns(RuntimeWarning, match="'c' become texts.*ordinal.*json") as caught:
        session = client.create(choosing([16, 32]))
    assert caught[0].filename == __file__
    assert {params["c"] for params in session.ask().params} == {"16", "32"}
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for json, expected in ((True, {16, 32}), (False, {"16", "32"})):
            batch = client.create(choosing([16, 32], json=json), fresh=True).ask()
            assert {params["c"] for params in batch.params} == expected


def test_choices_of_a_file_are_not_shared_between_candidates(client, tmp_path):
    path = tmp_path / "file.yaml"
    path.write_text(
        "variables: [{name: c, categorical: {choices: [[1], [2]], json: true}, size: 3}]"
    )
    first, *_ = client.create(path).ask().params
    for choice in first["c"]:
        choice.append(0)
    assert [len(choice) for choice in first["c"]] == [2, 2, 2]


def describe(params):
    return {"objective": 0, "got": repr(params["c"])}


def test_a_process_pool_gets_the_objects_only_if_it_needs_them(client):
    choices = [(2, 2), Mode.EXACT, Fraction]
    session = client.create(choosing(choices))
    unpicklable = client.create(choosing([lambda: 1, lambda: 2]), name="lambdas")
    with ProcessPoolExecutor(2) as executor:
        session.optimize(describe, named=True, executor=executor)
        assert unpicklable.optimize(np.sum, executor=executor).params["c"]() == 1
    assert {one.metadata["got"] for one in session.evaluations()} == set(map(repr, choices))


@pytest.mark.parametrize("vectorized", [False, True])
def test_inactive_variables_are_left_out(client, vectorized):
    kinds = {
        "real": {"min": 1, "max": 2},
        "integer": {"min": 3, "max": 9},
        "boolean": {},
        "categorical": {"choices": ["a", "b"]},
    }
    variables = [{"name": kind, kind: options, "when": "on"} for kind, options in kinds.items()]
    variables += [
        {"name": "typed", "categorical": {"choices": [None, "l2"]}, "when": "on"},
        {"name": "pair", "integer": {"min": 1, "max": 5}, "size": 2, "when": "on"},
    ]
    always = [{"name": "x", "real": {"min": 0, "max": 1}}, {"name": "on", "boolean": {}}]
    spec = {"seed": 1, "variables": always + variables, "algorithm": "random"}
    session = client.create(spec | {"stop": {"evaluations": 20}})
    batch = session.ask()
    off = np.array([not params["on"] for params in batch.params])
    assert 0 < off.sum() < len(batch) == 20
    assert [len(params) for params in batch.params] == np.where(off, 2, 8).tolist()
    assert batch.x[off, 2:].tolist() == [[1, 3, 0, 0, 0, 1, 1]] * off.sum()
    session.release()

    seen = []

    def fun(params):
        seen.extend(params if vectorized else [params])
        return [len(one) for one in params] if vectorized else len(params)

    result = session.optimize(fun, named=True, vectorized=vectorized)
    assert seen == [one.params for one in session.evaluations()] == batch.params
    assert list(result.params) == ["x", "on"]
    frame = session.history()
    for name in [*kinds, "pair[0]", "pair[1]"]:
        assert frame[name].isna().tolist() == off.tolist()
    for name in [*kinds, "typed"]:
        assert repr(frame[name][~off].tolist()) == repr([p[name] for p in seen if p["on"]])
    assert all(np.isnan(value) for value in frame["typed"][off])

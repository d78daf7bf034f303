"""Results that carry labels, masks or booleans, and other forms that are easy to misread."""

import asyncio
import io
import subprocess
import warnings
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from harness import BIN_DIR
from objectives import sphere, sphere_spec

import genepool
import genepool.aio

TWO = sphere_spec(
    2,
    objectives=[{"name": "cost"}, {"name": "mass"}],
    constraints=[{"name": "stress", "max": 100}],
    algorithm={"random": {"population": 2}},
)
FRAME = pd.DataFrame({"stress": [3.0, 6], "mass": [2.0, 5], "cost": [1.0, 4]})
ROWS = [[1, 2, 3], [4, 5, 6]]
Row = namedtuple("Row", FRAME.columns)


def measured(session):
    return session.history()[["cost", "mass", "stress"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "arguments",
    [
        (FRAME,),
        (FRAME[["mass", "cost"]], FRAME["stress"]),
        (FRAME.assign(host="a"),),
        (FRAME.assign(id=[1, 2])[::-1],),
        (FRAME.set_axis([1, 2])[::-1],),
        (dict(FRAME.set_axis([1, 2])[::-1]),),
        ([row for _, row in FRAME.iterrows()],),
        (list(FRAME.itertuples(index=False)),),
        (FRAME.to_records(index=False),),
        (FRAME.set_axis(["Stress [MPa]", " Mass", "COST"], axis=1),),
        (FRAME.assign(Cost=9),),
        (FRAME[::-1].set_axis(pd.RangeIndex(2, 0, -1)),),
        (pd.DataFrame(ROWS),),
        (pd.DataFrame(ROWS, columns=["cost", "kg", "MPa"]),),
    ],
)
def test_labels_count_if_they_are_the_specs_names(client, arguments):
    session = client.create(TWO)
    session.tell(session.ask(), *arguments)
    assert measured(session) == ROWS


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (FRAME.rename(columns={"mass": "kg"}), "must include 'cost', 'mass'"),
        (FRAME.assign(id=[2, 3]), r"the ids \[2 3\]"),
    ],
)
def test_labels_that_contradict_the_positions_are_refused(client, frame, words):
    session = client.create(TWO)
    with pytest.raises(genepool.InvalidArgumentError, match=words):
        session.tell(session.ask(), frame)


@pytest.mark.parametrize(
    ("fun", "vectorized"),
    [
        (lambda x: FRAME.iloc[0], False),
        (lambda x: Row(3, 2, 1), False),
        (lambda x: (yield FRAME.iloc[0]), False),
        (lambda x: FRAME.iloc[[0] * len(x)], True),
        (lambda x: Row(*FRAME.iloc[[0] * len(x)].to_numpy().T), True),
    ],
)
def test_a_function_may_return_labels(client, fun, vectorized):
    session = client.create(TWO)
    session.optimize(fun, vectorized=vectorized)
    assert measured(session) == [ROWS[0]] * 2


def test_labels_count_in_metrics_amend_and_minimize(client):
    session = client.create(TWO | {"metrics": [{"name": "a"}, {"name": "b"}]})
    session.tell(session.ask(), np.zeros((2, 3)), metrics=pd.DataFrame({"b": [1, 2], "a": [3, 4]}))
    session.amend(1, FRAME.iloc[0])
    session.amend(2, pd.Series({"mass": 5}))
    assert measured(session) == [ROWS[0], [0, 5, 0]]
    assert session.evaluations()[0].metrics == {"a": 3, "b": 1}

    options = {"objectives": 2, "evaluations": 1, "constraints": {"type": "ineq", "fun": sum}}
    result = genepool.minimize(lambda x: pd.Series({"f1": 2, "f0": 1}), [(0, 1)], **options)
    assert result.fun.tolist() == [[1, 2]]


def test_a_range_of_ids_is_read_by_id_in_any_order(client):
    session = client.create(TWO)
    session.tell(session.ask().ids[::-1], FRAME.set_axis(pd.RangeIndex(1, 3)))
    assert measured(session) == ROWS


def test_shuffled_row_numbers_are_warned_of(client):
    shuffled = FRAME.sort_values("cost", ascending=False)
    session = client.create(TWO)
    with pytest.warns(RuntimeWarning, match="out of order.*sort_index") as caught:
        session.tell(session.ask(), shuffled)
    assert caught[0].filename == __file__

    session = client.create(TWO, fresh=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        session.tell(session.ask().ids[shuffled.index], shuffled)
    assert measured(session) == ROWS

    session = client.create(sphere_spec(10), fresh=True)
    with pytest.warns(RuntimeWarning, match="out of order"):
        session.optimize(lambda x: pd.Series(x[:, 0])[::-1], vectorized=True)


MASKED = np.ma.array([7.0, 1.0], mask=[True, False])


@pytest.mark.parametrize(
    "values",
    [MASKED, list(MASKED), [MASKED[:1], MASKED[1:]], {"objective": MASKED.astype(int)}],
)
def test_a_masked_result_is_a_failure(client, values):
    session = client.create(sphere_spec(2))
    session.tell(session.ask(), values)
    assert (session.status().failed, session.result().fun) == (1, 1)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("constraints", [(), {"type": "ineq", "fun": lambda x: x[..., 0] + 9}])
def test_a_function_that_returns_masked_fails(vectorized, constraints):
    result = genepool.minimize(
        lambda x: np.ma.sqrt(x[..., 0] - 1) + 1,
        [(-1, 5)],
        constraints=constraints,
        vectorized=vectorized,
        algorithm="random",
        evaluations=30,
        seed=1,
    )
    assert result.status.failed > 0
    assert result.fun >= 1


@pytest.mark.parametrize("by_id", [False, True])
@pytest.mark.parametrize(
    "edit", [lambda b: b.x.round(out=b.x), lambda b: b.params[0].update(t=2)], ids=["x", "params"]
)
def test_a_changed_point_is_warned_of(client, edit, by_id):
    session = client.create(sphere_spec(variables=[{"name": "t", "real": {"min": 0, "max": 1}}]))
    untouched, amended, edited = (session.ask(1) for _ in range(3))
    edit(amended)
    edit(edited)
    session.amend(amended.ids[0], params={"t": 1})
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        session.tell(untouched, untouched.params[0]["t"])
        session.tell(amended, 1)
    with pytest.warns(RuntimeWarning, match="candidate 3 was changed.*amend") as caught:
        assert session.tell(edited.ids if by_id else edited, 1).accepted == 1
    assert caught[0].filename == __file__


def test_the_asyncio_client_reads_and_warns_alike():
    async def main():
        async with genepool.aio.local() as client:
            session = await client.create(TWO)
            batch = await session.ask()
            batch.x = batch.x.round()
            with pytest.warns(RuntimeWarning, match="amend"):
                await session.tell_and_ask(batch, FRAME)
            return await session.evaluations()

    assert asyncio.run(main())[1].objectives == {"cost": 4, "mass": 5}


@pytest.mark.parametrize(
    "arguments",
    [
        ([1, 2], [True, False]),
        ([1, 2], np.array([True, False])),
        ([(1, True), (2, False)],),
        ([{"objective": 1, "ok": np.True_}] * 2,),
        (pd.DataFrame({"ok": [True, False], "objective": [1, 2]}),),
    ],
)
def test_a_boolean_constraint_is_warned_of_unless_true_alone_meets_it(client, arguments):
    def tell(limit, *values):
        session = client.create(sphere_spec(2, constraints=[{"name": "ok"} | limit]), fresh=True)
        session.tell(session.ask(), *values)

    with pytest.warns(RuntimeWarning, match="'ok'.*both meet it.*sign convention.*>= 0"):
        tell({"min": 0}, *arguments)
    with pytest.warns(RuntimeWarning, match="True breaks it.*<= 0"):
        tell({"max": 0}, *arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        tell({"min": 1}, *arguments)
        tell({"min": 0}, [True, False], [1, 0])


def test_the_key_metadata_is_merged(client):
    session = client.create(sphere_spec(4))
    session.tell(session.ask(2), {"objective": [1, 2], "metadata": {"n": [5, 6]}})
    answers = iter([{"metadata": {"n": 3}, "host": "a"}, {"metadata": "text"}])
    session.optimize(lambda x: {"objective": 1} | next(answers))
    kept = [one.metadata for one in session.evaluations()]
    assert kept == [{"n": 5}, {"n": 6}, {"n": 3, "host": "a"}, {"metadata": "text"}]


def test_results_that_are_too_much_for_one_request_are_told_in_several(client):
    session = client.create(sphere_spec(1200, algorithm={"random": {"population": 1200}}))
    log = "x" * 60_000
    result = session.optimize(lambda x: {"objective": sphere(x), "log": log}, vectorized=True)
    assert (result.nfev, result.best.metadata) == (1200, {"log": log})


LAB = {
    "name": "lab",
    "variables": [
        {"name": "temperature", "real": {"min": 0, "max": 99}},
        {"name": "x", "real": {"min": 0, "max": 1}, "size": 1},
    ],
    "objectives": [{"name": "yield"}],
    "metrics": [{"name": "δ"}, {"name": "Δ"}],
}


def test_add_takes_the_headings_that_the_command_takes(client):
    session = client.create(LAB)
    row = {"ID": 7, " Temperature (°C)": 20, "X[0] [m]": 0.5, "YIELD (%)": 85, "Δ (K)": 3}
    session.add(pd.DataFrame([row]))
    (added,) = session.evaluations()
    assert added.params == {"temperature": 20, "x": [0.5]}
    assert (added.objectives, added.metrics) == ({"yield": 85}, {"Δ": 3})
    for more, words in (("yield", r"'YIELD \(%\)' is no variable"), ("yield [g]", "both name")):
        with pytest.raises(genepool.InvalidArgumentError, match=words):
            session.add(pd.DataFrame([row | {more: 1}]))


def test_add_refuses_the_sessions_own_sheet(client):
    session, other = client.create(LAB), client.create(LAB, name="other")
    command = [BIN_DIR / "genepool", "ask", "lab", "-n", "2", "--server", client.address]
    sheet = subprocess.run(command, capture_output=True, check=True).stdout
    frame = pd.read_csv(io.BytesIO(sheet)).assign(**{"yield": [1, 2]})
    with pytest.raises(genepool.InvalidArgumentError, match=r"points\[0\].*session's own.*tell"):
        session.add(frame)
    assert session.evaluations() == []
    assert len(other.add(frame)) == len(session.add(frame.assign(id=np.nan))) == 2


def test_the_version_is_that_of_the_programs():
    shown = subprocess.check_output([BIN_DIR / "genepool", "--version"], text=True)
    assert genepool.__version__ == shown.split()[-1]

"""Parallelism, rounds and the tolerance of stagnation, through the command and Python."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from problems import BOWL, PLANE, shell, solve, write_spec

import genepool
import genepool.aio

SPEC = {"name": "s", "seed": 1, "variables": PLANE, "stop": {"evaluations": 40}}


@pytest.fixture
def client(box):
    with genepool.connect(box.serve().address) as client:
        yield client


def bowl(x):
    return np.sum(x**2, axis=-1)


def ask(box, *options):
    asked = box.run("ask", "s", "--json", *options)
    return [json.loads(line) for line in asked.out.splitlines()], asked.err


def tell(box, rows):
    for row in rows:
        row["objectives"]["objective"] = sum(value**2 for value in row["params"].values())
    box.run("tell", "s", box.write("sheet", "\n".join(map(json.dumps, rows))))


def test_the_flag_sets_the_batch_size_and_changes_it_later(box):
    spec = write_spec(box, algorithm="auto")
    assert box.run("create", spec, "--parallelism", 3, "--json").json()["parallelism"] == 3
    for size, change in [(3, ["resume", "s"]), (4, ["create", spec]), (5, ["resume", "s"])]:
        rows, _ = ask(box)
        assert len(rows) == size
        box.run(*change, "--parallelism", size + 1)
        tell(box, rows)
    assert box.run("run", spec, "--jobs", 6, "--json", "--", *BOWL).json()["parallelism"] == 6


def test_other_algorithms_refuse_the_flag_with_a_remedy(box):
    spec = write_spec(box)
    for command in (["create", spec], ["compare", spec]):
        program = ["--", *BOWL] if command[0] == "compare" else []
        refused = box.run(*command, "--parallelism", 3, *program, code=2)
        assert "follow its population" in refused.err
    box.run("create", spec)
    assert "Start a new session" in box.run("resume", "s", "--parallelism", 3, code=None).err
    rows, note = ask(box, "--round", 12)
    assert len(rows) == 10
    assert "cannot add to a batch" in note


def test_surplus_jobs_are_told_once(box):
    spec = write_spec(box, algorithm="auto", evaluations=12)
    ran = box.run("run", spec, "--parallelism", 2, "--jobs", 5, "--", *BOWL)
    assert ran.err.count("run or resume with --parallelism 5") == 1
    ran = box.run("run", spec, "--fresh", "--parallelism", 2, "--jobs", 2, "--", *BOWL)
    assert "--parallelism" not in ran.err


def test_every_round_is_exact_though_a_row_is_never_told(box):
    box.run("create", write_spec(box, algorithm="auto", evaluations=30), "--parallelism", 3)
    rows, note = ask(box, "-n", 20)
    assert "--round 20" in note
    tell(box, rows[1:])
    left = 30 - len(rows)
    while left > 0:
        rows, note = ask(box, "--round", 7)
        assert len(rows) == min(7, left)
        assert ("the budget allows no more" in note) == (left < 7)
        tell(box, rows)
        left -= 7
    assert box.status("s")["evaluations"] == 29


@pytest.mark.parametrize("algorithm", ["auto", "surrogate"])
def test_rounds_and_changes_lead_to_the_same_search_across_restarts(box, algorithm):
    # Each command starts the private server anew.
    def history():
        box.run("create", write_spec(box, algorithm=algorithm), "--fresh")
        for size in (3, 5, 2, 4):
            first, _ = ask(box, "--round", size + 1)
            tell(box, first[1:])
            box.run("resume", "s", "--parallelism", size)
            tell(box, first + ask(box, "--round", size)[0])
        return box.history("s")

    restarted = history()
    box.serve()
    assert history() == restarted


def test_a_mended_program_gets_the_whole_first_generation_back(box):
    solve(box, BOWL, "--parallelism", 1, name="reference", algorithm="auto", evaluations=14)
    keys = {"algorithm": "auto", "evaluations": 14}
    assert solve(box, shell("exit 1"), "--parallelism", 1, code=1, **keys)["failed"] > 1
    solve(box, BOWL, "--parallelism", 1, **keys)
    assert box.history("s") == box.history("reference")


def test_python_sets_and_changes_it_and_asks_for_rounds(client):
    session = client.create(SPEC, parallelism=2)
    batch = session.ask(round=5)
    assert (len(batch), batch.advice) == (5, "")
    status = session.resume(parallelism=3)
    assert (status.parallelism, status.resizable) == (3, True)
    session.tell(batch, bowl(batch.x))
    assert len(session.ask()) == 3
    with pytest.warns(RuntimeWarning, match="32 of 99 candidates: the budget"):
        session.ask(round=99)
    for bad in (0, 1.5, 2**40):
        with pytest.raises(genepool.InvalidArgumentError, match="parallelism is"):
            session.resume(parallelism=bad)
    with pytest.raises(genepool.InvalidArgumentError, match="cannot go with count"):
        session.ask(2, round=2)


def test_minimize_warns_once_of_surplus_workers(client):
    options = {"evaluations": 12, "parallelism": 2, "server": client.address}
    with ThreadPoolExecutor(4) as pool, pytest.warns(RuntimeWarning) as warned:
        result = genepool.minimize(bowl, [(-5, 5)] * 2, executor=pool, **options)
    assert ["parallelism=4" in str(one.message) for one in warned] == [True]
    assert result.status.parallelism == 2


def test_aio_does_the_same(client):
    async def evaluate(x):
        await asyncio.sleep(0.02)
        return bowl(x)

    async def search():
        async with genepool.aio.connect(client.address) as other:
            session = await other.create(SPEC | {"stop": {"evaluations": 15}}, parallelism=1)
            assert (await session.resume(parallelism=2)).parallelism == 2
            batch = await session.ask(round=3)
            await session.tell(batch, bowl(batch.x))
            assert len(batch) == 3
            await session.optimize(evaluate, jobs=6)

    with pytest.warns(RuntimeWarning, match="parallelism=") as warned:
        asyncio.run(search())
    assert len(warned) == 1


@pytest.mark.parametrize("objectives", [1, 2])
def test_a_tolerance_ends_a_search_that_only_creeps(client, objectives):
    calls = iter(range(10**6))
    options = {"algorithm": {"random": {"population": 4}}, "server": client.address}

    def search(**stop):
        return genepool.minimize(
            lambda _: [1 - 1e-14 * next(calls)] * objectives,
            [(0, 1)],
            objectives=objectives,
            stagnation=3,
            generations=10,
            **options,
            **stop,
        )

    assert search().stop_reason == "generations"
    result = search(tolerance=1e-9)
    assert (result.stop_reason, result.nit) == ("stagnation", 3)


def test_a_space_smaller_than_a_generation_still_has_a_hypervolume(client):
    options = {"objectives": 2, "integrality": [True], "server": client.address}
    result = genepool.minimize(lambda x: (x[0], -x[0]), [(0, 4)], parallelism=1, **options)
    assert result.stop_reason == "exhausted"
    assert result.hypervolume > 0


def test_small_batches_and_a_penalty_leave_the_reference_sound(client):
    spec = SPEC | {"objectives": [{"name": "a"}, {"name": "b"}]}
    session = client.create(spec, parallelism=1)
    told = 0
    while session.status().reference is None:
        batch = session.ask()
        session.tell(batch, [[1e15, 1e15] if told == 0 else [told, -told]])
        told += 1
    assert told >= 8
    assert told - 1 < session.status().reference["a"] < 2 * told

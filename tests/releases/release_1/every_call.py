"""Makes the calls of release 1's client that its manual lists without an example."""

import numpy as np
import pytest

import genepool
from genepool.v1 import optimizer_pb2 as pb

SPEC = {
    "seed": 1,
    "variables": [{"name": "x", "real": {"min": -5, "max": 5}, "size": 2}],
    "constraints": [{"name": "stress", "max": 0}],
    "algorithm": {"de": {"population": 10}},
    "stop": {"evaluations": 50},
}


def measure(x):
    return np.column_stack([np.sum(x**2, axis=1), x[:, 0]])


def work(session):
    taken = session.ask(3)
    session.release()
    batch = session.ask()
    assert set(taken.ids) < set(batch.ids)
    session.tell(batch, measure(batch.x), failures={1: "no mesh"}, metadata={2: {"host": "a"}})
    again = session.tell([2, 3, 999], measure(batch.x[[1, 3, 4]]))
    assert again.outcomes == ["duplicate", "conflict", "unknown"]
    batch = session.ask()
    while batch:
        batch = session.tell_and_ask(batch, measure(batch.x))


def look(client, session):
    status, evaluations = session.status(), session.evaluations()
    assert (status.state, status.stop_reason) == ("finished", "evaluations")
    assert (status.algorithm, status.seed, status.evaluations, status.failed) == ("de", 1, 50, 1)
    assert (evaluations[0].failure, evaluations[1].metadata) == ("no mesh", {"host": "a"})
    assert list(session.history()["x[0]"]) == [one.params["x"][0] for one in evaluations]
    assert session.result().fun == min(e.objectives["objective"] for e in evaluations if e.feasible)
    assert len(session.population()) == 10
    assert session.overview().failures == {1: "no mesh"}
    assert [one.generation for one in session.watch()] == list(range(status.generations + 1))
    assert [one.name for one in client.sessions()] == ["s"]
    assert client.call("GetSession", pb.GetSessionRequest(session="s")).evaluations == 50


def steer(client, session):
    assert session.resume(evaluations=60).budget == 60
    assert session.pause().state == "paused"
    assert not session.ask(timeout=0)
    assert session.resume().state == "running"
    assert session.stop().stop_reason == "stopped"
    session.delete()
    assert client.sessions() == []


def fail(client):
    with pytest.raises(genepool.NotFoundError):
        client.open("missing")
    with pytest.raises(genepool.InvalidArgumentError, match="min"):
        client.create({"variables": [{"name": "x", "real": {"min": 1, "max": 0}}]})
    session = client.create(SPEC, name="broken")
    with pytest.raises(genepool.AlreadyExistsError):
        client.create(SPEC | {"algorithm": "pso"}, name="broken")
    with pytest.raises(genepool.SessionFailedError, match="division"):
        session.optimize(lambda x: 1 / 0)


with genepool.local() as client:
    session = client.create(SPEC, name="s")
    work(session)
    look(client, session)
    steer(client, session)
    fail(client)
print("every call was answered")

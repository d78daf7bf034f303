"""The plain loop of ask and tell, with a clock that moves only when a test says so."""

import types

import pytest
from harness import wait_for
from objectives import serial_history, sphere, sphere_spec

import genepool
from genepool._transport.caller import Caller


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = types.SimpleNamespace(now=1.0)
    monkeypatch.setattr("genepool._calls.read_ahead.monotonic", lambda: clock.now)
    return clock


@pytest.fixture
def other(client):
    client.create(sphere_spec(1000))
    with genepool.connect(client.address) as other:
        yield other.open("s")


def loop(session, rounds=12, count=None):
    for _ in range(rounds):
        batch = session.ask(count)
        assert session.tell(batch, sphere(batch.x)).accepted == len(batch) > 0
    return session


@pytest.mark.parametrize(("count", "rounds"), [(None, 20), (1, 400)])
def test_a_tight_loop_takes_one_round_trip_a_batch(client, monkeypatch, count, rounds):
    session = client.create(sphere_spec(400))
    real_call, calls = Caller.call, []
    monkeypatch.setattr(
        Caller, "call", lambda self, name, *more: calls.append(name) or real_call(self, name, *more)
    )
    assert loop(session, rounds, count).ask(count).ended
    assert (calls.count("Ask"), calls.count("Tell")) == (10, rounds)
    assert session.evaluations() == serial_history(client, sphere, 400)


def test_any_other_call_first_releases_what_was_read_ahead(client, other):
    session = loop(client.open("s"))
    assert (other.status().evaluations, other.status().candidates_out) == (240, 20)
    assert session.status().candidates_out == 0
    assert len(loop(session).ask(3)) == 3
    assert other.status().candidates_out == 3


def test_a_loop_that_is_left_holds_nothing(client, other, clock):
    loop(client.open("s"))
    clock.now += 1
    wait_for(lambda: other.status().candidates_out == 0, "the release")


def test_a_late_ask_sees_what_happened_meanwhile(client, other, clock):
    session = loop(client.open("s"))
    other.stop()
    clock.now += 0.001
    assert session.ask().ended


def test_nothing_is_read_ahead_of_slow_evaluations(client, other, clock):
    session = loop(client.open("s"))
    batch = session.ask()
    clock.now += 1
    session.tell(batch, sphere(batch.x))
    assert other.status().candidates_out == 0

"""Ctrl-C keeps the best."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import DEADLINE
from objectives import sphere, sphere_spec

import genepool


@pytest.mark.parametrize("threads", [0, 1])
def test_the_interrupt_has_every_result_that_was_finished(capsys, threads):
    values = []

    def fun(x):
        if len(values) == 47:
            raise KeyboardInterrupt
        values.append(sphere(x))
        return values[-1]

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        genepool.minimize(fun, [(-5, 5)] * 3, algorithm="de", executor=pool if threads else None)
    result = caught.value.result
    assert (result.nfev, result.fun, result.success) == (47, min(values), False)
    assert f"The best so far: {result.fun} at {result.params}" in capsys.readouterr().err


SCRIPT = """
import asyncio, signal, sys, genepool, genepool.aio
from objectives import sphere_spec
sys.stderr = sys.stdout
calls = []

def fun(x):
    calls.append(x)
    if len(calls) == 4:
        print("waiting")
        signal.pause()
    return 10.0 - len(calls)

async def slow(x):
    if len(calls) == 3:
        print("waiting")
        await asyncio.Event().wait()
    return fun(x)

async def main():
    async with genepool.aio.local() as client:
        session = await client.create(sphere_spec())
        try:
            await session.optimize(slow)
        except asyncio.CancelledError as cancellation:
            print("result", cancellation.result.fun)

try:
    asyncio.run(main()) if sys.argv[1] == "aio" else genepool.minimize(fun, [(0, 1)])
except KeyboardInterrupt as interruption:
    print("result", interruption.result.fun)
"""


@pytest.mark.parametrize("kind", ["minimize", "aio"])
def test_ctrl_c_at_a_terminal_prints_the_best(python, kind):
    process = python(SCRIPT, kind)
    assert process.stdout.readline() == "waiting\n"
    os.killpg(process.pid, signal.SIGINT)
    shown = process.communicate(timeout=DEADLINE)[0]
    assert shown.startswith("Interrupted after 3 evaluations. The best so far: 7.0 at")
    assert shown.endswith("result 7.0\n")


def test_it_does_not_wait_for_a_server_that_is_away(box, monkeypatch):
    monkeypatch.setattr("genepool._evaluation.optimize.LAST_CALL_SECONDS", 0.1)
    monkeypatch.setattr("genepool._calls.leases._CALL_TIMEOUT", 0.1)
    server = box.serve()

    def fun(x):
        server.process.kill()
        raise KeyboardInterrupt

    with genepool.connect(server.address) as client, pytest.raises(KeyboardInterrupt) as caught:
        client.create(sphere_spec()).optimize(fun)
    assert caught.value.result is None

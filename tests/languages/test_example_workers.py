"""The example workers in Go, JavaScript, Java and Python, against a real server."""

import os
import re
import signal

import pytest
from example_workers import LANGUAGES
from harness import ROOT, Sandbox

import genepool
from genepool.v1 import optimizer_pb2

SPEC = ROOT / "examples" / "workers" / "can.yaml"
POPULATION = 20
BUDGET = 600
HOUR = 3600


@pytest.fixture(scope="module")
def reference(workers, tmp_path_factory):
    """The history that one worker gives."""
    box = Sandbox(tmp_path_factory.mktemp("reference"))
    try:
        server = serve_session(box)
        workers.start(box, "python", server.address, "can").finish()
        return box.history("can")
    finally:
        box.close()


def serve_session(box):
    server = box.serve()
    box.run("create", SPEC)
    return server


def evaluated(worker):
    return [int(number) for number in re.findall(r"^candidate (\d+) ", worker.out, re.MULTILINE)]


def hold(address, count):
    """Keeps candidates from the workers, so that their generation cannot end."""
    with genepool.connect(address) as client:
        batch = client.open("can").ask(count=count, lease=HOUR)
    assert len(batch) == count
    return batch


def release(address, batch):
    request = optimizer_pb2.ReleaseLeaseRequest(session="can", lease_ids=[batch.lease_id])
    with genepool.connect(address) as client:
        client.call("ReleaseLease", request)


def test_one_worker_finds_the_cheapest_can(reference):
    best = min((e for e in reference if e["feasible"]), key=lambda e: e["objectives"]["cost"])
    # The least surface has a height of twice the radius: 37.4 mm, for 26,436 square millimetres.
    assert best["params"]["metal"] == "steel"
    assert best["objectives"]["cost"] == pytest.approx(26436 * 2e-6, rel=0.02)


def test_four_languages_share_a_session_and_give_the_history_of_one_worker(box, workers, reference):
    for language in LANGUAGES:
        workers.build(language)
    address = serve_session(box).address

    # Each worker gets a share of the first generation while those before it are stopped. A stopped
    # one's waiting Ask may take one candidate, which leaves the newcomer some for certain.
    shares = [hold(address, 4) for _ in LANGUAGES]
    rest = hold(address, POPULATION - 4 * len(shares))
    started = []
    for language, share in zip(LANGUAGES, shares, strict=True):
        release(address, share)
        worker = workers.start(box, language, address, "can")
        worker.wait_until(lambda worker=worker: evaluated(worker), f"{language} to evaluate")
        worker.popen.send_signal(signal.SIGSTOP)
        os.waitpid(worker.popen.pid, os.WUNTRACED)
        started.append(worker)
    for worker in started:
        worker.popen.send_signal(signal.SIGCONT)
    release(address, rest)
    for worker in started:
        worker.finish()

    assert sorted(n for worker in started for n in evaluated(worker)) == list(range(1, BUDGET + 1))
    assert box.history("can") == reference


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_worker_outlasts_restarts_of_its_server(box, workers, reference, language):
    workers.build(language)
    server = serve_session(box)
    held = {how: hold(server.address, 1) for how in (signal.SIGTERM, signal.SIGKILL)}
    worker = workers.start(box, language, server.address, "can")
    for told, (how, batch) in enumerate(held.items(), start=POPULATION - len(held)):
        worker.wait_until(lambda n=told: box.status("can")["evaluations"] == n, "it to run dry")
        server.process.popen.send_signal(how)
        server.process.finish(code=None)
        server = box.serve(listen=server.address)
        release(server.address, batch)
    worker.finish()

    assert evaluated(worker) == [
        *range(3, POPULATION + 1),
        1,
        2,
        *range(POPULATION + 1, BUDGET + 1),
    ]
    assert box.history("can") == reference


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_worker_says_why_it_cannot_work(box, workers, language):
    address = serve_session(box).address
    assert "tin" in re.findall(r"\w+", workers.start(box, language, address, "tin").finish(1).err)

    with genepool.connect(address) as client:
        session = client.open("can")
        session.tell(session.ask(), [[float("nan")] * 2] * POPULATION)
    assert "session can has failed" in workers.start(box, language, address, "can").finish(1).err

"""Faults of the server, the network, a worker and the disk leave the history undisturbed."""

import contextlib
import os
import random
import resource
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import pytest
from cable import Cable
from harness import wait_for
from problems import BOWL, BOWL_SCRIPT, gated_bowl, ids, shell, write_spec

import genepool

KILLS = int(os.environ.get("GENEPOOL_TEST_KILLS", 5))
SEED = int(os.environ.get("GENEPOOL_TEST_SEED", 1))

NOTING_BOWL = shell("echo {{@id}} >>started; " + BOWL_SCRIPT)
# Its two variables would converge during a long run.
RESTLESS = {"ga": {"population": 24}}


def bowl(x):
    """As BOWL, to the last bit."""
    across, along = x[..., 0] - 1, x[..., 1] + 2
    return across * across + along * along


def evaluations(server, name="s"):
    with genepool.connect(server.address) as client:
        return client.open(name).evaluations()


def assert_undisturbed(box, server, **keys):
    """The history of "s" is that of a session with the same spec, whose one worker met no fault."""
    history = evaluations(server)
    with genepool.connect(server.address) as client:
        spec = write_spec(box, "reference", evaluations=len(history), **keys)
        reference = client.create(box.folder / spec)
        while batch := reference.ask():
            reference.tell(batch, bowl(batch.x))
        assert history == reference.evaluations()


def starts(box):
    return Counter(map(int, box.words("started")))


def await_starts(box, worker, more):
    goal = len(box.words("started")) + more
    worker.wait_until(lambda: len(box.words("started")) >= goal, "more evaluations")


def finish_soon(box, workers):
    """Gives "s" a budget a little beyond what was started, and returns it once it is spent."""
    box.run("pause", "s")
    wait_for(lambda: box.status("s")["candidates_out"] == 0, "the workers to tell")
    budget = max(starts(box)) + 30
    box.run("resume", "s", "--evaluations", budget)
    for worker in workers:
        worker.finish()
    return budget


@pytest.mark.parametrize("asynchronous", [False, True])
def test_the_server_is_killed_at_random_moments_under_16_workers(box, asynchronous):
    print("GENEPOOL_TEST_SEED =", SEED)
    chance = random.Random(SEED)
    server = box.serve()
    spec = write_spec(box, evaluations=10**7, algorithm=RESTLESS, asynchronous=asynchronous)
    box.run("create", spec)
    box.run("pause", "s")
    workers = [box.start("work", "s", "--jobs", 1, "--", *NOTING_BOWL) for _ in range(16)]
    # A worker gives up on a server that it has never reached.
    wait_for(lambda: all("paused" in worker.err for worker in workers), "the workers to connect")
    box.run("resume", "s")

    for _ in range(KILLS):
        await_starts(box, workers[0], chance.randint(1, 30))
        seen = box.status("s")["evaluations"]
        time.sleep(chance.uniform(0, 0.02))
        server.process.kill()
        if chance.random() < 0.3:  # And once more, while it starts and recovers.
            starting = box.spawn("genepool-server", "--listen", server.address, "--data", "served")
            time.sleep(chance.uniform(0, 0.1))
            starting.kill()
        server = box.serve(listen=server.address)
        assert box.status("s")["evaluations"] >= seen
    budget = finish_soon(box, workers)

    # An acknowledged result that was lost would have been evaluated again.
    assert starts(box) == Counter(range(1, budget + 1))
    history = evaluations(server)
    assert [one.id for one in history] == list(range(1, budget + 1))
    for one in history:
        x, y = one.params.values()
        assert one.objectives["objective"] == pytest.approx((x - 1) ** 2 + (y + 2) ** 2)
    if not asynchronous:
        assert_undisturbed(box, server, algorithm=RESTLESS)
    print(f"{KILLS} kills in {budget} evaluations")


MODELLED = {
    "variables": [{"name": name, "real": {"min": 0, "max": 1}} for name in "xyz"],
    "require": ["x + y + z == 1", "x * y <= 0.2"],
    "algorithm": {"surrogate": {"parallelism": 4}},
    "workers": {"attempts": 100},
}
RIPPLES = ["awk", 'BEGIN { printf "%.17g\\n", sin(40 * {{x}}) + sin(30 * {{y}}) + {{z}} }']
STAGE = 12
CHANGES = [
    lambda session: session.amend(3, -5.0),
    lambda session: session.add([{"x": 0.1, "y": 0.2, "z": 0.7, "objective": 1}, {"x": 0.5}]),
    lambda session: session.withdraw([3, 14]),
    lambda session: session.retry([20]),
    lambda session: session.amend(30, failure="spilt"),
]


class Saboteur:
    """Has two workers spend a session's budget, and kills them and the server meanwhile."""

    def __init__(self, box):
        self.box, self.chance, self.kills = box, random.Random(SEED), Counter()
        self.server = box.serve(listen=f"unix:{box.temporary}/socket")

    def work(self, session, kills):
        workers, goal = [], min(self.kills.total() + kills, KILLS)
        while (status := session.status()).state != "finished":
            # One that never reached the server has given up.
            workers = [worker for worker in workers if worker.popen.poll() is None]
            while len(workers) < 2:
                workers.append(self.box.start("work", session.name, "--jobs", 1, "--", *RIPPLES))
            time.sleep(self.chance.uniform(0, 0.08))
            if self.kills.total() < goal:
                self.kill_one(workers, session)
            assert session.status().evaluations >= status.evaluations
        for worker in workers:
            worker.kill()

    def kill_one(self, workers, session):
        if self.chance.random() < 0.7:
            self.server.process.kill()
            self.server = self.box.serve(listen=self.server.address)
            self.kills["server"] += 1
        else:
            workers.pop(0).kill()
            self.box.run("release", session.name)  # Its lease would last for 15 seconds.
            self.kills["worker"] += 1


def test_server_and_workers_are_killed_under_models_rules_and_amendments(box):
    saboteur = Saboteur(box)

    def search(client, seed, kills_in_stage):
        session = client.create(MODELLED | {"stop": {"evaluations": STAGE}}, seed=seed)
        for stage, change in enumerate(CHANGES, 2):
            saboteur.work(session, kills_in_stage)
            change(session)
            session.resume(evaluations=stage * STAGE)
        saboteur.work(session, kills_in_stage)
        history = session.evaluations()
        session.delete()
        return history

    with genepool.connect(saboteur.server.address) as client:
        seed = SEED
        while saboteur.kills.total() < KILLS:
            assert search(client, seed, 1 + KILLS // 20) == search(client, seed, 0)
            seed += 1
    print(f"{dict(saboteur.kills)} kills in {seed - SEED} searches")


def test_connections_are_cut_at_random_moments(box):
    chance = random.Random(SEED)
    server = box.serve()
    box.run("create", write_spec(box, evaluations=10**7, algorithm=RESTLESS))
    with contextlib.closing(Cable(server.address)) as cable:
        worker = box.start("work", "s", "--server", cable.address, "--jobs", 4, "--", *NOTING_BOWL)
        for _ in range(10):
            await_starts(box, worker, chance.randint(1, 10))
            cable.cut()
        budget = finish_soon(box, [worker])
    assert starts(box) == Counter(range(1, budget + 1))
    assert_undisturbed(box, server, algorithm=RESTLESS)


def test_a_tell_whose_reply_is_lost_counts_once(box):
    server = box.serve()
    box.run("create", write_spec(box, workers={"attempts": 1}))
    with contextlib.closing(Cable(server.address)) as cable:
        with box.closed_gate():
            program = gated_bowl(after=14)
            worker = box.start("work", "s", "--server", cable.address, "--jobs", 1, "--", *program)
            worker.wait_until(lambda: box.words("waiting"), "the program to reach the gate")
            cable.lose_replies()
        worker.wait_until(lambda: box.status("s")["evaluations"] >= 15, "the tell to arrive")
        cable.cut()
        worker.finish()
    assert starts(box) == Counter(range(1, 41))
    assert_undisturbed(box, server)


def test_a_frozen_workers_candidates_go_to_others_and_its_late_results_change_nothing(box):
    server = box.serve()
    box.run("create", write_spec(box))
    with box.closed_gate():
        frozen = box.start("work", "s", "--jobs", 2, "--", *gated_bowl(after=13))
        frozen.wait_until(lambda: len(box.words("waiting")) == 2, "programs to reach the gate")
        frozen.popen.send_signal(signal.SIGSTOP)
    box.run("work", "s", "--jobs", 2, "--", *BOWL)
    assert box.status("s")["fleet"]["expiries"] == 2

    frozen.popen.send_signal(signal.SIGCONT)
    frozen.finish()
    assert ids(box.history("s")) == list(range(1, 41))
    assert_undisturbed(box, server)


class LimitedFiles:
    """A disk that is full in that the server may write nothing to any file."""

    def __init__(self, box):
        self.data = box.folder / "served"

    @contextlib.contextmanager
    def full(self, server):
        pid = server.process.popen.pid
        former = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, former[1]))
        yield
        resource.prlimit(pid, resource.RLIMIT_FSIZE, former)

    def serve(self, box):
        return box.serve(self.data)


class SmallDisk(LimitedFiles):
    """A tmpfs that only the server has mounted, and that a file fills."""

    def serve(self, box):
        self.data.mkdir()
        mount = 'mount -t tmpfs -o size=16m none served && exec "$@"'
        prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
        if subprocess.run([*prefix, "true"], cwd=box.folder, capture_output=True).returncode:
            pytest.skip("this user may not mount a tmpfs")
        return box.serve(self.data, prefix=prefix)

    @contextlib.contextmanager
    def full(self, server):
        filler = Path(f"/proc/{server.process.popen.pid}/cwd/served/filler")
        with filler.open("wb", buffering=0) as file, pytest.raises(OSError, match="No space"):
            file.writelines([bytes(1 << 20)] * 32)
        yield
        filler.unlink()


@pytest.fixture(params=[LimitedFiles, SmallDisk])
def disk(request, box):
    return request.param(box)


def test_on_a_full_disk_calls_fail_and_change_nothing(box, disk):
    server = disk.serve(box)
    with genepool.connect(server.address, patience=0, lease=3600) as client:
        session = client.create(box.folder / write_spec(box))
        batch = session.ask()
        session.tell(batch.ids[:4], bowl(batch.x[:4]))
        before = session.evaluations()
        with disk.full(server):
            # These would complete the generation, and be the best.
            with pytest.raises(genepool.UnavailableError, match=r"genepool\.db: .*disk"):
                session.tell(batch.ids[4:], [-1] * 6)
            with pytest.raises(genepool.UnavailableError):
                session.stop()
            with pytest.raises(genepool.UnavailableError):
                client.create(box.folder / write_spec(box, "other"))

            status = session.status()
            assert (status.state, status.evaluations, status.generations) == ("running", 4, 0)
            assert status.best in before
            assert session.evaluations() == before
            assert [one.name for one in client.sessions()] == ["s"]
            assert status.candidates_out == 6
        assert session.tell(batch.ids[4:], bowl(batch.x[4:])).accepted == 6
        assert session.optimize(bowl).nfev == 40
    assert_undisturbed(box, server)


def test_workers_wait_for_room_on_a_full_disk(box, disk):
    server = disk.serve(box)
    box.run("create", write_spec(box))
    with contextlib.ExitStack() as full:
        with box.closed_gate():
            worker = box.start("work", "s", "--jobs", 3, "--", *gated_bowl(after=14))
            worker.wait_until(lambda: len(box.words("waiting")) == 3, "programs to reach the gate")
            wait_for(lambda: box.status("s")["evaluations"] == 14, "the results to be told")
            full.enter_context(disk.full(server))
        worker.wait_until(lambda: "disk" in worker.err, "the worker to name the cause")
        assert box.status("s")["evaluations"] == 14
    worker.finish()
    assert starts(box) == Counter(range(1, 41))
    assert_undisturbed(box, server)

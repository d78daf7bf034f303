"""The command as process 1 of a container, or as a subreaper: it inherits every orphan."""

import os
import signal
import subprocess
import sys

import pytest
from harness import wait_for_exit

AS_PROCESS_1 = ["unshare", "--map-root-user", "--pid", "--fork", "--kill-child"]
SUBREAPER = """
import ctypes, os, sys
PR_SET_CHILD_SUBREAPER = 36
ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
os.execv(sys.argv[1], sys.argv[1:])
"""
AS_SUBREAPER = [sys.executable, "-c", SUBREAPER]
SPEC = """
seed: 1
variables: [{name: n, integer: {min: 1, max: 1000000}}]
algorithm: {de: {population: 40}}
stop: {evaluations: 40}
"""
# Leaves one orphan that ends by itself, and one that is killed with the group.
LITTER = "#!/bin/sh\n(true &)\nsleep 600 &\necho 1\nexit $(($1 % 2 * 7))\n"
PROGRAM = ["--jobs", 4, "--", "./litter", "{{n}}"]


def children(pid):
    """Zombies included."""
    listed = subprocess.run(["pgrep", "--parent", str(pid)], capture_output=True, check=False)
    return [int(child) for child in listed.stdout.split()]


@pytest.fixture(params=[AS_PROCESS_1, AS_SUBREAPER], ids=["process 1", "subreaper"])
def prefix(request, box):
    if subprocess.run([*request.param, "/bin/true"], capture_output=True, check=False).returncode:
        assert not os.environ.get("CI"), "CI must be able to make a PID namespace"
        pytest.skip("needs a PID namespace (unshare --map-root-user --pid)")
    box.write("s.yaml", SPEC)
    box.write("litter", LITTER)
    return request.param


def test_a_run_gets_the_status_of_each_evaluation(box, prefix):
    box.start("run", "s.yaml", *PROGRAM, prefix=prefix).finish()
    history = box.history("s")
    odd = [one["params"]["n"] % 2 == 1 for one in history]
    assert 0 < sum(odd) < len(odd) == 40
    assert ["status 7" in (one.get("failure") or "") for one in history] == odd


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_worker_leaves_no_zombies_and_ends_by_a_signal(box, prefix, how):
    box.serve()
    box.run("create", "s.yaml")
    box.run("ask", "s", "-n", 1)  # The worker will wait for this one.
    worker = box.start("work", "s", *PROGRAM, prefix=prefix)
    worker.wait_until(lambda: box.status("s")["evaluations"] == 39, "it to run dry")
    (init,) = children(worker.popen.pid) if prefix is AS_PROCESS_1 else [worker.popen.pid]
    worker.wait_until(lambda: len(children(init)) == 1, "the orphans to be reaped")
    (command,) = children(init)

    os.kill(init, how)
    wait_for_exit(command)
    if how == signal.SIGTERM:
        assert "Interrupted" in worker.finish(128 + how).err

"""Searches on a local Dask or Ray cluster, one of whose workers is killed midway."""

import contextlib
import functools
import os
import signal
import sys
import tempfile
from pathlib import Path

from objectives import picky, serial_history, sphere_spec, train, training_history, training_spec

import genepool


def kill_worker_once(victim, marker, x):
    if x.tolist() == victim and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return picky(x)


@contextlib.contextmanager
def dask_cluster():
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, **options) as client:
        yield client


@contextlib.contextmanager
def ray_cluster():
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ["HOME"] = os.getcwd()  # Ray writes a token there.
    os.environ["RAY_raylet_start_wait_time_s"] = "120"  # noqa: SIM112 (Ray spells it so)
    import ray

    # A short path, for the sake of Ray's sockets.
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as folder:
        ray.init(
            num_cpus=2,
            num_gpus=1,  # Ray only counts them.
            include_dashboard=False,
            object_store_memory=100_000_000,
            _node_ip_address="127.0.0.1",
            _temp_dir=folder,
        )
        try:
            yield genepool.RayExecutor()
        finally:
            ray.shutdown()


def main():
    cluster = {"dask": dask_cluster, "ray": ray_cluster}[sys.argv[1]]
    with cluster() as executor, genepool.local() as client:
        expected = serial_history(client, picky)
        fun = functools.partial(
            kill_worker_once, expected[110].params["x"], Path("killed").absolute()
        )
        session = client.create(sphere_spec())
        session.optimize(fun, executor=executor)
        assert session.evaluations() == expected

        stepped = client.create(training_spec())
        stepped.optimize(train, named=True, executor=executor)
        assert stepped.evaluations() == training_history(client)

        if isinstance(executor, genepool.RayExecutor):
            on_gpu = client.create(sphere_spec(2), name="gpu")
            on_gpu.optimize(lambda x: os.getpid(), executor=genepool.RayExecutor(num_gpus=1))
            assert on_gpu.history()["objective"].is_unique, "only an exit frees GPU memory"
    print("same history")


if __name__ == "__main__":
    main()

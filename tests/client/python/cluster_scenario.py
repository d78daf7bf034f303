"""Searches on a local Dask or Ray cluster, which loses a worker, a node or its tasks midway."""

import contextlib
import functools
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from local_ray import confined_ray
from objectives import picky, serial_history, sphere_spec, train, training_history, training_spec

import genepool


def kill_worker_once(victim, marker, x):
    if x.tolist() == victim and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return picky(x)


def kill_any_node_but(head, marker, x):
    import ray

    if ray.get_runtime_context().get_node_id() != head:
        marker.touch()
        os.kill(os.getppid(), signal.SIGKILL)  # The raylet.
        os.kill(os.getpid(), signal.SIGKILL)
    while not marker.exists():  # Or the head may do it all before the other node has a worker.
        time.sleep(0.01)
    return picky(x)


def stall_once(victim, marker, x):
    if x.tolist() == victim and not marker.exists():
        marker.touch()
        while not marker.with_name("cancelled").exists():
            time.sleep(0.01)
    return picky(x)


def check_cancelling_on_dask(cluster, client, expected):
    """Cancels every future, the function's own included, as a restart of the cluster does."""
    from distributed import Future

    session = client.create(sphere_spec(workers={"attempts": 1}), name="cancelled")
    marker = Path("stalled").absolute()
    fun = functools.partial(stall_once, expected[110].params["x"], marker)
    with ThreadPoolExecutor(1) as thread:
        search = thread.submit(session.optimize, fun, executor=cluster)
        while not (marker.exists() or search.done()):
            time.sleep(0.01)
        cluster.cancel([Future(key, cluster) for key in list(cluster.futures)], force=True)
        marker.with_name("cancelled").touch()
        search.result()
    assert session.evaluations() == expected


def check_death_of_ray_node(client, expected):
    import ray

    session = client.create(sphere_spec(), name="spot")
    marker = Path("node-killed").absolute()
    fun = functools.partial(kill_any_node_but, ray.get_runtime_context().get_node_id(), marker)
    # Without retries, Ray gives up at the first death as it otherwise does at the fourth.
    on_spot = genepool.RayExecutor(
        num_cpus=0, resources={"spot": 1}, max_retries=0, scheduling_strategy="SPREAD"
    )
    session.optimize(fun, executor=on_spot)
    assert marker.exists()
    assert session.evaluations() == expected


@contextlib.contextmanager
def dask_cluster():
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, **options) as client:
        yield client


@contextlib.contextmanager
def ray_cluster():
    with confined_ray():
        import ray
        from ray.cluster_utils import Cluster

        node = {"object_store_memory": 100_000_000, "node_ip_address": "127.0.0.1"}
        quick_to_notice = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 200}
        cluster = Cluster()
        try:
            cluster.add_node(
                num_cpus=2,
                num_gpus=1,  # Ray only counts them.
                resources={"spot": 1},
                include_dashboard=False,
                _system_config=quick_to_notice,
                **node,
            )
            ray.init(address=cluster.address, _node_ip_address="127.0.0.1")
            cluster.add_node(num_cpus=0, resources={"spot": 1}, **node)
            yield genepool.RayExecutor()
        finally:
            ray.shutdown()
            cluster.shutdown()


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

        if not isinstance(executor, genepool.RayExecutor):
            check_cancelling_on_dask(executor, client, expected)
        else:
            on_gpu = client.create(sphere_spec(2), name="gpu")
            on_gpu.optimize(lambda x: os.getpid(), executor=genepool.RayExecutor(num_gpus=1))
            assert on_gpu.history()["objective"].is_unique, "only an exit frees GPU memory"
            check_death_of_ray_node(client, expected)
    print("same history")


if __name__ == "__main__":
    main()

"""Problems for the tests, in a module that worker processes can import."""

import os

import numpy as np


def sphere(x):
    return np.sum((x - 1) ** 2, axis=-1)


def picky(x):
    if np.any(x[..., 0] > 3):
        raise ValueError("too far right")
    return sphere(x)


def sphere_spec(evaluations=200, **more):
    return {
        "name": "s",
        "seed": 5,
        "variables": [{"name": "x", "real": {"min": -5, "max": 5}, "size": 3}],
        "algorithm": {"de": {"population": 20}},
        "stop": {"evaluations": evaluations},
    } | more


def serial_history(client, fun, evaluations=200):
    session = client.create(sphere_spec(evaluations), name="serial")
    session.optimize(fun)
    return session.evaluations()


def deadly(x):
    if x[0] > 4:
        os._exit(1)
    return sphere(x)


def training_spec(goal="minimize", **more):
    return {
        "name": "training",
        "seed": 5,
        "variables": [
            {"name": "rate", "real": {"min": 0, "max": 1}},
            {"name": "layers", "categorical": {"choices": [None, (2, 2)]}},
            {"name": "decay", "real": {"min": 0, "max": 1}, "when": "layers != None"},
        ],
        "objectives": [{"name": "loss", "goal": goal}],
        "constraints": [{"name": "size", "max": 10}],
        "metrics": [{"name": "epoch"}],
        "early_stopping": {"steps": 9},
        "algorithm": {"random": {"population": 10}},
        "stop": {"evaluations": 40},
    } | more


def train(params):
    assert params["layers"] == ((2, 2) if "decay" in params else None)
    for epoch in range(1, 10):
        yield {"loss": params["rate"] + 1 / epoch, "epoch": epoch, "size": 4}


def training_history(client):
    session = client.create(training_spec(), name="serial-training")
    session.optimize(train, named=True)
    history = session.evaluations()
    assert {one.stopped_at for one in history} >= {None, 1}
    return history

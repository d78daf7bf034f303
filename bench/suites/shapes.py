"""Rules, conditions, noise and early stopping, beside Optuna and, if it is installed, Ax."""

import optuna
from programs import serve
from shapes import learners, noise, rules

import genepool


def run() -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with serve() as server, genepool.connect(server.address) as client:
        rules.run(client)
        learners.run_models(client)
        noise.run(client)
        learners.run_networks(client)

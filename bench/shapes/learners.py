"""scikit-learn on its digits: a choice among three models, and a network that learns in epochs."""

import statistics
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import optuna
from sklearn import datasets, model_selection, neighbors, neural_network, svm, tree
from tables import print_header, print_row

import genepool
from shapes.cache import by_peer

SEEDS = range(1, 6)
EPOCHS = 27
Variables = Sequence[Mapping[str, Any]]


def _log(low: float, high: float) -> dict[str, Any]:
    return {"min": low, "max": high, "log": True}


MODELS: Variables = [
    {"name": "model", "categorical": {"choices": ["svm", "neighbours", "tree"]}},
    {"name": "C", "real": _log(1e-3, 1e3), "when": "model == 'svm'"},
    {"name": "kernel", "categorical": {"choices": ["rbf", "poly"]}, "when": "model == 'svm'"},
    {"name": "gamma", "real": _log(1e-4, 10), "when": "kernel == 'rbf'"},
    {"name": "degree", "integer": {"min": 1, "max": 6}, "when": "kernel == 'poly'"},
    {"name": "n_neighbors", "integer": _log(1, 60), "when": "model == 'neighbours'"},
    {
        "name": "weights",
        "categorical": {"choices": ["uniform", "distance"]},
        "when": "model == 'neighbours'",
    },
    {"name": "max_depth", "integer": {"min": 2, "max": 20}, "when": "model == 'tree'"},
    {"name": "max_features", "real": {"min": 0.1, "max": 1}, "when": "model == 'tree'"},
]
NETWORK: Variables = [
    {"name": "learning_rate_init", "real": _log(1e-5, 1)},
    {"name": "alpha", "real": _log(1e-6, 10)},
    {"name": "hidden_layer_sizes", "integer": _log(4, 64)},
    {"name": "batch_size", "integer": _log(32, 256)},
    {"name": "activation", "categorical": {"choices": ["relu", "tanh", "logistic"]}},
]


@cache
def _digits() -> list[Any]:
    x, y = datasets.load_digits(return_X_y=True)
    return list(model_selection.train_test_split(x / 16, y, train_size=500, random_state=0))


def model_error(params: Mapping[str, Any]) -> float:
    makers = {
        "svm": svm.SVC,
        "neighbours": neighbors.KNeighborsClassifier,
        "tree": partial(tree.DecisionTreeClassifier, random_state=0),
    }
    options = dict(params)
    x, x_test, y, y_test = _digits()
    return float(1 - makers[options.pop("model")](**options).fit(x, y).score(x_test, y_test))


def network_losses(params: Mapping[str, Any]) -> Iterator[float]:
    x, x_test, y, y_test = _digits()
    network = neural_network.MLPClassifier(random_state=0, **params)
    for _ in range(EPOCHS):
        network.partial_fit(x, y, classes=np.arange(10))
        chances = network.predict_proba(x_test)[np.arange(len(y_test)), y_test]
        yield float(-np.log(np.maximum(chances, 1e-15)).mean())


def _suggest(trial: optuna.Trial, variables: Variables) -> dict[str, Any]:
    params: dict[str, Any] = {}
    for variable in variables:
        name, (parent, _, choice) = variable["name"], variable.get("when", "").partition(" == ")
        if parent and params.get(parent) != choice.strip("'"):
            continue
        if "categorical" in variable:
            params[name] = trial.suggest_categorical(name, variable["categorical"]["choices"])
        else:
            kind = variable.get("real") or variable["integer"]
            suggest = trial.suggest_float if "real" in variable else trial.suggest_int
            params[name] = suggest(name, kind["min"], kind["max"], log=kind.get("log", False))
    return params


def _session(client: genepool.Client, seed: int, budget: int, **keys: object) -> genepool.Session:
    return client.create(
        {"stop": {"evaluations": budget}, "durability": "memory"} | keys, seed=seed
    )


def our_model(client: genepool.Client, seed: int) -> list[float]:
    session = _session(client, seed, 100, variables=MODELS)
    return [session.optimize(model_error, named=True, progress=False).fun]


def their_model(seed: int) -> list[float]:
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(lambda trial: model_error(_suggest(trial, MODELS)), n_trials=100)
    return [study.best_value]


def our_network(client: genepool.Client, seed: int, stopping: bool, budget: int) -> list[float]:
    """The best loss, and the epochs that it took."""
    keys = {"early_stopping": {"steps": EPOCHS}} if stopping else {}
    session = _session(client, seed, budget, variables=NETWORK, **keys)
    best = session.optimize(network_losses, named=True, progress=False).fun
    return [best, sum(one.stopped_at or EPOCHS for one in session.evaluations())]


def their_network(seed: int, budget: int) -> list[float]:
    def train(trial: optuna.Trial) -> float:
        for epoch, loss in enumerate(network_losses(_suggest(trial, NETWORK)), 1):
            trial.report(loss, epoch)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss

    # The pruner's brackets follow the study's name.
    study = optuna.create_study(
        study_name=str(seed),
        sampler=optuna.samplers.TPESampler(seed=seed),
        pruner=optuna.pruners.HyperbandPruner(max_resource=EPOCHS),
    )
    study.optimize(train, n_trials=budget)
    return [study.best_value, sum(len(trial.intermediate_values) for trial in study.trials)]


def _medians(runs: Sequence[Sequence[float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def run_models(client: genepool.Client) -> None:
    print_header("Three models, 100 evaluations", "Error rate")
    print_row("`auto`", f"{_medians([our_model(client, seed) for seed in SEEDS])[0]:.4f}")
    theirs = [by_peer(f"models-{seed}", their_model, seed) for seed in SEEDS]
    print_row("Optuna TPE", f"{_medians(theirs)[0]:.4f}")


def run_networks(client: genepool.Client, budget: int = 100) -> None:
    print_header(f"A network, {budget} evaluations", "Loss", "Epochs", "Share of all")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        runs = {
            "`auto`": [our_network(client, seed, False, budget) for seed in SEEDS],
            "With `early_stopping`": [our_network(client, seed, True, budget) for seed in SEEDS],
            "Optuna TPE with Hyperband": [
                by_peer(f"network-{budget}-{seed}", their_network, seed, budget) for seed in SEEDS
            ],
        }
    for title, figures in runs.items():
        loss, epochs = _medians(figures)
        print_row(title, f"{loss:.4f}", f"{epochs:,.0f}", f"{epochs / budget / EPOCHS:.0%}")

"""Tunes a small neural network on scikit-learn's digits, and ends hopeless training runs early."""

from collections.abc import Iterator
from typing import Any

from sklearn.datasets import load_digits
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier

import genepool

EPOCHS = 27
SPEC = {
    "seed": 1,
    "variables": [
        {"name": "hidden_layer_sizes", "categorical": {"choices": [(16,), (64,), (32, 32)]}},
        {"name": "learning_rate_init", "real": {"min": 1e-4, "max": 0.3, "log": True}},
        {"name": "alpha", "real": {"min": 1e-6, "max": 1, "log": True}},
        {"name": "solver", "categorical": {"choices": ["adam", "sgd"]}},
        {"name": "momentum", "real": {"min": 0.5, "max": 0.95}, "when": "solver == 'sgd'"},
    ],
    "objectives": [{"name": "loss"}],
    "metrics": [{"name": "accuracy"}],
    "early_stopping": {"steps": EPOCHS},
    "stop": {"evaluations": 30},
}

pixels, digits = load_digits(return_X_y=True)
train_x, check_x, train_y, check_y = train_test_split(
    pixels / 16, digits, train_size=600, test_size=400, random_state=0
)


def train(params: dict[str, Any]) -> Iterator[dict[str, float]]:
    network = MLPClassifier(random_state=0, **params)
    for _ in range(EPOCHS):
        network.partial_fit(train_x, train_y, classes=range(10))
        odds = network.predict_proba(check_x)
        yield {"loss": log_loss(check_y, odds), "accuracy": (odds.argmax(axis=1) == check_y).mean()}


with genepool.local() as client:
    session = client.create(SPEC)
    result = session.optimize(train, named=True)
    epochs = sum(len(evaluation.curve) for evaluation in session.evaluations())

assert result.best is not None
print(f"Best: {result.params}")
print(f"Validation loss {result.fun:.3f}, accuracy {result.best.metrics['accuracy']:.3f}")
print(f"Trained {epochs} of {result.nfev * EPOCHS} epochs")

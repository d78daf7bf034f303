"""Tunes scikit-learn's models on its bundled data. Each is scored on samples it has not seen.

The optima are the best values that optima.py found, so a solver may pass one by a little.
"""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import datasets, preprocessing
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import SGDClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVR

from costly.problem import Boolean, Categorical, Floats, Integer, Problem, Real

_SCALERS = {
    "none": preprocessing.FunctionTransformer,
    "standard": preprocessing.StandardScaler,
    "range": preprocessing.MinMaxScaler,
    "robust": preprocessing.RobustScaler,
}
_SCALER = Categorical(list(_SCALERS))


@functools.cache
def _split(load: Callable[..., Any], scaler: str) -> tuple[Floats, Any, Floats, Any]:
    """The inputs and answers to learn from, and those to be scored on: up to 300 of each."""
    x, y = load(return_X_y=True)
    first, second = np.array_split(np.random.default_rng(0).permutation(len(x))[:600], 2)
    scale = _SCALERS[scaler]().fit(x[first]).transform
    return scale(x[first]), y[first], scale(x[second]), y[second]


def _fitted(model: Any, x: Floats, y: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return model.fit(x, y)


def _brier(probabilities: Floats, classes: Any) -> float:
    truth = np.eye(probabilities.shape[1])[classes]
    return float(np.mean(np.sum((probabilities - truth) ** 2, axis=1)))


def svr_diabetes(scaler: str, kernel: str, c: float, gamma: float, epsilon: float) -> float:
    """The root mean square error of a support vector machine."""
    x, y, new_x, new_y = _split(datasets.load_diabetes, scaler)
    model = SVR(kernel=kernel, C=c, gamma=gamma, epsilon=epsilon, coef0=1, max_iter=3000)
    return float(np.sqrt(np.mean((_fitted(model, x, y).predict(new_x) - new_y) ** 2)))


def neighbours_cancer(scaler: str, components: int, whiten: bool, **options: Any) -> float:
    """The Brier score of the nearest neighbours among principal components."""
    x, y, new_x, new_y = _split(datasets.load_breast_cancer, scaler)
    project = PCA(components, whiten=whiten, svd_solver="full").fit(x).transform
    model = KNeighborsClassifier(algorithm="brute", **options).fit(project(x), y)
    return _brier(model.predict_proba(project(new_x)), new_y)


def ridge_digits(scaler: str, kernel: str, alpha: float, gamma: float, degree: int) -> float:
    """The Brier score of kernel ridge regression. Only one kernel reads `degree`."""
    x, y, new_x, new_y = _split(datasets.load_digits, scaler)
    model = KernelRidge(alpha=alpha, kernel=kernel, gamma=gamma, degree=degree)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of matrices that are nearly singular.
        return _brier(model.fit(x, np.eye(10)[y]).predict(new_x), new_y)


def sgd_cancer(scaler: str, **options: Any) -> float:
    """The Brier score of a linear model after 20 passes of stochastic gradient descent."""
    x, y, new_x, new_y = _split(datasets.load_breast_cancer, scaler)
    model = SGDClassifier(max_iter=20, tol=None, random_state=0, **options)
    return _brier(_fitted(model, x, y).predict_proba(new_x), new_y)


TUNE = [
    Problem(
        svr_diabetes,
        {
            "scaler": _SCALER,
            "kernel": Categorical(["linear", "poly", "rbf", "sigmoid"]),
            "c": Real(0.1, 1e4, log=True),
            "gamma": Real(1e-4, 10, log=True),
            "epsilon": Real(0.1, 100, log=True),
        },
        budget=60,
        optimum=53.60065624,
    ),
    Problem(
        neighbours_cancer,
        {
            "scaler": _SCALER,
            "components": Integer(1, 30),
            "whiten": Boolean(),
            "n_neighbors": Integer(1, 40),
            "weights": Categorical(["uniform", "distance"]),
            "metric": Categorical(["euclidean", "manhattan", "chebyshev", "cosine"]),
        },
        budget=50,
        optimum=0.04376563423,
    ),
]
REPORT = [
    Problem(
        ridge_digits,
        {
            "scaler": _SCALER,
            "kernel": Categorical(["rbf", "laplacian", "poly", "cosine"]),
            "alpha": Real(1e-5, 100, log=True),
            "gamma": Real(1e-5, 1, log=True),
            "degree": Integer(2, 5),
        },
        budget=50,
        optimum=0.1172445312,
    ),
    Problem(
        sgd_cancer,
        {
            "scaler": _SCALER,
            "loss": Categorical(["log_loss", "modified_huber"]),
            "penalty": Categorical(["l2", "l1", "elasticnet"]),
            "learning_rate": Categorical(["constant", "invscaling", "optimal"]),
            "average": Boolean(),
            "alpha": Real(1e-6, 1, log=True),
            "eta0": Real(1e-4, 10, log=True),
        },
        budget=60,
        optimum=0.0331911722,
    ),
]

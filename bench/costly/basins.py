"""Smooth functions with a few basins. The optima are those of optima.py."""

from math import cos, pi

import numpy as np

from costly.problem import Problem, Real


def tilted_branin(x: float, y: float) -> float:
    """Branin's function, with a slope that makes one of its three minima the best."""
    valley = y - 5.1 * x**2 / (4 * pi**2) + 5 * x / pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(x) + 10 + 0.2 * x


def camel(x: float, y: float) -> float:
    """The six-hump camel back."""
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + 4 * (y**2 - 1) * y**2


_RANDOM = np.random.default_rng(5)
_DEPTHS = np.array([3.2, 2.9, 2.4, 1.6])
_CENTRES = _RANDOM.uniform(0.1, 0.9, (4, 6))
_STEEPNESS = np.exp(_RANDOM.uniform(np.log(1.5), np.log(17), (4, 6)))


def wells(**x: float) -> float:
    """Gaussian wells in six dimensions, like Hartmann's. The widest basin is not the deepest."""
    offsets = np.array([x[f"x{i}"] for i in range(6)]) - _CENTRES
    return -float(_DEPTHS @ np.exp(-(_STEEPNESS * offsets**2).sum(axis=1)))


_WAVELENGTHS = np.linspace(420, 680, 27)
_GLASS = 1.52
_INDICES = (2.1, 1.38, 2.1, 1.38, 2.1, 1.38)  # From the glass outwards.


def coating(**nanometres: float) -> float:
    """The mean percentage of visible light that glass with six thin layers reflects."""
    admittance = np.full(len(_WAVELENGTHS), _GLASS, dtype=complex)
    for layer, index in enumerate(_INDICES):
        phase = 2 * pi * index * nanometres[f"layer{layer}"] / _WAVELENGTHS
        real, imaginary = np.cos(phase), 1j * np.sin(phase)
        admittance = (admittance * real + index * imaginary) / (
            real + admittance * imaginary / index
        )
    return 100 * float(np.mean(np.abs((1 - admittance) / (1 + admittance)) ** 2))


TUNE = [
    Problem(tilted_branin, {"x": Real(-5, 10), "y": Real(0, 15)}, budget=30, optimum=-0.2325141233),
    Problem(wells, {f"x{i}": Real(0, 1) for i in range(6)}, budget=100, optimum=-3.403172699),
]
REPORT = [
    Problem(camel, {"x": Real(-3, 3), "y": Real(-2, 2)}, budget=30, optimum=-1.031628453),
    Problem(
        coating, {f"layer{i}": Real(5, 130) for i in range(6)}, budget=300, optimum=0.09506885266
    ),
]

"""Two and three objectives. Each optimum is the hypervolume of a dense front, from optima.py."""

from math import cos, hypot, pi, sin, sqrt

import numpy as np

from costly.problem import Problem, Real, at_least, at_most


def two_bar_truss(long_area: float, short_area: float, height: float) -> list[float]:
    """The volume and the greatest stress of two bars that carry 100 kN. The stress has a limit."""
    long, short = hypot(4, height), hypot(1, height)
    stress = max(20 * long / (height * long_area), 80 * short / (height * short_area))
    return [long_area * long + short_area * short, stress, stress]


def octant(up: float, around: float, x: float, y: float, z: float) -> list[float]:
    """DTLZ2, with its optimum off the centre of the box. The front is an eighth of a sphere."""
    radius = 1 + (x - 0.3) ** 2 + (y - 0.65) ** 2 + (z - 0.4) ** 2
    flat = radius * cos(up * pi / 2)
    return [flat * cos(around * pi / 2), flat * sin(around * pi / 2), radius * sin(up * pi / 2)]


def five_pieces(along: float, x: float, y: float, z: float) -> list[float]:
    """ZDT3, with its optimum inside the box. The front has five pieces."""
    height = 1 + 3 * ((x - 0.7) ** 2 + (y - 0.25) ** 2 + (z - 0.6) ** 2)
    return [along, height - sqrt(along * height) - along * sin(10 * pi * along)]


_SITES = np.array([[0.15, 0.2, 0.3, 0.7], [0.85, 0.3, 0.6, 0.4], [0.4, 0.9, 0.45, 0.2]])
_WEIGHTS = np.array([[1, 2, 0.5, 1], [2, 0.5, 1, 1], [0.5, 1, 1, 2]])


def three_sites(w: float, x: float, y: float, z: float) -> list[float]:
    """The weighted distances from three sites, outside a ball that lies between them."""
    point = np.array([w, x, y, z])
    distances = np.sqrt((_WEIGHTS * (point - _SITES) ** 2).sum(axis=1))
    return [*distances, float(np.linalg.norm(point - _SITES.mean(axis=0)))]


_UNIT = Real(0, 1)

TUNE = [
    Problem(
        two_bar_truss,
        {"long_area": Real(1e-4, 1e-2), "short_area": Real(1e-4, 1e-2), "height": Real(1, 3)},
        budget=50,
        optimum=-1779.300466,
        limits=[at_most(50_000)],
        corner=(0.06, 50_000),
    ),
    Problem(
        octant,
        dict.fromkeys(("up", "around", "x", "y", "z"), _UNIT),
        budget=40,
        optimum=pi / 6 - 1.2**3,  # Exact.
        corner=(1.2, 1.2, 1.2),
    ),
]
REPORT = [
    Problem(
        five_pieces,
        dict.fromkeys(("along", "x", "y", "z"), _UNIT),
        budget=60,
        optimum=-1.244343096,
        corner=(1, 1.2),
    ),
    Problem(
        three_sites,
        dict.fromkeys("wxyz", _UNIT),
        budget=40,
        optimum=-1.093907313,
        limits=[at_least(0.25)],
        corner=(1.3, 1.3, 1.3),
    ),
]

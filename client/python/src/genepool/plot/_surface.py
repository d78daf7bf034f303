"""A smooth surface through values that are scattered over the unit square."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from genepool._layout import Floats

_CELLS = 20
_LENGTHS = (0.1, 0.2, 0.4, 0.8)
_NOISES = (1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 3)
_LEAST_CELLS = 4
_LEAST_FIT = 0.1
_BETWEEN_CHOICES = 0.5


@dataclass(frozen=True)
class Surface:
    """Kriging with a Matérn 3/2 kernel."""

    centres: Floats
    unordered: tuple[bool, ...]  # For each axis, whether all its values are equally far apart.
    length: float
    weights: Floats
    mean: float

    def at(self, places: Floats) -> tuple[Floats, Floats]:
        """Its heights there, and the distances to the nearest data."""
        distances = _distances(places, self.centres, self.unordered)
        heights = self.mean + _kernel(distances, self.length) @ self.weights
        return heights, distances.min(axis=1)


def fit_surface(places: Floats, values: Floats, unordered: tuple[bool, ...]) -> Surface | None:
    """The one that best predicts left-out points; None if none does so."""
    centres, heights = _cell_means(places, values, unordered)
    if len(heights) < _LEAST_CELLS or np.ptp(heights) < 1e-9:
        return None
    mean = float(heights.mean())
    distances = _distances(centres, centres, unordered)
    best, least_error = None, (1 - _LEAST_FIT) * heights.var()
    for length in _LENGTHS:
        spectrum, basis = np.linalg.eigh(_kernel(distances, length))
        for noise in _NOISES:
            inverse = 1 / (spectrum + noise)
            weights = basis @ (inverse * (basis.T @ (heights - mean)))
            # Rasmussen and Williams, Gaussian Processes for Machine Learning, equation 5.12.
            error = np.mean((weights / (basis**2 @ inverse)) ** 2)
            if error < least_error:
                best, least_error = Surface(centres, unordered, length, weights, mean), error
    return best


def _cell_means(
    places: Floats, values: Floats, unordered: tuple[bool, ...]
) -> tuple[Floats, Floats]:
    """A search crowds around its best. By cell, the crowd counts once, and the fit stays small."""
    corners = np.where(unordered, places, np.minimum(np.floor(places * _CELLS), _CELLS - 1))
    cell = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
    x, y, heights = (np.bincount(cell, one) / np.bincount(cell) for one in (*places.T, values))
    return np.column_stack([x, y]), heights


def _distances(first: Floats, second: Floats, unordered: tuple[bool, ...]) -> Floats:
    x, y = (np.abs(first[:, [i]] - second[:, i]) for i in range(2))
    x, y = (
        _BETWEEN_CHOICES * (gap > 1e-9) if is_choice else gap
        for gap, is_choice in zip((x, y), unordered, strict=True)
    )
    distances: Floats = np.hypot(x, y)
    return distances


def _kernel(distances: Floats, length: float) -> Floats:
    scaled = 3**0.5 * distances / length
    similarity: Floats = (1 + scaled) * np.exp(-scaled)
    return similarity

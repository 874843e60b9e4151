"""Measures of the geometry alone, in wavelengths."""

import functools
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.measure import Measure
from antopt.core.capabilities import Terms, scaled
from antopt.core.space import Array


class Geometric(Measure):
    """The largest of many lengths; or, where higher is better, the smallest."""

    unit = "wavelengths"
    tolerance = 1e-6

    @abstractmethod
    def lengths(self, positions: Array) -> Array:
        """All the lengths of one design."""

    @abstractmethod
    def rates(self, positions: Array, chosen: Array) -> list[tuple[Array, Array]]:
        """For the chosen lengths: the elements that they depend on, and their slopes (chosen, 3) by those."""

    @property
    def _sign(self) -> int:
        return -1 if self.higher_is_better else 1

    def values(self, beam: Beam) -> Array:
        return np.array([self._sign * (self._sign * self.lengths(each)).max() for each in beam.positions])

    def _worst_terms(self, beam: Beam) -> list[Terms]:
        positions = beam.positions[0]
        lengths = self.lengths(positions)
        rows, slopes = np.arange(len(lengths)), np.zeros((len(lengths), *positions.shape))
        for elements, rates in self.rates(positions, rows):
            slopes[rows, elements] = self._sign * rates
        return [Terms(self._sign * lengths, beam.pull(None, slopes))]

    def terms(self, beam: Beam) -> list[Terms]:
        return scaled(self._worst_terms(beam), self._sign)

    def negated_terms(self, beam: Beam) -> list[Terms]:
        return scaled(self._worst_terms(beam), -self._sign)

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        """Past a line just inside the limit, the excesses add as a root sum of squares.

        Squared, that is a penalty on each length, which is far better conditioned than a soft maximum.
        """
        positions = beam.positions[0]
        lengths = self._sign * self.lengths(positions)
        line = (lengths.max() if limit is None else self._sign * limit) - 1 / sharpness
        if np.isinf(sharpness) or lengths.max() <= line:
            chosen, value, shares = np.array([lengths.argmax()]), lengths.max(), np.ones(1)
        else:
            chosen = np.flatnonzero(lengths > line)
            size = np.linalg.norm(lengths[chosen] - line)
            value, shares = line + size, (lengths[chosen] - line) / size
        slopes = np.zeros(positions.shape)
        for elements, rates in self.rates(positions, chosen):
            np.add.at(slopes, elements, shares[:, None] * rates)
        return self._sign * float(value), beam.pull(None, slopes[None])


def _units(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12))


class Displacement(Geometric):
    """The largest move of any element along x or y from given positions."""

    def __init__(self, origin: Array) -> None:
        self.origin = origin
        self._ways = np.array([[1.0, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])

    def lengths(self, positions: Array) -> Array:
        return np.ravel((positions - self.origin) @ self._ways.T)

    def rates(self, positions: Array, chosen: Array) -> list[tuple[Array, Array]]:
        return [(chosen // 4, self._ways[chosen % 4])]


class Radius(Geometric):
    """The greatest distance of an element from a centre, by default the origin."""

    def __init__(self, centre: ArrayLike = (0, 0, 0)) -> None:
        self.centre = np.asarray(centre, dtype=float)

    def lengths(self, positions: Array) -> Array:
        return np.asarray(np.linalg.norm(positions - self.centre, axis=1))

    def rates(self, positions: Array, chosen: Array) -> list[tuple[Array, Array]]:
        return [(chosen, _units(positions[chosen] - self.centre))]


class Spacing(Geometric):
    """The least distance between two elements. For square `tiles`, it is the larger of that in x and in y."""

    higher_is_better = True

    def __init__(self, tiles: bool = False) -> None:
        self.tiles = tiles

    def lengths(self, positions: Array) -> Array:
        return np.asarray(pdist(positions, "chebyshev" if self.tiles else "euclidean"))

    def rates(self, positions: Array, chosen: Array) -> list[tuple[Array, Array]]:
        a, b = (side[chosen] for side in _pairs(len(positions)))
        offsets = positions[a] - positions[b]
        if self.tiles:
            offsets = offsets * np.eye(3)[np.abs(offsets).argmax(axis=1)]
        return [(a, _units(offsets)), (b, -_units(offsets))]


@functools.lru_cache(maxsize=2)
def _pairs(count: int) -> tuple[Array, ...]:
    return np.triu_indices(count, 1)

"""Measures of the geometry alone, in wavelengths."""

import numpy as np
from scipy.spatial.distance import pdist

from antopt.arrays.beam import Beam
from antopt.arrays.measures import Measure, scaled
from antopt.core.capabilities import Terms
from antopt.core.space import Array


class Geometric(Measure):
    unit = "wavelengths"
    tolerance = 1e-6


class Displacement(Geometric):
    """The largest move of any element, along any axis, from given positions."""

    def __init__(self, origin: Array) -> None:
        self.origin = origin

    def values(self, beam: Beam) -> Array:
        return np.asarray(np.abs(beam.positions - self.origin).max(axis=(1, 2)))

    def terms(self, beam: Beam) -> list[Terms]:
        moves = (beam.positions[0] - self.origin).ravel()
        slopes = beam.pull(None, np.eye(moves.size).reshape(moves.size, -1, 3))
        free = np.tile(slopes.reshape(len(self.origin), 3, -1).any(axis=(0, 2)), len(self.origin))
        return [Terms(np.append(moves[free], -moves[free]), np.vstack([slopes[free], -slopes[free]]))]


class Spacing(Geometric):
    """The least distance between two elements."""

    higher_is_better = True

    def values(self, beam: Beam) -> Array:
        return np.array([pdist(positions).min() for positions in beam.positions])

    def terms(self, beam: Beam) -> list[Terms]:
        return scaled(self.negated_terms(beam), -1)

    def negated_terms(self, beam: Beam) -> list[Terms]:
        positions = beam.positions[0]
        a, b = np.triu_indices(len(positions), 1)
        offsets, rows = positions[a] - positions[b], np.arange(len(a))
        distances = np.linalg.norm(offsets, axis=1)
        slopes = np.zeros((len(a), *positions.shape))
        slopes[rows, b] = offsets / np.maximum(distances, 1e-12)[:, None]
        slopes[rows, a] = -slopes[rows, b]
        return [Terms(-distances, beam.pull(None, slopes))]

"""Measures of the main beam."""

import numpy as np
from scipy.optimize import brentq

from antopt.arrays.beam import TINY, Beam
from antopt.arrays.measures import DB_PER_NEPER, SmoothMeasure, decibels, root
from antopt.arrays.regions import Plane
from antopt.core.space import Array


class Directivity(SmoothMeasure):
    """The directivity in the look direction, which is the gain of a lossless array."""

    unit = "dBi"
    higher_is_better = convex = True

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        return [root(basis.power_gram())] if first else []

    def values(self, beam: Beam) -> Array:
        return decibels(beam.look_intensity / np.maximum(beam.mean_power(), 1e-30))

    def slope(self, beam: Beam) -> Array:
        power_slope = beam.mean_power_slope() / np.maximum(beam.mean_power(), 1e-30)
        return np.asarray(DB_PER_NEPER * (beam.look_slope - power_slope / 2))


class CoherenceLoss(SmoothMeasure):
    """How far the look field is below the sum of the weights' magnitudes. Superdirectivity costs this."""

    def values(self, beam: Beam) -> Array:
        return decibels(np.abs(beam.weights).sum(axis=1) ** 2 / beam.look_intensity)

    def slope(self, beam: Beam) -> Array:
        sizes = np.abs(beam.weights)
        total_slope = beam.pull(beam.weights.conj() / (sizes * sizes.sum() + TINY), None)
        return np.asarray(DB_PER_NEPER * (total_slope - beam.look_slope))


class Beamwidth(SmoothMeasure):
    """The angle in a plane between the half-power points on either side of the look direction."""

    unit = "deg"
    tolerance = 1e-3

    def __init__(self, plane: Plane) -> None:
        self.plane = plane

    def _excess(self, beam: Beam, angles_deg: Array | float) -> Array:
        directions = self.plane.direction(np.atleast_1d(angles_deg))
        return np.asarray(beam.intensity(directions)[0] / beam.look_intensity - 0.5)

    def _edge_deg(self, beam: Beam, side: int) -> float | None:
        """The nearest half-power angle on one side, if there is one."""
        offsets = np.linspace(0, 180, int(16 * max(beam.setup.extent, 4)))
        angles = self.plane.angle_deg(beam.setup.look) + side * offsets
        first = int(np.argmax(self._excess(beam, angles) < 0))
        if not first:
            return None
        return float(brentq(lambda angle: self._excess(beam, angle)[0], angles[first - 1], angles[first]))

    def values(self, beam: Beam) -> Array:
        edges = [(self._edge_deg(one, -1), self._edge_deg(one, 1)) for one in beam.each()]
        return np.array([360.0 if low is None or high is None else high - low for low, high in edges])

    def slope(self, beam: Beam) -> Array:
        total = np.zeros_like(beam.look_slope)
        for side in (-1, 1):
            if (angle := self._edge_deg(beam, side)) is not None:
                direction = self.plane.direction([angle])
                factors = 2 * beam.field(direction)[0].conj() / beam.look_intensity
                by_variables = beam.field_slope(direction, factors) - beam.look_slope
                by_angle = np.diff(self._excess(beam, np.array([angle - 1e-5, angle + 1e-5]))) / 2e-5
                total -= side * by_variables / by_angle
        return total

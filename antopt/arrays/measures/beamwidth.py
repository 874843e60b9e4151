"""The width of the beam in a cut."""

import numpy as np
from scipy.optimize import brentq

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.measure import SmoothMeasure
from antopt.arrays.regions.cuts import Plane
from antopt.arrays.regions.rays import vertex
from antopt.core.space import Array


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
        # Outwards in steps, since patterns that cover part of the plane may end beyond the beam.
        step_deg, centre_deg = 11 / max(beam.setup.extent, 8), self.plane.angle_deg(beam.setup.look)

        def excess(offsets_deg: Array | float) -> Array:
            return self._excess(beam, centre_deg + side * offsets_deg)

        for start_deg in np.arange(0, 180, 6 * step_deg):
            offsets = np.minimum(start_deg + step_deg * np.arange(-1, 7), 180)
            levels = excess(offsets)
            # A dip may pass under half power between samples.
            dips = 1 + np.flatnonzero((levels[1:-1] < levels[:-2]) & (levels[1:-1] <= levels[2:]))
            for reach in step_deg * np.array([1, 1 / 8]) if len(dips) else ():
                around = excess(np.ravel(offsets[dips] + reach * np.array([[-1], [0], [1]]))).reshape(3, -1)
                offsets[dips] = np.minimum(offsets[dips] + reach * vertex(*around), 180)
                levels[dips] = excess(offsets[dips])
            # A sample may lie on the half-power point itself, where rounding gives either sign.
            if first := int(np.argmax((levels < -1e-9) & (offsets > 0))):
                edge = max(offsets[first - 1], 0)
                if excess(edge)[0] > 0:
                    edge = brentq(lambda offset: excess(offset)[0], edge, offsets[first])
                return centre_deg + side * float(edge)
        return None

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

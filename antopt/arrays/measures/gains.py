"""Measures of the main beam."""

import numpy as np
from scipy.optimize import brentq

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.arrays.measures.measure import DB_PER_NEPER, SmoothMeasure, decibels, root
from antopt.arrays.regions.cuts import Plane
from antopt.core.errors import InputError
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


class RealizedGain(SmoothMeasure):
    """The gain in the look direction, counted on the power that is sent to the ports.

    It is co-polar, or with `total` that of both polarisations.
    """

    unit = "dBi"
    higher_is_better = convex = True

    def __init__(self, total: bool = False) -> None:
        self.total = total

    def is_convex(self, basis: Beam, alone: bool) -> bool:
        # Total gain is not concave. But if nothing else is asked, its best is the co-polar best.
        fields = np.abs(basis.responses(basis.setup.look[None])[0])
        return alone or not self.total or bool(fields[1:].max(initial=0) <= 1e-4 * fields.max())

    def _fields(self, beam: Beam) -> Array:
        fields = beam.field(beam.setup.look[None])[:, 0]
        return fields if self.total else fields * np.eye(1, fields.shape[1])

    def _scale(self, beam: Beam) -> Array | float:
        if beam.model.gain_scale is None:
            raise InputError(
                "Realised gain needs dipoles with a source impedance, or patterns with their incident_power_w."
            )
        return beam.model.gain_scale

    def values(self, beam: Beam) -> Array:
        radiated, sent = ((np.abs(each) ** 2).sum(axis=1) for each in (self._fields(beam), beam.weights))
        return decibels(self._scale(beam) * radiated / (sent + TINY))

    def slope(self, beam: Beam) -> Array:
        fields, weights = (
            each.conj() / (np.abs(each) ** 2).sum() for each in (self._fields(beam), beam.weights)
        )
        return np.asarray(
            DB_PER_NEPER * (beam.field_slope(beam.setup.look[None], fields) - beam.pull(weights, None))
        )

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        return [root(basis.weights.conj() @ basis.weights.T / self._scale(beam))] if first else []


class GainLoss(RealizedGain):
    """How far the realised gain is below the best that any weights give in the look direction."""

    unit = "dB"
    higher_is_better = False

    def _scale(self, beam: Beam) -> Array:
        return np.array([1 / (np.linalg.norm(one.look_responses) ** 2 + TINY) for one in beam.each()])

    def values(self, beam: Beam) -> Array:
        return -super().values(beam)

    def slope(self, beam: Beam) -> Array:
        if not beam.setup.moving:
            return -super().slope(beam)
        # The best gain moves with the positions as the gain of the best weights, held fixed, does.
        still = np.zeros((1, *beam.positions.shape[1:]))
        best = beam.model(
            beam.positions,
            beam.look_responses.conj()[None],
            beam.setup,
            lambda _, by_positions: beam.pull(None, still if by_positions is None else by_positions),
        )
        return np.asarray(DB_PER_NEPER * best.look_slope - super().slope(beam))


class ElementsOn(SmoothMeasure):
    """The sum of the amplitudes, which for a thinned array is the number of elements that are on."""

    unit = ""

    def values(self, beam: Beam) -> Array:
        return np.asarray(np.abs(beam.weights).sum(axis=1).round(9))

    def slope(self, beam: Beam) -> Array:
        steered = np.exp(2j * np.pi * beam.positions @ beam.setup.look)
        return beam.pull(np.where(beam.weights, np.exp(-1j * np.angle(beam.weights)), steered), None)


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
        for start_deg in np.arange(0, 180, 6 * step_deg):
            angles = centre_deg + side * (start_deg + step_deg * np.arange(7))
            if first := int(np.argmax(self._excess(beam, angles) < 0)):
                break
        else:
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

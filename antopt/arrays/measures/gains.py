"""Measures of the main beam."""

from dataclasses import replace

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.arrays.measures.cones import Cone, Mean, Sent
from antopt.arrays.measures.measure import DB_PER_NEPER, SmoothMeasure, decibels, root
from antopt.core.errors import InputError
from antopt.core.space import Array


class Directivity(SmoothMeasure):
    """The directivity in the look direction, which is the gain of a lossless array."""

    unit = "dBi"
    higher_is_better = convex = True

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        return [root(basis.power_gram())] if first else []

    def cones(self, beam: Beam) -> list[Cone] | None:
        return [Mean(beam)]

    def values(self, beam: Beam) -> Array:
        return decibels(beam.look_intensity / np.maximum(beam.mean_power(), 1e-30))

    def slope(self, beam: Beam) -> Array:
        power_slope = beam.mean_power_slope() / np.maximum(beam.mean_power(), 1e-30)
        return np.asarray(DB_PER_NEPER * (beam.look_slope - power_slope / 2))


class CoherenceLoss(SmoothMeasure):
    """How far the look field is below the sum of the weights' magnitudes. Superdirectivity costs this.

    Where fields are in volts, each weight counts with its own port's field.
    """

    def values(self, beam: Beam) -> Array:
        strengths = np.array([one.look_responses for one in beam.each()]) if beam.model.in_volts else 1
        return decibels(np.abs(beam.weights * strengths).sum(axis=1) ** 2 / beam.look_intensity)

    def slope(self, beam: Beam) -> Array:
        if not beam.model.in_volts:
            sizes = np.abs(beam.weights)
            total_slope = beam.pull(beam.weights.conj() / (sizes * sizes.sum() + TINY), None)
            return np.asarray(DB_PER_NEPER * (total_slope - beam.look_slope))
        # The sum is the look field of the same weights, each turned into phase by a turn that is held fixed.
        turns = np.exp(-1j * np.angle(beam.weights * beam.look_responses)) * (beam.weights != 0)
        in_phase = replace(
            beam,
            weights=beam.weights * turns,
            pull=lambda by_weights, by_positions: beam.pull(
                None if by_weights is None else by_weights * turns, by_positions
            ),
        )
        return np.asarray(DB_PER_NEPER * (in_phase.look_slope - beam.look_slope))


def gain_scale(beam: Beam) -> float:
    if beam.model.gain_scale is None:
        raise InputError(
            "Realised gain needs dipoles with a source impedance, or patterns with their incident_power_w."
        )
    return beam.model.gain_scale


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
        return gain_scale(beam)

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

    def cones(self, beam: Beam) -> list[Cone] | None:
        return [Sent(beam, float(np.ravel(self._scale(beam))[0]), self.total)]


class GainLoss(RealizedGain):
    """How far the realised gain is below the best that any weights give in the look direction."""

    unit = "dB"
    higher_is_better = False
    cones = RealizedGain.cones

    def _scale(self, beam: Beam) -> Array:
        return np.array([1 / (np.linalg.norm(one.usable_responses) ** 2 + TINY) for one in beam.each()])

    def values(self, beam: Beam) -> Array:
        return -super().values(beam)

    def slope(self, beam: Beam) -> Array:
        if not beam.setup.moving:
            return -super().slope(beam)
        # The best gain moves with the positions as the gain of the best weights, held fixed, does.
        still = np.zeros((1, *beam.positions.shape[1:]))
        best = beam.model(
            beam.positions,
            beam.usable_responses.conj()[None],
            beam.setup,
            lambda _, by_positions: beam.pull(None, still if by_positions is None else by_positions),
        )
        return np.asarray(DB_PER_NEPER * best.look_slope - super().slope(beam))


def loss_db(beam: Beam) -> float:
    """One design's gain loss. Elements that thinning has switched off do not count."""
    counted = (beam.weights[0] != 0) | (not beam.setup.switched)
    best = np.linalg.norm(beam.usable_responses[counted]) * np.linalg.norm(beam.weights)
    return float(decibels(best**2 / beam.look_intensity)[0])


class ElementsOn(SmoothMeasure):
    """The number of elements that are on, which is above -120 dB of the strongest."""

    unit = ""

    def values(self, beam: Beam) -> Array:
        sizes = np.abs(beam.weights)
        return np.asarray((sizes > 1e-6 * sizes.max(axis=1, keepdims=True)).sum(axis=1), dtype=float)

    def slope(self, beam: Beam) -> Array:
        if not beam.setup.switched:
            return np.zeros_like(beam.look_slope)
        steered = np.exp(2j * np.pi * beam.positions @ beam.setup.aim)
        return beam.pull(np.where(beam.weights, np.exp(-1j * np.angle(beam.weights)), steered), None)

"""What a transmitter loses when its amplifiers, and not its total power, set the limit."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.arrays.measures.cones import Cone, Drive
from antopt.arrays.measures.differences import differenced
from antopt.arrays.measures.measure import DB_PER_NEPER, Measure, decibels
from antopt.core.capabilities import Terms
from antopt.core.space import Array


def _full_drive(beam: Beam) -> Array:
    """The look field of unit weights that are all in phase there, (batch,)."""
    return np.array([np.abs(one.usable_responses).sum() + TINY for one in beam.each()])


class EirpLoss(Measure):
    """How far the look field is below that of equal weights in phase, with the largest weight as large as they."""

    convex = True

    def values(self, beam: Beam) -> Array:
        return decibels((_full_drive(beam) * np.abs(beam.weights).max(axis=1)) ** 2 / beam.look_intensity)

    def terms(self, beam: Beam) -> list[Terms]:
        weights, scale = beam.weights[0], _full_drive(beam) / np.sqrt(beam.look_intensity)
        by_scale = -beam.look_slope
        if beam.setup.moving and beam.model.in_volts:  # coupling changes each port's field
            by_scale = (
                by_scale
                + differenced(lambda each: decibels(_full_drive(each) ** 2), beam).jacobian / DB_PER_NEPER
            )
        values = scale * np.abs(weights)
        slopes = (
            beam.pull(np.diag(scale * np.exp(-1j * np.angle(weights))), None) + values[:, None] * by_scale
        )
        return [Terms(values, slopes, decibels=True)]

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        return [basis.weights.T[:, None] * _full_drive(beam)] if first else []

    def cones(self, beam: Beam) -> list[Cone] | None:
        return [Drive(beam, float(_full_drive(beam)[0]))]

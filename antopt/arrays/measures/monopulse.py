"""Measures of a difference beam."""

from dataclasses import replace

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.arrays.measures.differences import differenced
from antopt.arrays.measures.measure import DB_PER_NEPER, Measure, SmoothMeasure, decibels, measured
from antopt.arrays.regions.split import Split
from antopt.core.capabilities import Terms
from antopt.core.space import Array


def _step_deg(beam: Beam) -> float:
    return 0.1 / max(beam.setup.extent, 1)


class SlopeLoss(SmoothMeasure):
    """How far the slope at the null, per unit of power in the weights, is below the best that any weights give."""

    def __init__(self, split: Split) -> None:
        self.split = split

    def _rates(self, beam: Beam) -> Array:
        """The slope of each port's field, less the part that only fills the null, as a unit vector."""
        before, here, after = (
            self.split.turned(beam, self.split.null_deg + side * _step_deg(beam)).usable_responses
            for side in (-1, 0, 1)
        )
        rates = after - before - here * np.vdot(here, after - before) / np.vdot(here, here)
        return np.asarray(rates / (np.linalg.norm(rates) + TINY))

    def values(self, beam: Beam) -> Array:
        slopes = np.array([one.weights[0] @ self._rates(one) for one in beam.each()])
        return -decibels(np.abs(slopes) ** 2 / ((np.abs(beam.weights) ** 2).sum(axis=1) + TINY))

    def slope(self, beam: Beam) -> Array:
        if beam.setup.moving:
            return differenced(self.values, beam).jacobian
        weights, rates = beam.weights, self._rates(beam)
        by_weights = weights.conj() / np.vdot(weights, weights) - rates / (weights @ rates + TINY)
        return np.asarray(DB_PER_NEPER * beam.pull(by_weights, None))


class AtLobe(Measure):
    """A measure that depends on where the lobe's peak is, which moves with the design."""

    def __init__(self, measure: Measure, split: Split) -> None:
        self.measure, self.split = measure, split
        self.unit, self.higher_is_better = measure.unit, measure.higher_is_better

    def values(self, beam: Beam) -> Array:
        return self.measure.values(beam)

    def terms(self, beam: Beam) -> list[Terms]:
        (group,), angle, step = self.measure.terms(beam), self.split.higher_deg(beam), _step_deg(beam)
        if not self.split.arc.start_deg < angle - step < angle + step < self.split.arc.stop_deg:
            return [group]
        before, after = (self.split.turned(beam, angle + side * step) for side in (-1, 1))
        bend = np.log(before.look_intensity * after.look_intensity / beam.look_intensity**2) / 2
        change = (measured(self.measure, after) - measured(self.measure, before)) / 2
        by_moving = change * (before.look_slope - after.look_slope) / (2 * np.minimum(bend, -1e-14))
        rates = group.values[:, None] / DB_PER_NEPER if group.decibels else 1
        return [replace(group, jacobian=group.jacobian + rates * by_moving)]

"""What a measure is, and measures made of others."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from antopt.arrays.beam import Beam, Model
from antopt.arrays.regions import Region
from antopt.core.capabilities import Terms
from antopt.core.space import Array

DB_PER_NEPER = 20 / np.log(10)


def decibels(power_ratio: Array) -> Array:
    return np.asarray(10 * np.log10(np.maximum(power_ratio, 1e-30)))


class Measure(ABC):
    """One number about a design, with its derivative."""

    unit = "dB"
    tolerance = 0.01
    higher_is_better = False
    differentiable = True
    regions: Sequence[Region] = ()

    @abstractmethod
    def values(self, beam: Beam) -> Array:
        """The measure of each design, (batch,)."""

    @abstractmethod
    def terms(self, beam: Beam) -> list[Terms]:
        """The measure of one design as a sum of maxima of smooth terms."""

    def negated_terms(self, beam: Beam) -> list[Terms]:
        """The terms of minus the measure. A measure that is a minimum has many."""
        return scaled(self.terms(beam), -1)


class SmoothMeasure(Measure):
    """A measure that is a single smooth term."""

    @abstractmethod
    def slope(self, beam: Beam) -> Array:
        """The derivative by the variables, (1, n)."""

    def terms(self, beam: Beam) -> list[Terms]:
        return [Terms(self.values(beam), self.slope(beam))]


def scaled(groups: list[Terms], factor: float, offset: float = 0.0) -> list[Terms]:
    """The terms of factor * measure + offset."""
    result = []
    for group in groups:
        if factor < 0 or (group.decibels and factor != 1):
            # No longer a maximum: only the winning term is left.
            value, slope = group.largest()
            group = Terms(np.array([value]), slope[None])
        gain = 10 ** (offset / 20) if group.decibels else factor
        shift = 0 if group.decibels else offset
        result.append(replace(group, values=gain * group.values + shift, jacobian=gain * group.jacobian))
        offset = 0
    return result


class Sum(Measure):
    """A weighted sum of measures, given as (factor, measure) pairs."""

    def __init__(self, *parts: tuple[float, Measure]) -> None:
        self.parts = parts
        self.regions = [region for _, measure in parts for region in measure.regions]

    def values(self, beam: Beam) -> Array:
        return np.asarray(sum(factor * measure.values(beam) for factor, measure in self.parts))

    def terms(self, beam: Beam) -> list[Terms]:
        return [group for factor, measure in self.parts for group in scaled(measure.terms(beam), factor)]


class Under(Measure):
    """A measure of the same design under another model, such as a more exact one."""

    def __init__(self, model: Model, measure: Measure) -> None:
        self.model, self.measure, self.differentiable = model, measure, model.differentiable
        self.unit, self.tolerance, self.higher_is_better = (
            measure.unit,
            measure.tolerance,
            measure.higher_is_better,
        )

    def values(self, beam: Beam) -> Array:
        return self.measure.values(self.model(beam.positions, beam.weights, beam.setup))

    def terms(self, beam: Beam) -> list[Terms]:
        return self.measure.terms(self.model(beam.positions, beam.weights, beam.setup, beam.pull))

"""Measures made of others."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.measure import Measure, measured
from antopt.arrays.models.model import Model
from antopt.core.capabilities import Terms, scaled
from antopt.core.space import Array


class Sum(Measure):
    """A weighted sum of measures, given as (factor, measure) pairs."""

    def __init__(
        self, *parts: tuple[float, Measure], unit: str = "dB", higher_is_better: bool = False
    ) -> None:
        self.parts, self.unit, self.higher_is_better = parts, unit, higher_is_better
        self.regions = [region for _, measure in parts for region in measure.regions]

    def values(self, beam: Beam) -> Array:
        return np.asarray(sum(factor * measured(measure, beam) for factor, measure in self.parts))

    def terms(self, beam: Beam) -> list[Terms]:
        return [group for factor, measure in self.parts for group in scaled(measure.terms(beam), factor)]

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        factors = np.array([factor for factor, _ in self.parts])
        values, slopes = zip(*(measure.soft(beam, sharpness) for _, measure in self.parts), strict=True)
        return float(factors @ values), factors[None] @ np.vstack(slopes)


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
        return measured(self.measure, self.model(beam.positions, beam.weights, beam.setup))

    def terms(self, beam: Beam) -> list[Terms]:
        return self.measure.terms(self.model(beam.positions, beam.weights, beam.setup, beam.pull))

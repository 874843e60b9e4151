"""What a measure is, and measures made of others."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from antopt.arrays.beam import Beam, Model
from antopt.arrays.regions import Region, soft_maximum
from antopt.core.capabilities import Terms, scaled
from antopt.core.space import Array

DB_PER_NEPER = 20 / np.log(10)


def decibels(power_ratio: Array) -> Array:
    return np.asarray(10 * np.log10(np.maximum(power_ratio, 1e-30)))


def root(gram: Array) -> Array:
    """For a Hermitian matrix G, real rows R (1, rank, d) such that |R z|^2 = z G z for real z."""
    values, vectors = np.linalg.eigh(gram.real)
    kept = values > 1e-14 * values[-1]
    return np.asarray(vectors[:, kept] * values[kept] ** 0.5).T[None]


class Measure(ABC):
    """One number about a design, with its derivative."""

    unit = "dB"
    tolerance = 0.01
    higher_is_better = False
    differentiable = True
    convex = False
    """In its natural direction, and with the look field fixed, it is the largest of some norms of the weights."""
    regions: Sequence[Region] = ()

    @abstractmethod
    def values(self, beam: Beam) -> Array:
        """The measure of each design, (batch,)."""

    @abstractmethod
    def terms(self, beam: Beam) -> list[Terms]:
        """The measure of one design as a sum of maxima of smooth terms."""

    def is_convex(self, basis: Beam, alone: bool) -> bool:
        """Whether that holds for these elements. `alone`: it is the only goal, and the weights are free."""
        return self.convex

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        """If convex: complex matrices (t, rows, len(basis)) whose largest norm at `beam` gives the measure."""
        raise NotImplementedError

    def negated_terms(self, beam: Beam) -> list[Terms]:
        """The terms of minus the measure. A measure that is a minimum has many."""
        return scaled(self.terms(beam), -1)

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        """For one design: the measure with its maxima smoothed, and its slope (1, n). Infinite sharpness is exact."""
        total, slope = 0.0, np.zeros_like(beam.look_slope)
        for group in self.terms(beam):
            top = group.largest()[0]
            # Terms that are no amplitudes are treated as if they were in dB.
            sizes = (
                np.maximum(group.values, 1e-15) / 10 ** (top / 20)
                if group.decibels
                else 10 ** ((group.values - top) / 20)
            )
            value, rates = soft_maximum(sizes**2, sharpness)
            shares = rates * sizes**2 / value
            total += top + 10 * np.log10(value)
            slope += (
                DB_PER_NEPER * shares / np.maximum(group.values, 1e-15) if group.decibels else shares
            ) @ group.jacobian
        return total, slope


class SmoothMeasure(Measure):
    """A measure that is a single smooth term."""

    @abstractmethod
    def slope(self, beam: Beam) -> Array:
        """The derivative by the variables, (1, n)."""

    def terms(self, beam: Beam) -> list[Terms]:
        return [Terms(self.values(beam), self.slope(beam))]

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        return float(self.values(beam)[0]), self.slope(beam)


class Sum(Measure):
    """A weighted sum of measures, given as (factor, measure) pairs."""

    def __init__(
        self, *parts: tuple[float, Measure], unit: str = "dB", higher_is_better: bool = False
    ) -> None:
        self.parts, self.unit, self.higher_is_better = parts, unit, higher_is_better
        self.regions = [region for _, measure in parts for region in measure.regions]

    def values(self, beam: Beam) -> Array:
        return np.asarray(sum(factor * measure.values(beam) for factor, measure in self.parts))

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
        return self.measure.values(self.model(beam.positions, beam.weights, beam.setup))

    def terms(self, beam: Beam) -> list[Terms]:
        return self.measure.terms(self.model(beam.positions, beam.weights, beam.setup, beam.pull))

"""What a measure is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.cones import Cone
from antopt.arrays.measures.differences import differenced
from antopt.arrays.regions.region import Region, soft_maximum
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
    """One number about a design. `values` alone is enough; `terms` gives the exact derivative."""

    unit = "dB"
    tolerance = 0.01
    """How far past a limit the referee allows. Unless it is set, or the unit is dB, a new measure gets 0.001."""
    higher_is_better = False
    differentiable = True
    convex = False
    """In its natural direction, and with the look field fixed, it is the largest of some norms of the weights."""
    regions: Sequence[Region] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if {"values", "norms"} & {*vars(cls)} and "cones" not in vars(cls):
            cls.cones = Measure.cones  # type: ignore[method-assign]  # the inherited ones are of another measure
        defaults = cls.terms is Measure.terms and cls.tolerance is Measure.tolerance
        if defaults and not str(cls.unit).startswith("dB"):
            cls.tolerance = 1e-3

    @abstractmethod
    def values(self, beam: Beam) -> Array:
        """The measure of each design, (batch,); or terms (batch, terms), of which the largest counts."""

    def terms(self, beam: Beam) -> list[Terms]:
        """The measure of one design as a sum of maxima of smooth terms. By default, `values` is differenced."""
        return [differenced(self.values, beam)]

    def is_convex(self, basis: Beam, alone: bool) -> bool:
        """Whether that holds for these elements. `alone`: it is the only goal, and the weights are free."""
        return self.convex

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        """If convex: complex matrices (t, rows, len(basis)) whose largest norm at `beam` gives the measure."""
        raise NotImplementedError

    def cones(self, beam: Beam) -> list[Cone] | None:
        """If convex, and of the built-in kinds: the cones whose largest gives the measure."""
        return None

    def negated_terms(self, beam: Beam) -> list[Terms]:
        """The terms of minus the measure. A measure that is a minimum has many."""
        return scaled(self.terms(beam), -1)

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        """For one design: the measure with its maxima smoothed, and its slope (1, n). Infinite sharpness is exact."""
        total, slope = 0.0, np.zeros_like(beam.look_slope)
        unit = min(100 * self.tolerance, 1) or 1  # of terms that are no amplitudes, this much counts as a dB
        for group in self.terms(beam):
            top = group.largest()[0]
            sizes = (
                np.maximum(group.values, 1e-15) / 10 ** (top / 20)
                if group.decibels
                else 10 ** ((group.values - top) / (20 * unit))
            )
            value, rates = soft_maximum(sizes**2, sharpness)
            shares = rates * sizes**2 / value
            total += top + 10 * np.log10(value) * (1 if group.decibels else unit)
            slope += (
                DB_PER_NEPER * shares / np.maximum(group.values, 1e-15) if group.decibels else shares
            ) @ group.jacobian
        return total, slope


def measured(measure: Measure, beam: Beam) -> Array:
    """A measure's one number for each design, (batch,)."""
    values = np.asarray(measure.values(beam))
    return values if values.ndim == 1 else np.asarray(values.max(axis=1))


class SmoothMeasure(Measure):
    """A measure that is a single smooth term."""

    @abstractmethod
    def slope(self, beam: Beam) -> Array:
        """The derivative by the variables, (1, n)."""

    def terms(self, beam: Beam) -> list[Terms]:
        return [Terms(self.values(beam), self.slope(beam))]

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        return float(self.values(beam)[0]), self.slope(beam)

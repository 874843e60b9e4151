"""The lowest value in a region, for null fill and coverage."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.arrays.measures.gains import gain_scale
from antopt.arrays.measures.measure import DB_PER_NEPER, Measure, decibels
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.region import Region, soft_maximum
from antopt.arrays.regions.zones import SHARP, Zone
from antopt.core.capabilities import Terms, scaled
from antopt.core.space import Array

NULL = 1e-10  # an exact null counts as -100 dB


class MinLevel(Measure):
    """The lowest level in the regions, relative to the look field."""

    higher_is_better = True

    def __init__(self, *regions: Region) -> None:
        self.regions = regions

    def reference(self, beam: Beam) -> Array:
        """The intensity that counts as 0 dB, (batch,)."""
        return beam.look_intensity

    def _reference_slope(self, beam: Beam) -> Array:
        """In nepers."""
        return beam.look_slope

    def _troughs(self, beam: Beam) -> Array:
        return np.vstack([region.troughs(beam) for region in self.regions])

    def values(self, beam: Beam) -> Array:
        lowest = np.array([one.intensity(self._troughs(one)).min() for one in beam.each()])
        return decibels(lowest / self.reference(beam) + NULL)

    def _levels(self, beam: Beam, directions: Array) -> tuple[Array, Array]:
        """The power ratios; and the factors whose field slopes are those of their logarithms, in nepers."""
        field, reference = beam.field(directions)[0], self.reference(beam)
        ratios = (np.abs(field) ** 2).sum(axis=1) / reference + NULL
        # On the sphere a null only moves, so what rounding leaves of its field gives no slope.
        return ratios, field.conj() * ((ratios > 1.1 * NULL) / (ratios * reference))[:, None]

    def negated_terms(self, beam: Beam) -> list[Terms]:
        ratios, factors = self._levels(beam, directions := self._troughs(beam))
        slopes = beam.field_slope(directions, factors) - (
            ratios[:, None] > 1.1 * NULL
        ) * self._reference_slope(beam)
        return [Terms(-decibels(ratios), -DB_PER_NEPER * slopes)]

    def terms(self, beam: Beam) -> list[Terms]:
        return scaled(self.negated_terms(beam), -1)

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        # A null can pass between samples, where on the true minima it would be a wall.
        directions = (
            self._troughs(beam)
            if sharpness >= SHARP
            else np.vstack([_samples(r, beam) for r in self.regions])
        )
        ratios, factors = self._levels(beam, directions)
        value, rates = soft_maximum(1 / ratios, sharpness)
        slope = beam.field_slope(directions, factors * (rates / ratios / value)[:, None], summed=True)
        return -float(decibels(np.asarray(value))), DB_PER_NEPER * (
            slope - (ratios.min() > 1.1 * NULL) * self._reference_slope(beam)
        )


def _samples(region: Region, beam: Beam) -> Array:
    if isinstance(region, Zone):
        return np.vstack([region.quadrature(beam, 1)[0], region.edges(15 / max(beam.detail, 2))])
    inner = region.quadrature(beam, 4)[0]
    return np.vstack([inner, region.edges()]) if isinstance(region, Arc) else inner


class MinDirectivity(MinLevel):
    """The lowest directivity in the regions."""

    unit = "dBi"

    def reference(self, beam: Beam) -> Array:
        return np.asarray(np.maximum(beam.mean_power(), 1e-30))

    def _reference_slope(self, beam: Beam) -> Array:
        return np.asarray(beam.mean_power_slope() / (2 * self.reference(beam)))


class MinGain(MinLevel):
    """The lowest realised gain in the regions."""

    unit = "dBi"

    def reference(self, beam: Beam) -> Array:
        return np.asarray(((np.abs(beam.weights) ** 2).sum(axis=1) + TINY) / gain_scale(beam))

    def _reference_slope(self, beam: Beam) -> Array:
        return beam.pull(beam.weights.conj() / (np.abs(beam.weights) ** 2).sum(), None)

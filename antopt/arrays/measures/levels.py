"""Measures of the pattern's level, in dB relative to the field in the look direction."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.arrays.measures.cones import Cone, Floor, Mean, Peak
from antopt.arrays.measures.measure import DB_PER_NEPER, Measure, SmoothMeasure, decibels, root
from antopt.arrays.regions.region import Directions, Region, joined, soft_maximum
from antopt.core.capabilities import Terms
from antopt.core.space import Array


class MaskExcess(Measure):
    """The worst excess over a mask of (region, allowed level in dB) pairs, no lower than `floor_db`."""

    convex = True

    def __init__(self, *mask: tuple[Region, float], floor_db: float | None = None) -> None:
        self.mask, self.floor_db = mask, floor_db
        self.regions = [region for region, _ in mask]
        if any(region.moves for region in self.regions):
            self.convex = False

    def _needed(self, beam: Beam) -> list[tuple[Region, float]]:
        return [(region, level) for region, level in self.mask if not (region.mirror and beam.even)]

    def values(self, beam: Beam) -> Array:
        worst: Array | float = 0.0
        for region, level_db in self._needed(beam):
            worst = np.maximum(worst, region.peak(beam) * 10 ** (-level_db / 10))
        excess = decibels(worst / beam.look_intensity)
        return excess if self.floor_db is None else np.maximum(excess, self.floor_db)

    def terms(self, beam: Beam) -> list[Terms]:
        parts = [probes(beam, region, 10 ** (-level_db / 20)) for region, level_db in self._needed(beam)]
        directions, factors, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        jacobian = beam.field_slope(directions, factors) - values[:, None] * beam.look_slope
        if self.floor_db is not None:
            values = np.append(values, 10 ** (self.floor_db / 20))
            jacobian = np.vstack([jacobian, np.zeros_like(jacobian[0])])
        return [Terms(values, jacobian, decibels=True)]

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        norms = []
        for region, level_db in self._needed(beam):
            if first:
                directions = region.outline(beam, 3 * len(basis))
            else:
                peaks = region.peaks(beam)
                directions = _highest(
                    peaks,
                    beam.intensity(peaks)[0] * region.gains(peaks) ** 2,
                    2 * len(basis) + 10,
                    0.2 / max(beam.setup.extent, 2),
                )
            norms.append(
                basis.responses(directions) * 10 ** (-level_db / 20) * region.gains(directions)[:, None, None]
            )
        if first and self.floor_db is not None:
            norms.append(basis.look_field[None, None] * 10 ** (self.floor_db / 20))
        return norms

    def cones(self, beam: Beam) -> list[Cone] | None:
        floor = [] if self.floor_db is None else [Floor(beam, self.floor_db)]
        return [*(Peak(beam, region, level_db) for region, level_db in self.mask), *floor]

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        regions, levels_db = zip(*self._needed(beam), strict=True)
        peaks, slopes = zip(*(region.soft_peak(beam, sharpness) for region in regions), strict=True)
        gains = 10 ** (-np.array(levels_db) / 10) / beam.look_intensity
        floor = [] if self.floor_db is None else [10 ** (self.floor_db / 10)]
        value, rates = soft_maximum(np.append(gains * peaks, floor), sharpness)
        rates = rates[: len(gains)] * gains
        slope = rates[None] @ np.vstack(slopes) / 2 - rates @ peaks * beam.look_slope
        return float(decibels(np.asarray(value))), DB_PER_NEPER * slope / value


def _highest(directions: Array, heights: Array, most: int, apart: float) -> Array:
    """The highest directions, leaving out any that is close to a higher one."""
    order, chosen = np.argsort(-heights)[: np.count_nonzero(heights >= heights.max() / 4)], list[int]()
    while len(order) and len(chosen) < most:
        chosen.append(order[0])
        order = order[np.linalg.norm(directions[order] - directions[order[0]], axis=1) > apart]
    return directions[chosen]


def probes(beam: Beam, region: Region, gain: float) -> tuple[Array, Array, Array]:
    """Directions and factors, and the values Re(factors . field), whose largest is the peak amplitude."""
    directions = region.peaks(beam)
    field = beam.field(directions)[0]
    factors = field.conj() / (np.linalg.norm(field, axis=1, keepdims=True) + TINY)
    if isinstance(region, Directions) and region.nulls:
        # |F| has a kink at a null. Its real and imaginary parts, which it bounds, show both sides of it.
        sides = np.kron([[1], [-1], [1j], [-1j]], np.eye(field.shape[1]))
        factors = np.vstack([factors, np.repeat(sides, len(directions), axis=0)])
        directions, field = np.tile(directions, (len(sides) + 1, 1)), np.tile(field, (len(sides) + 1, 1))
    factors *= gain / np.sqrt(beam.look_intensity) * region.gains(directions)[:, None]
    return directions, factors, (factors * field).sum(axis=1).real


class PeakLevel(MaskExcess):
    """The highest level in the regions: a sidelobe level, or the depth of a null."""

    def __init__(self, *regions: Region, floor_db: float | None = None) -> None:
        super().__init__(*((region, 0.0) for region in regions), floor_db=floor_db)


class MeanLevel(SmoothMeasure):
    """The level averaged over the regions: of the power, or of the magnitude."""

    def __init__(self, *regions: Region, of_power: bool = True) -> None:
        self.regions = regions
        self.exponent, self.convex = 2 if of_power else 1, of_power and not any(r.moves for r in regions)

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        return [root(basis.gram(*self._samples(beam)))] if first else []

    def cones(self, beam: Beam) -> list[Cone] | None:
        return [Mean(beam, self.regions)]

    def _samples(self, beam: Beam) -> tuple[Array, Array]:
        # The magnitude has a kink at every null, so it takes many samples.
        per_lobe = 400 if beam.setup.exact else 40
        parts = [
            region.power_quadrature(beam) if self.exponent == 2 else region.quadrature(beam, per_lobe)
            for region in self.regions
            if not (region.mirror and beam.even)
        ]
        directions, weights = joined(parts)
        return directions, weights / weights.sum()

    def values(self, beam: Beam) -> Array:
        parts = beam.each() if any(region.moves for region in self.regions) else [beam]
        mean = np.concatenate(
            [each.mean_intensity(*self._samples(each), self.exponent / 2) for each in parts]
        )
        return decibels(mean ** (2 / self.exponent) / beam.look_intensity)

    def slope(self, beam: Beam) -> Array:
        directions, weights = self._samples(beam)
        field = beam.field(directions)[0]
        size = np.linalg.norm(field, axis=1) + 1e-150
        shares = weights * size ** (self.exponent - 2) / (weights @ size**self.exponent)
        slope = beam.field_slope(directions, shares[:, None] * field.conj(), summed=True)
        return np.asarray(DB_PER_NEPER * (slope - beam.look_slope))

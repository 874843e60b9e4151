"""Measures with an allowance for random errors in the weights, whose field is in proportion to the weights' norm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.cones import Cone, Mean, Peak
from antopt.arrays.measures.levels import MaskExcess, probes
from antopt.arrays.measures.measure import DB_PER_NEPER, Measure, SmoothMeasure, decibels
from antopt.arrays.regions.region import Region, soft_maximum
from antopt.arrays.regions.sloped import Sloped
from antopt.core.capabilities import Terms
from antopt.core.space import Array


def _norms(beam: Beam) -> Array:
    """Of the weights, over the look field, (batch,)."""
    return np.asarray(np.linalg.norm(beam.weights, axis=1) / np.sqrt(beam.look_intensity))


def _norm_slope(beam: Beam) -> Array:
    """Of that, in nepers."""
    return np.asarray(
        beam.pull(beam.weights.conj() / (np.abs(beam.weights) ** 2).sum(), None) - beam.look_slope
    )


class NoisyExcess(Measure):
    """A mask's excess, with the field in each of its regions raised by one of the `noises` times the weights' norm."""

    def __init__(self, plain: MaskExcess, noises: Sequence[float]) -> None:
        self.noises, self.regions, self.convex = noises, plain.regions, plain.convex
        self.mask = [
            (region.lifted(noise) if isinstance(region, Sloped) else region, level)
            for (region, level), noise in zip(plain.mask, noises, strict=True)
        ]

    def _rows(self, beam: Beam) -> list[tuple[Region, float, float]]:
        rows = zip(self.mask, self.noises, strict=True)
        return [(r, 10 ** (-level / 20), noise) for (r, level), noise in rows if not (r.mirror and beam.even)]

    @staticmethod
    def _highest(beam: Beam, region: Region, noise: float) -> Array:
        lift = 0 if isinstance(region, Sloped) else noise * _norms(beam)
        return np.asarray(np.sqrt(region.peak(beam) / beam.look_intensity) + lift)

    def values(self, beam: Beam) -> Array:
        sizes = [gain * self._highest(beam, region, noise) for region, gain, noise in self._rows(beam)]
        return decibels(np.max(sizes, axis=0) ** 2)

    def terms(self, beam: Beam) -> list[Terms]:
        values, slopes = [], []
        for region, gain, noise in self._rows(beam):
            directions, factors, sizes = probes(beam, region, gain)
            lifts = gain * noise * _norms(beam) * region.gains(directions)
            values.append(sizes + lifts)
            slopes.append(
                beam.field_slope(directions, factors)
                - sizes[:, None] * beam.look_slope
                + lifts[:, None] * _norm_slope(beam)
            )
        return [Terms(np.concatenate(values), np.vstack(slopes), decibels=True)]

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        if any(isinstance(region, Sloped) for region in self.regions):
            return super().soft(beam, sharpness)
        sizes, slopes = [], []
        for region, gain, noise in self._rows(beam):
            peak, by_peak = region.soft_peak(beam, sharpness)
            size, lift = gain * np.sqrt(peak / beam.look_intensity), gain * noise * _norms(beam)
            sizes.append((size + lift)[0])
            slopes.append(size * (by_peak / (2 * peak + 1e-300) - beam.look_slope) + lift * _norm_slope(beam))
        value, rates = soft_maximum(np.square(sizes), sharpness)
        return float(decibels(np.asarray(value))), DB_PER_NEPER * (rates * sizes / value)[None] @ np.vstack(
            slopes
        )

    def is_convex(self, basis: Beam, alone: bool) -> bool:
        return False  # a sum of norms is beyond `norms`

    def cones(self, beam: Beam) -> list[Cone] | None:
        return [Peak(beam, *row, noise) for row, noise in zip(self.mask, self.noises, strict=True)]


class NoisyMean(SmoothMeasure):
    """A mean power or a directivity, with the power of `noise` times the weights' norm added to the mean."""

    def __init__(self, plain: SmoothMeasure, noise: float) -> None:
        self.plain, self.noise, self.regions, self.convex = plain, noise, plain.regions, plain.convex
        self.unit, self.higher_is_better = plain.unit, plain.higher_is_better
        self._sign = -1 if plain.higher_is_better else 1

    def _powers(self, beam: Beam) -> tuple[Array, Array]:
        return 10 ** (self._sign * self.plain.values(beam) / 10), (self.noise * _norms(beam)) ** 2

    def values(self, beam: Beam) -> Array:
        return self._sign * decibels(np.add(*self._powers(beam)))

    def slope(self, beam: Beam) -> Array:
        own, added = self._powers(beam)
        return np.asarray(
            (own * self.plain.slope(beam) + self._sign * added * DB_PER_NEPER * _norm_slope(beam))
            / (own + added)
        )

    def is_convex(self, basis: Beam, alone: bool) -> bool:
        return False

    def cones(self, beam: Beam) -> list[Cone] | None:
        return [
            replace(cone, noise=self.noise) for cone in self.plain.cones(beam) or () if isinstance(cone, Mean)
        ]

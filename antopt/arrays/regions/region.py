"""What a region is, and the simplest one: single directions."""

from abc import ABC, abstractmethod

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.core.space import Array


def joined(parts: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Several sets of directions, each with its heights or weights, as one."""
    directions, numbers = zip(*parts, strict=True)
    return np.vstack(directions), np.concatenate(numbers)


def soft_maximum(intensities: Array, sharpness: float) -> tuple[float, Array]:
    """The square of the p-norm of the amplitudes, and its derivatives by the intensities."""
    top = intensities.max() + TINY
    if np.isinf(sharpness):
        return top, 1.0 * (np.arange(len(intensities)) == intensities.argmax())
    ratios = intensities / top + 1e-30
    rates = np.exp(np.maximum((sharpness / 2 - 1) * np.log(ratios), -60))
    total = rates @ ratios
    return top * total ** (2 / sharpness), rates * total ** (2 / sharpness - 1)


def spread(directions: Array, most: int) -> Array:
    """Some of the directions. A stride of the golden ratio spreads them evenly, whatever their order."""
    return directions[np.sort(np.argsort(np.arange(len(directions)) * 0.6180339887 % 1)[: max(most, 50)])]


class Region(ABC):
    """A closed set of directions."""

    mirror = False
    """It repeats another region of the same measure whenever the pattern is even."""
    steady = True
    """`peaks` gives as many directions for every design, and each moves smoothly."""
    moves = False
    """It depends on the design, so `quadrature` is for a batch of one."""

    @abstractmethod
    def peaks(self, beam: Beam) -> Array:
        """For one design, directions (t, 3) among which is the highest."""

    def peak(self, beam: Beam) -> Array:
        """The highest intensity, (batch,)."""
        return np.array([one.intensity(self.peaks(one)).max() for one in beam.each()])

    def troughs(self, beam: Beam) -> Array:
        """For one design, directions (t, 3) among which is the lowest."""
        return self.quadrature(beam, 40)[0]

    def gains(self, directions: Array) -> Array:
        """How much the field counts in each of its directions, (d,)."""
        return np.ones(len(directions))

    def contains(self, directions: Array) -> Array:
        raise NotImplementedError

    def edges(self) -> Array:
        """Directions (d, 3) on the boundary."""
        raise NotImplementedError

    def outline(self, beam: Beam, most: int) -> Array:
        """About `most` directions spread over the region: a first set for a cone program."""
        return spread(self.quadrature(beam, 2)[0], most)

    def soft_peak(self, beam: Beam, sharpness: float) -> tuple[float, Array]:
        """A smooth upper bound of one design's highest intensity, and its slope (1, n)."""
        directions = self.peaks(beam)
        return self._soft_among(beam, directions, beam.intensity(directions)[0], sharpness)

    def _soft_among(
        self, beam: Beam, directions: Array, intensities: Array, sharpness: float
    ) -> tuple[float, Array]:
        gains = self.gains(directions) ** 2
        value, rates = soft_maximum(gains * intensities, sharpness)
        directions, rates = directions[rates > 1e-9], (gains * rates)[rates > 1e-9]
        return value, beam.field_slope(
            directions, 2 * rates[:, None] * beam.field(directions)[0].conj(), summed=True
        )

    @abstractmethod
    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        """Directions (d, 3), and weights (d,) that add up to the region's size."""

    def power_quadrature(self, beam: Beam) -> tuple[Array, Array]:
        """The same for the power, which is smooth, so that a Gauss rule can be exact."""
        return self.quadrature(beam, 400 if beam.setup.exact else 40)


class Directions(Region):
    """Single directions, (d, 3)."""

    nulls = True
    """The field there may be driven to zero."""

    def __init__(self, vectors: Array) -> None:
        self.vectors = vectors

    def contains(self, directions: Array) -> Array:
        return np.asarray((directions @ self.vectors.T).max(axis=-1) > 1 - 1e-12)

    def peaks(self, beam: Beam) -> Array:
        return self.vectors

    def peak(self, beam: Beam) -> Array:
        return np.asarray(beam.intensity(self.vectors).max(axis=1))

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        return self.vectors, np.ones(len(self.vectors))

    def outline(self, beam: Beam, most: int) -> Array:
        return spread(self.vectors, most)

"""Arrays whose elements are known by their sampled patterns."""

from dataclasses import dataclass, field

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import TINY, Pull, no_slopes
from antopt.arrays.models.elements import Element, sphere_quadrature
from antopt.arrays.models.model import Model
from antopt.arrays.models.patterns import CutPatterns, Patterns
from antopt.arrays.regions.cuts import Plane
from antopt.core.space import Array


@dataclass(frozen=True)
class EmbeddedBeam(Beam):
    model: "Embedded"

    def is_line(self, in_azimuth: bool = False) -> bool:
        return False

    def _unchanging(self, directions: Array) -> bool:
        """Read-only directions are a region's own, and on a fixed layout their steering is worth keeping."""
        return not (directions.flags.writeable or self.setup.moving)

    def steering(self, directions: Array) -> Array:
        if not self._unchanging(directions):
            return super().steering(directions.copy())
        if id(directions) not in self.model.kept:
            self.model.kept[id(directions)] = directions, super().steering(directions.copy())
        return self.model.kept[id(directions)][1]

    def field(self, directions: Array) -> Array:
        if self._unchanging(directions):
            return np.moveaxis(self.responses(directions), 2, 0)
        return super().field(directions.copy())

    @property
    def _quadrature(self) -> tuple[Array, Array]:
        """The files' own samples, unless they are too coarse for the array's lobes."""
        patterns = self.model.patterns
        weights = patterns.sphere_weights()
        if np.radians(patterns.step_deg) * self.setup.extent < 0.7:
            return patterns.directions, weights
        return sphere_quadrature(self.setup.extent, True)

    def mean_power(self) -> Array:
        directions, weights = self._quadrature
        return np.array([one.intensity(directions)[0] @ weights for one in self.each()])

    def mean_power_slope(self) -> Array:
        directions, weights = self._quadrature
        return self.field_slope(
            directions, 2 * weights[:, None] * self.field(directions)[0].conj(), summed=True
        )

    def power_gram(self) -> Array:
        directions, weights = self._quadrature
        return self.gram(directions.copy(), weights)


@dataclass(frozen=True, eq=False)
class Embedded(Model):
    """Each element keeps its own pattern wherever it moves. Unmoved, that includes all coupling exactly."""

    patterns: Patterns
    gain_scale: float | None = None
    kept: dict[int, tuple[Array, Array]] = field(default_factory=dict, repr=False)
    shared_pattern = False

    def __call__(self, positions: Array, weights: Array, setup: Setup, pull: Pull = no_slopes) -> Beam:
        return EmbeddedBeam(positions, weights, setup, pull, self)

    def pattern(self, directions: Array) -> Array:
        return self.patterns(directions)

    @classmethod
    def from_cut(
        cls, plane: Plane, angles_deg: Array, fields: Array, positions: Array, ports: Array
    ) -> "Embedded":
        """From the ports' fields (samples, polarisations, ports), whose phases refer to the origin."""
        values = np.zeros((*fields.shape[:2], len(positions)), complex)
        values[:, :, ports] = fields
        own = values / compiled().phasors(positions, plane.direction(angles_deg))[:, None]
        return cls(CutPatterns(plane, angles_deg, own))


@dataclass(frozen=True, eq=False)
class Tabulated(Element):
    """Uncoupled elements that share one sampled pattern."""

    patterns: Patterns
    gain_scale: float | None = None
    size = 4.0  # for the sphere's quadrature: a real element's pattern has some detail of its own

    def pattern(self, directions: Array) -> Array:
        return self.patterns(directions / (np.linalg.norm(directions, axis=1, keepdims=True) + TINY))

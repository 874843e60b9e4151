"""Uncoupled elements that share one pattern."""

import functools
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.patterned import PatternedBeam
from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import Pull, no_slopes
from antopt.arrays.field.uv_grid import directions_of, grid_axis
from antopt.arrays.models.model import Model
from antopt.core.space import Array


@functools.lru_cache(maxsize=4)
def _grid_quadrature(model: "Element", extent: float, per_lobe: float) -> Array:
    """Weights on the u-v grid that average the array factor's power, times the element's, over the sphere."""
    axis = grid_axis(extent, per_lobe)
    step, (u, v) = axis[1] - axis[0], np.meshgrid(axis, axis, indexing="ij")

    def density(u: Array, v: Array) -> Array:
        directions = directions_of(u, v).reshape(-1, 3)
        gains = (np.abs(model.pattern(directions)) ** 2).sum(axis=(1, 2))
        return np.reshape(gains / np.maximum(directions[:, 2], 1e-9), u.shape)

    weights = density(u, v)
    # The density has an infinite slope at the horizon, so cells there take their mean and not their centre.
    rim = np.abs(np.hypot(u, v) - 1) < 1.5 * step
    offsets_u, offsets_v = step * (np.mgrid[:12, :12].reshape(2, -1) - 5.5) / 12
    weights[rim] = density(u[rim, None] + offsets_u, v[rim, None] + offsets_v).mean(axis=1)
    return np.asarray(weights * step**2 / (4 * np.pi))


@dataclass(frozen=True)
class ElementBeam(PatternedBeam):
    model: "Element"

    @property
    def _on_grid(self) -> bool:
        """The u-v grid gives the power at no extra cost, if it is fine and the element fades at the horizon."""
        setup = self.setup
        return (
            self.model.fades
            and setup.flat
            and 10 <= setup.extent <= 300
            and not (setup.exact or setup.on_axis)
        )

    def mean_power(self) -> Array:
        if not self._on_grid:
            return super().mean_power()
        weights = _grid_quadrature(self.model, self.setup.extent, self.setup.grid_per_lobe)
        return np.array([np.vdot(weights, one.grid_power) for one in self.each()])

    def mean_power_slope(self) -> Array:
        if not self._on_grid:
            return super().mean_power_slope()
        return self.grid_slope(_grid_quadrature(self.model, self.setup.extent, self.setup.grid_per_lobe))


class Element(Model):
    """A model in which every element has the same pattern."""

    fades = False
    """It is zero below the plane, and its power falls at least as fast as cos(theta)^2 towards it."""

    def __call__(self, positions: Array, weights: Array, setup: Setup, pull: Pull = no_slopes) -> Beam:
        return ElementBeam(positions, weights, setup, pull, self)

    @abstractmethod
    def pattern(self, directions: Array) -> Array:
        """The element's field, (d, polarisations, 1)."""

    def uncoupled(self) -> Model:
        return self


@dataclass(frozen=True)
class Cosine(Element):
    """The power pattern cos(theta)^exponent above the xy plane, and nothing below.

    With `tile`, each element is a square subarray of that many a side, fed in phase.
    """

    exponent: float = 2
    tile: int = 1
    tile_spacing: float = 0.5
    radiates_below = False

    def __post_init__(self) -> None:
        vars(self).update(element_size=self.size + self.exponent**0.5 / 4, fades=self.exponent >= 2)

    @property
    def size(self) -> float:
        """Across the tile, in wavelengths."""
        return float((self.tile - 1) * self.tile_spacing * 2**0.5)

    def pattern(self, directions: Array) -> Array:
        cosine = directions[:, 2]
        field = np.maximum(cosine, 0) ** (self.exponent / 2) * (cosine > -1e-12)
        if self.tile > 1:
            field = field * compiled("planar").tile_factor(np.array(directions), self.tile, self.tile_spacing)
        return np.asarray(field[:, None, None])

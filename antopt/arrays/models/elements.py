"""Uncoupled elements that share one pattern."""

import functools
import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import Pull, no_slopes
from antopt.arrays.field.uv_grid import directions_of, grid_axis
from antopt.arrays.models.model import Model
from antopt.core.space import Array


@functools.lru_cache(maxsize=4)
def sphere_quadrature(extent: float, both_halves: bool) -> tuple[Array, Array]:
    """Directions, and weights that average over the sphere the power of an array of this extent."""
    nodes, weights = roots_legendre(math.ceil(3 * extent) + 16)
    theta = np.pi / 4 * (nodes + 1)
    theta, weights = (
        (np.append(theta, np.pi - theta), np.tile(weights, 2)) if both_halves else (theta, weights)
    )
    phi = np.linspace(0, 2 * np.pi, math.ceil(7 * extent) + 24, endpoint=False)
    sine, cosine = np.sin(theta)[:, None], np.cos(theta)[:, None]
    directions = np.stack([sine * np.cos(phi), sine * np.sin(phi), cosine + 0 * phi], axis=-1)
    return directions.reshape(-1, 3), np.repeat(weights * np.sin(theta) * np.pi / 8 / len(phi), len(phi))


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
class ElementBeam(Beam):
    model: "Element"

    def is_line(self, in_azimuth: bool = False) -> bool:
        return False

    @property
    def _on_grid(self) -> bool:
        """The u-v grid gives the power at no extra cost, if it is fine and the element fades at the horizon."""
        setup = self.setup
        return self.model.fades and setup.flat and setup.extent >= 10 and not (setup.exact or setup.on_axis)

    @property
    def _quadrature(self) -> tuple[Array, Array]:
        return sphere_quadrature(self.setup.extent + self.model.size, self.model.radiates_below)

    def mean_power(self) -> Array:
        if self._on_grid:
            weights = _grid_quadrature(self.model, self.setup.extent, self.setup.grid_per_lobe)
            return np.array([np.vdot(weights, one.grid_power) for one in self.each()])
        directions, weights = self._quadrature
        return np.array([one.intensity(directions)[0] @ weights for one in self.each()])

    def power_gram(self) -> Array:
        return self.gram(*self._quadrature)

    def mean_power_slope(self) -> Array:
        if self._on_grid:
            return self.grid_slope(_grid_quadrature(self.model, self.setup.extent, self.setup.grid_per_lobe))
        directions, weights = self._quadrature
        return self.field_slope(
            directions, 2 * weights[:, None] * self.field(directions)[0].conj(), summed=True
        )


class Element(Model):
    """A model in which every element has the same pattern."""

    size = 0.0
    """Across one element, in wavelengths."""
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
        vars(self).update(size=(self.tile - 1) * self.tile_spacing * 2**0.5, fades=self.exponent >= 2)

    def pattern(self, directions: Array) -> Array:
        cosine = directions[:, 2]
        field = np.maximum(cosine, 0) ** (self.exponent / 2) * (cosine > -1e-12)
        if self.tile > 1:
            offsets = self.tile_spacing * (np.arange(self.tile) - (self.tile - 1) / 2)
            waves = np.cos(2 * np.pi * directions[:, :2, None] * offsets[offsets > 0])
            factors = (2 * waves.sum(axis=2) + self.tile % 2) / self.tile
            field = field * factors[:, 0] * factors[:, 1]
        return np.asarray(field[:, None, None])

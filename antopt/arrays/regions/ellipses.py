"""What lies outside an ellipse in u and v: the sidelobe region of a fan beam."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.regions.caps import ZENITH, Cap, Caps, top_deg
from antopt.arrays.regions.cuts import Arc, Plane
from antopt.arrays.regions.zones import Zone
from antopt.core.space import Array


def _zeros_deg(function: Callable[[Array], Array]) -> list[float]:
    """Of a trigonometric polynomial of the second degree, in an angle in degrees."""
    terms = np.fft.fft(function(np.arange(5) * 72.0))[[2, 1, 0, 4, 3]]
    roots = np.roots(np.where(np.abs(terms) > 1e-13, terms, 0))
    return [*np.angle(roots[np.abs(np.abs(roots) - 1) < 1e-7], deg=True) % 360]


@dataclass(frozen=True)
class Oval(Plane):
    """An ellipse in u and v, on the half of the sphere that its centre's z tells. `zero` is its longer half-axis."""

    def direction(self, angle_deg: ArrayLike) -> Array:
        flat = super().direction(angle_deg)
        flat[..., 2] *= np.sqrt(np.maximum(1 - self.squared_radius(angle_deg), 0))
        return flat

    def squared_radius(self, angle_deg: ArrayLike) -> Array:
        return np.asarray((super().direction(angle_deg)[..., :2] ** 2).sum(axis=-1))

    def at_radius_deg(self, squared: float) -> list[float]:
        return _zeros_deg(lambda at: self.squared_radius(at) - squared)

    def turning_deg(self) -> Array:
        return np.array([0, *_zeros_deg(self._outwards)])

    def _outwards(self, angle_deg: Array) -> Array:
        here, ahead = super().direction(angle_deg), super().direction(angle_deg + 90) - self.centre
        return np.asarray((here * ahead).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class OutsideEllipse(Cap):
    """It stands for a cap, beside others that are all about the zenith."""

    centre: Array
    half_axes: Array

    def depth(self, directions: Array) -> Array:
        return np.asarray(
            (((directions[..., :2] - self.centre) / self.half_axes) ** 2).sum(axis=-1) - 1 + 1e-11
        )

    def crossings_deg(self, circle: Plane) -> list[float]:
        return _zeros_deg(lambda at: self.depth(circle.direction(at)))

    def on_ring_rad(self, theta: float) -> list[float]:
        ring = Plane((math.sin(theta), 0, 0), (0, math.sin(theta), 0))
        return [*np.radians(self.crossings_deg(ring))]

    def rims(self, caps: Caps) -> list[Arc]:
        top, found = top_deg(caps), []
        limit = math.sin(math.radians(top)) ** 2
        axes = np.eye(2, 3) * self.half_axes[:, None]
        longer, shorter = map(tuple, axes[np.argsort(-self.half_axes)])
        # Each half of the sphere holds a range of u^2 + v^2.
        for side, low, high in [(1, 0, limit)] if top <= 90 else [(1, 0, 1), (-1, limit, 1)]:
            oval = Oval(longer, shorter, (*self.centre, side))
            cuts = oval.at_radius_deg(low) + oval.at_radius_deg(high)
            found += [
                Arc(oval, a, b)
                for a, b in pairwise(sorted([0.0, 360.0, *cuts]))
                if b > a and low <= oval.squared_radius(0.6 * a + 0.4 * b) <= high
            ]
        return found

    def image(self, mirror: Array) -> list[float]:
        return [*mirror[:2, :2] @ self.centre, *-np.abs(mirror[:2, :2]) @ self.half_axes]


def outside_ellipse(axis: Array, angles_deg: tuple[float, float], max_theta_deg: float = 90) -> Zone:
    """The directions whose u and v lie outside an ellipse about an axis, with the sines of two angles as half-axes."""
    ellipse = OutsideEllipse(ZENITH, 180, axis[:2], np.sin(np.radians(angles_deg)))
    return Zone(ellipse, Cap(ZENITH, max_theta_deg))

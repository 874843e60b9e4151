"""Directions, and the caps of the sphere that zones are made of."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from antopt.arrays.regions.cuts import Arc, Plane
from antopt.core.space import Array

ZENITH = np.array([0.0, 0.0, 1.0])


def direction(theta_deg: float, phi_deg: float) -> Array:
    """The unit vector theta from z and phi from x."""
    theta, phi = np.radians([theta_deg, phi_deg])
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


@dataclass(frozen=True, eq=False)
class Cap:
    """The directions within an angle of an axis."""

    axis: Array
    angle_deg: float

    def circle(self, angle_deg: float) -> Plane:
        across = np.cross(self.axis, np.eye(3)[np.abs(self.axis).argmin()])
        across *= math.sin(math.radians(angle_deg)) / np.linalg.norm(across)
        centre = self.axis * math.cos(math.radians(angle_deg))
        return Plane(tuple(across), tuple(np.cross(self.axis, across)), tuple(centre))

    def depth(self, directions: Array) -> Array:
        """Positive inside."""
        return np.asarray(directions @ self.axis - math.cos(math.radians(self.angle_deg)) + 1e-12)

    def crossings_deg(self, circle: Plane) -> list[float]:
        """The angles at which a circle crosses the rim."""
        cosine, sine = self.axis @ circle.zero, self.axis @ circle.ninety
        size, depth = math.hypot(cosine, sine), float(self.depth(np.array(circle.centre)))
        if size <= max(abs(depth), 1e-9):
            return []
        return [math.degrees(math.atan2(sine, cosine) + s * math.acos(-depth / size)) % 360 for s in (-1, 1)]

    def on_ring_rad(self, theta: float) -> list[float]:
        """The azimuths at which the ring of one theta crosses the rim."""
        size = math.sin(theta) * math.hypot(*self.axis[:2])
        needed = math.cos(math.radians(self.angle_deg)) - math.cos(theta) * self.axis[2]
        if size <= abs(needed) + 1e-15:
            return []
        return [
            (math.atan2(self.axis[1], self.axis[0]) + s * math.acos(needed / size)) % math.tau
            for s in (-1, 1)
        ]

    def rims(self, caps: "Caps") -> list[Arc]:
        """The parts of its rim that lie inside the other caps."""
        if self.angle_deg >= 180:
            return []
        circle = self.circle(self.angle_deg)
        cuts = sorted([0.0, 360.0, *(cut for other in caps for cut in other.crossings_deg(circle))])
        return [
            Arc(circle, a, b)
            for a, b in pairwise(cuts)
            if b > a and inside(caps, circle.direction((a + b) / 2))
        ]

    def image(self, mirror: Array) -> list[float]:
        """Numbers that tell its mirror image from every other cap."""
        return [*mirror @ self.axis, self.angle_deg]


Caps = tuple[Cap, ...]
"""The directions that all of them share, rims included."""


def inside(caps: Caps, directions: Array) -> Array:
    shared = caps[0].depth(directions) >= 0
    for cap in caps[1:]:
        shared &= cap.depth(directions) >= 0
    return shared


def rims_of(caps: Caps) -> list[Arc]:
    return [rim for cap in caps for rim in cap.rims(caps)]


def angles_deg(directions: Array) -> tuple[Array, Array]:
    """Theta and phi."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def top_deg(caps: Caps) -> float:
    """No direction has a greater theta."""
    return min(180, *(float(angles_deg(cap.axis)[0]) + cap.angle_deg for cap in caps))


def is_upper(caps: Caps) -> bool:
    """No direction is below the xy plane."""
    return top_deg(caps) <= 90 + 1e-9


def tangents(directions: Array) -> tuple[Array, Array]:
    """Unit vectors along theta and phi, (..., 3) each."""
    x, y, z = np.moveaxis(directions, -1, 0)
    sine = np.hypot(x := x + 1e-100, y)
    x, y = x / sine, y / sine
    return np.stack([z * x, z * y, -sine], axis=-1), np.stack([-y, x, 0 * x], axis=-1)

"""Arrays whose elements are known by their sampled patterns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from antopt.arrays.beam import Beam, Model, Pull, Setup, no_slopes
from antopt.arrays.compiled import compiled
from antopt.arrays.regions import Plane
from antopt.core.errors import InputError
from antopt.core.space import Array

SLACK_DEG = 1e-6


class Patterns(ABC):
    """Element patterns, with phases that refer to each element's own position."""

    @abstractmethod
    def __call__(self, directions: Array) -> Array:
        """The fields, (d, polarisations, elements). Directions that were not sampled are an error."""


class CutPatterns(Patterns):
    """Patterns (samples, polarisations, elements) at rising angles of one plane, joined by splines."""

    def __init__(self, plane: Plane, angles_deg: Array, values: Array) -> None:
        self.plane, self.first_deg = plane, float(angles_deg[0])
        closing_deg = self.first_deg + 360 - angles_deg[-1]
        if closing_deg < SLACK_DEG:
            angles_deg, values = angles_deg[:-1], values[:-1]
        if periodic := closing_deg <= np.diff(angles_deg).max() + SLACK_DEG:
            angles_deg, values = (
                np.append(angles_deg, self.first_deg + 360),
                np.concatenate([values, values[:1]]),
            )
        self.last_deg = float(angles_deg[-1])
        self._spline = CubicSpline(angles_deg, values, bc_type="periodic" if periodic else "not-a-knot")

    def __call__(self, directions: Array) -> Array:
        along, across = directions @ self.plane.zero, directions @ self.plane.ninety
        if (np.hypot(along, across) < 1 - 1e-9).any():
            raise InputError("The patterns cover one plane only, and a goal needs directions outside it.")
        angles = (np.degrees(np.arctan2(across, along)) - self.first_deg + SLACK_DEG) % 360
        angles += self.first_deg - SLACK_DEG
        if (angles > self.last_deg + SLACK_DEG).any():
            raise InputError(
                f"The patterns cover {self.first_deg:g} to {self.last_deg:g} degrees, "
                f"and a goal needs {(angles.max() + 180) % 360 - 180:.4g}."
            )
        return np.asarray(self._spline(angles))


@dataclass(frozen=True)
class EmbeddedBeam(Beam):
    model: "Embedded"

    def is_line(self, in_azimuth: bool = False) -> bool:
        return False

    def mean_power(self) -> Array:
        raise InputError("The patterns cover one plane only, and directivity needs the whole sphere.")


@dataclass(frozen=True, eq=False)
class Embedded(Model):
    """Each element keeps its pattern wherever it moves. Unmoved, that includes all coupling exactly."""

    patterns: Patterns
    shared_pattern = False

    def pattern(self, directions: Array) -> Array:
        return self.patterns(directions)

    def __call__(self, positions: Array, weights: Array, setup: Setup, pull: Pull = no_slopes) -> Beam:
        return EmbeddedBeam(positions, weights, setup, pull, self)

    @classmethod
    def from_cut(
        cls, plane: Plane, angles_deg: Array, fields: Array, positions: Array, ports: Array
    ) -> "Embedded":
        """From the ports' fields (samples, polarisations, ports), whose phases refer to the origin."""
        values = np.zeros((*fields.shape[:2], len(positions)), complex)
        values[:, :, ports] = fields
        return cls(
            CutPatterns(
                plane,
                angles_deg,
                values / compiled().phasors(positions, plane.direction(angles_deg))[:, None],
            )
        )

"""Sampled element patterns, joined by splines. Nothing is extrapolated: asking past the data is an error."""

from abc import ABC, abstractmethod

import numpy as np
import scipy  # which loads `interpolate` on first use

from antopt.arrays.regions.cuts import Plane
from antopt.core.errors import InputError
from antopt.core.space import Array

SLACK_DEG = 1e-5


def _closes(angles_deg: Array) -> bool:
    """The samples go all the way round."""
    return bool(angles_deg[0] + 360 - angles_deg[-1] <= np.diff(angles_deg).max() + SLACK_DEG)


def _within(angles_deg: Array, first_deg: float, last_deg: float, name: str) -> Array:
    angles = (angles_deg - first_deg + SLACK_DEG) % 360 + first_deg - SLACK_DEG
    if (angles > last_deg + SLACK_DEG).any():
        needed = angles_deg[np.minimum(angles - last_deg, first_deg + 360 - angles).argmax()]
        raise InputError(
            f"The patterns cover {name} from {first_deg:g} to {last_deg:g} degrees, not {needed:.4g}."
        )
    return np.asarray(angles)


class Patterns(ABC):
    """Element patterns, with phases that refer to each element's own position."""

    directions: Array
    """Those that were sampled, (d, 3)."""
    step_deg: float
    """The widest gap between samples."""

    @abstractmethod
    def __call__(self, directions: Array) -> Array:
        """The fields, (d, polarisations, elements)."""

    def sphere_weights(self) -> Array:
        """Weights on `directions` that average over the sphere."""
        raise InputError("The patterns do not cover the whole sphere, which directivity needs.")


class CutPatterns(Patterns):
    """Patterns (samples, polarisations, elements) at rising angles of one plane."""

    def __init__(self, plane: Plane, angles_deg: Array, values: Array) -> None:
        if angles_deg[0] + 360 - angles_deg[-1] < SLACK_DEG:
            angles_deg, values = angles_deg[:-1], values[:-1]
        self.plane, self.directions, self.step_deg = (
            plane,
            plane.direction(angles_deg),
            np.diff(angles_deg).max(),
        )
        if periodic := _closes(angles_deg):
            angles_deg, values = (
                np.append(angles_deg, angles_deg[0] + 360),
                np.concatenate([values, values[:1]]),
            )
        self._ends = float(angles_deg[0]), float(angles_deg[-1])
        self._spline = scipy.interpolate.CubicSpline(
            angles_deg, values, bc_type="periodic" if periodic else "not-a-knot"
        )

    def __call__(self, directions: Array) -> Array:
        along, across = directions @ self.plane.zero, directions @ self.plane.ninety
        if (np.hypot(along, across) < 1 - 1e-9).any():
            raise InputError("The patterns cover one plane only, and a goal needs directions outside it.")
        return np.asarray(self._spline(_within(np.degrees(np.arctan2(across, along)), *self._ends, "angles")))


class SpherePatterns(Patterns):
    """Patterns (theta, phi, polarisations, elements) on a grid of rising angles."""

    def __init__(self, theta_deg: Array, phi_deg: Array, values: Array) -> None:
        self._theta_deg, self._phi_deg = theta_deg, phi_deg
        theta, phi = np.radians(np.meshgrid(theta_deg, phi_deg, indexing="ij")).reshape(2, -1)
        self.directions = np.column_stack(
            [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
        )
        self.directions.flags.writeable = False
        self.step_deg = max(np.diff(theta_deg).max(), np.diff(phi_deg).max())
        self._phi_ends = phi_deg[0], phi_deg[0] + 360 if _closes(phi_deg) else phi_deg[-1]
        if _closes(phi_deg):
            phi_deg = np.concatenate([phi_deg[-4:] - 360, phi_deg, phi_deg[:5] + 360])
            values = np.concatenate([values[:, -4:], values, values[:, :5]], axis=1)
        along_phi = scipy.interpolate.make_interp_spline(phi_deg, values, axis=1)
        along_theta = scipy.interpolate.make_interp_spline(theta_deg, along_phi.c, axis=1)
        self._spline = scipy.interpolate.NdBSpline((along_theta.t, along_phi.t), along_theta.c, 3)

    def __call__(self, directions: Array) -> Array:
        x, y, z = directions.T
        theta = _within(
            np.degrees(np.arctan2(np.hypot(x, y), z)), self._theta_deg[0], self._theta_deg[-1], "theta"
        )
        phi = _within(
            np.where(theta < SLACK_DEG, self._phi_ends[0], np.degrees(np.arctan2(y, x))),
            *self._phi_ends,
            "phi",
        )
        return np.asarray(self._spline(np.column_stack([theta, phi])))

    def sphere_weights(self) -> Array:
        theta, phi = self._theta_deg, self._phi_deg
        if theta[0] > SLACK_DEG or theta[-1] < 180 - SLACK_DEG or not _closes(phi):
            return super().sphere_weights()
        # The trapezoid rule, with its end corrections: it is far more exact on smooth patterns than cell areas.
        widths = np.radians(np.diff(theta, append=180) + np.diff(theta, prepend=0)) / 2
        rings = widths * np.sin(np.radians(theta))
        rings[[0, -1]] = widths[[0, -1]] ** 2 / 3
        slices = (np.diff(phi, append=phi[0] + 360) + np.diff(phi, prepend=phi[-1] - 360)) / 720
        return np.outer(rings / 2, slices).ravel()

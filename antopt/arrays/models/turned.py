"""Like elements that face different ways, as on a cylinder."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from antopt.arrays.models.model import Model
from antopt.arrays.models.patterns import Patterns
from antopt.arrays.regions.caps import angles_deg
from antopt.core.space import Array


def frames_of(normals: Array, rolls_deg: Array) -> Array:
    """Rz(phi) Ry(theta) Rz(roll) for each element, (elements, 3, 3). It takes z to the element's normal."""
    theta, phi = angles_deg(normals.round(12) + 0.0)
    return np.asarray(
        Rotation.from_euler("ZYZ", np.column_stack([phi, theta, rolls_deg]), degrees=True).as_matrix()
    )


@dataclass(frozen=True, eq=False)
class TurnedCosine(Model):
    """The power pattern cos^exponent about each element's own normal, and nothing behind it."""

    exponent: float
    horizon_normals: Array
    shared_pattern, in_volts = False, True

    def __post_init__(self) -> None:
        # Each element's horizon is a kink that no rule follows, and the sharper ones take more points.
        vars(self)["element_size"] = self.exponent**0.5 / 4 + (
            2 if self.exponent >= 2 else 12 if self.exponent >= 0.5 else 40
        )

    def pattern(self, directions: Array) -> Array:
        cosines = (directions @ self.horizon_normals.T)[:, None]
        return np.asarray(np.maximum(cosines, 0) ** (self.exponent / 2) * (cosines > -1e-12))

    def uncoupled(self) -> Model:
        return self


def _ludwig_axes(directions: Array) -> Array:
    """The unit vectors of Ludwig's third x and y, (..., 2, 3)."""
    theta, phi = np.radians(angles_deg(directions))
    cosine, sine, fall = np.cos(phi), np.sin(phi), np.cos(theta) - 1
    along_x = np.stack([1 + fall * cosine**2, fall * cosine * sine, -np.sin(theta) * cosine], axis=-1)
    along_y = np.stack([fall * cosine * sine, 1 + fall * sine**2, -np.sin(theta) * sine], axis=-1)
    return np.stack([along_x, along_y], axis=-2)


class TurnedPatterns(Patterns):
    """One element's pattern in each of the `frames`. Its field turns as a vector."""

    def __init__(self, own: Patterns, frames: Array) -> None:
        self._own, self.directions, self.step_deg = own, own.directions, own.step_deg
        distinct, self._which = np.unique(frames.round(12).reshape(-1, 9), axis=0, return_inverse=True)
        self._frames = distinct.reshape(-1, 3, 3)

    def __call__(self, directions: Array) -> Array:
        local = directions @ self._frames
        fields = self._own(local.reshape(-1, 3)).reshape(*local.shape[:2], -1)
        if fields.shape[2] == 2:
            vectors = np.einsum("edp,edpk->edk", fields, _ludwig_axes(local)) @ np.swapaxes(
                self._frames, 1, 2
            )
            fields = np.einsum("edk,dpk->edp", vectors, _ludwig_axes(directions))
        return np.moveaxis(fields, 0, 2)[:, :, self._which.ravel()]

    def sphere_weights(self) -> Array:
        return self._own.sphere_weights()

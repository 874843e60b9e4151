"""A region under a mask whose level changes across it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.regions.cuts import Arc, angles_along
from antopt.arrays.regions.region import Region
from antopt.arrays.regions.zones import Zone
from antopt.core.space import Array


@dataclass(frozen=True)
class _Weighted:
    """A beam as the searches for peaks see it, with each direction's field times a gain."""

    beam: Beam
    gains: Callable[[Array], Array]
    noise: float
    has_grid = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.beam, name)

    def is_line(self, in_azimuth: bool = False) -> bool:
        return False

    def each(self) -> list["_Weighted"]:
        return [_Weighted(one, self.gains, self.noise) for one in self.beam.each()]

    def intensity(self, directions: Array) -> Array:
        lifts = self.noise * np.linalg.norm(self.beam.weights, axis=1, keepdims=True)
        return np.asarray(((np.sqrt(self.beam.intensity(directions)) + lifts) * self.gains(directions)) ** 2)


class Sloped(Region):
    """The allowed level rises by `rise_db` in proportion to the angle, so the field counts that much less.

    The angle is that along an arc; or with an `axis`, the angle from it, which runs over `span_deg`.
    """

    noise = 0.0
    """In its peaks, this times the weights' norm is added to the field."""

    def __init__(
        self, region: Region, rise_db: float, span_deg: tuple[float, float], axis: Array | None = None
    ) -> None:
        self.bare, self.rise_db, self.span_deg, self.axis, self.steady = (
            region,
            rise_db,
            span_deg,
            axis,
            region.steady,
        )

    def lifted(self, noise: float) -> "Sloped":
        vars(other := copy.copy(self))["noise"] = noise
        return other

    def _angles_deg(self, directions: Array) -> Array:
        if self.axis is not None:
            return np.asarray(
                np.degrees(
                    np.arctan2(
                        np.linalg.norm(np.cross(directions, self.axis), axis=1), directions @ self.axis
                    )
                )
            )
        plane, opposite = (
            cast(Arc, getattr(self.bare, "whole", self.bare)).plane,
            sum(self.span_deg) / 2 - 180,
        )
        angles = angles_along(plane, directions)
        return np.asarray((angles - opposite) % 360 + opposite)

    def gains(self, directions: Array) -> Array:
        start, stop = self.span_deg
        shares = np.clip((self._angles_deg(directions) - start) / (stop - start), -0.1, 1.1)
        return np.asarray(10 ** (-self.rise_db * shares / 20))

    def _seen(self, beam: Beam) -> Beam:
        return cast(Beam, _Weighted(beam, self.gains, self.noise))

    def peaks(self, beam: Beam) -> Array:
        if isinstance(self.bare, Zone) and len(found := self.bare.summits(self._seen(beam), 0.3)[0]):
            return found
        return self.bare.peaks(self._seen(beam))

    def peak(self, beam: Beam) -> Array:
        return self.bare.peak(self._seen(beam))

    def contains(self, directions: Array) -> Array:
        return self.bare.contains(directions)

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        return self.bare.quadrature(beam, per_lobe)

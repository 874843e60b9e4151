"""All ports' fields at one frequency on one grid, whatever ranges of angle the files used."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from antopt.arrays.models.impedance import ETA_OHM
from antopt.arrays.models.patterns import SpherePatterns
from antopt.arrays.regions.cuts import Plane
from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats.patterns.components import turned
from antopt.formats.patterns.far_field import Field

MAX_GAP_DEG = 30  # splines across wider gaps would be guesses
DECIMALS = 3


@dataclass(frozen=True)
class Grid:
    """`values` (theta, phi, polarisations, ports), with theta in [0, 180] and phi in one turn; NaN if unsampled.

    Two polarisations are Ludwig's third x and y, which unlike theta and phi are smooth through the zenith.
    """

    source: str
    theta_deg: Array
    phi_deg: Array
    values: Array

    @classmethod
    def of(cls, fields: Sequence[Field]) -> "Grid":
        first = fields[0]
        theta, phi = _folded(first)
        thetas, phis = np.unique(theta), np.unique(phi)
        if len(thetas) * len(phis) > 4 * len(theta) + 100:
            raise InputError(f"{first.source}: its angles are no grid of theta and phi, and no cut.")
        values = np.full((len(thetas), len(phis), first.values.shape[1], len(fields)), np.nan + 0j)
        cells = np.searchsorted(thetas, theta), np.searchsorted(phis, phi)
        _refuse_repeats(first)
        for port, field in enumerate(fields):
            own = cells
            if not (
                np.array_equal(field.theta_deg, first.theta_deg)
                and np.array_equal(field.phi_deg, first.phi_deg)
            ):
                _refuse_repeats(field)
                other = _folded(field)
                if set(zip(*other, strict=True)) != set(zip(theta, phi, strict=True)):
                    raise InputError(
                        f"{field.source} has other angles than {first.source}: all ports need the same grid."
                    )
                own = np.searchsorted(thetas, other[0]), np.searchsorted(phis, other[1])
            if field.values.shape[1] != values.shape[2]:
                raise InputError(f"{field.source} has another number of polarisations than {first.source}.")
            values[*own, :, port] = _ludwig(field)
        if thetas[0] == 0:  # the zenith is one direction, however few values of phi list it
            seen = ~np.isnan(values[0, :, 0, 0])
            values[0, ~seen] = values[0, seen][0]
        # Start phi after its widest gap, so that a part of a turn is in one piece.
        shift = _after_widest_gap(phis)
        return cls(
            first.source,
            thetas,
            np.append(phis[shift:] - 360 * bool(shift), phis[:shift]),
            np.roll(values, -shift, axis=1),
        )

    @property
    def is_surface(self) -> bool:
        """It samples an area finely enough to interpolate across it, and is no set of cuts."""
        steps = np.diff(self.theta_deg), np.diff(self.phi_deg)
        return min(map(len, steps)) > 3 and max(each.max() for each in steps) <= MAX_GAP_DEG

    def sphere(self, values: Array) -> SpherePatterns:
        """Patterns over the sampled area, from `values` on this grid."""
        if not self.is_surface:
            planes = ", ".join(f"{phi:g}" for phi in self.phi_deg[:6])
            where = f"phi = {planes}" if len(self.theta_deg) > 1 else f"theta = {self.theta_deg[0]:g}"
            raise InputError(f"{self.source} holds only cuts, at {where}. Put cut = true under [beam].")
        if np.isnan(values).any():
            row, column = np.argwhere(np.isnan(values))[0][:2]
            raise InputError(
                f"{self.source} lacks theta {self.theta_deg[row]:g}, phi {self.phi_deg[column]:g}. Is it cut short?"
            )
        return SpherePatterns(self.theta_deg, self.phi_deg, values)

    def cut(self, plane: Plane, values: Array) -> tuple[Array, Array]:
        """Rising angles in a plane, and `values` (samples, polarisations, ports) there."""
        directions = self.directions()
        along, across = directions @ plane.zero, directions @ plane.ninety
        lying = (np.hypot(along, across) > 1 - 1e-11) & ~np.isnan(values[:, :, 0, 0])
        angles, first = np.unique(
            np.degrees(np.arctan2(across, along))[lying].round(DECIMALS + 2), return_index=True
        )
        found = values[lying][first]
        if len(angles) > 1 and angles[0] + 360 == angles[-1]:
            angles, found = angles[1:], found[1:]
        if len(angles) < 5:
            if not self.is_surface:
                name = "the xy plane" if plane.zero[2] == 0 else f"phi = {plane.phi_deg:g}"
                raise InputError(
                    f"{self.source} has no cut in {name}, and too few samples to interpolate one."
                )
            angles = (
                self.phi_deg if plane.zero[2] == 0 else np.unique(np.append(-self.theta_deg, self.theta_deg))
            )
            return angles, self.sphere(values)(plane.direction(angles))
        shift = _after_widest_gap(angles)
        angles, found = np.append(angles[shift:], angles[:shift] + 360), np.roll(found, -shift, axis=0)
        if (gap := np.diff(angles)).max() > MAX_GAP_DEG:
            raise InputError(
                f"{self.source} has no samples from {angles[gap.argmax()]:g} to {angles[gap.argmax() + 1]:g} degrees."
            )
        return angles, found

    def directions(self) -> Array:
        theta, phi = np.radians(np.meshgrid(self.theta_deg, self.phi_deg, indexing="ij"))
        return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)

    def radiated_w(self) -> Array | None:
        """Each port's radiated power, if the whole sphere is there."""
        try:
            weights = self.sphere(self.values[..., :1, :1]).sphere_weights()
        except InputError:
            return None
        power = (np.abs(self.values) ** 2).sum(axis=2).reshape(len(weights), -1)
        return np.asarray(4 * np.pi * weights @ power / (2 * ETA_OHM))


def _after_widest_gap(angles_deg: Array) -> int:
    """The index of the angle that follows the widest gap round the circle; 0 if none stands out."""
    gaps = np.diff(angles_deg, prepend=angles_deg[-1] - 360)
    return int(gaps.argmax()) if gaps.max() > gaps[0] + 1e-2 else 0


def _folded(field: Field) -> tuple[Array, Array]:
    theta = (field.theta_deg + 180) % 360 - 180
    return np.abs(theta).round(DECIMALS), (
        field.phi_deg + 180 * ((theta < 0) & (field.theta_deg != 180))
    ).round(DECIMALS) % 360


def _refuse_repeats(field: Field) -> None:
    """The same angles twice with other values are two patterns run together, such as two frequencies."""
    _, first, which = np.unique(field.theta_deg + 1j * field.phi_deg, return_index=True, return_inverse=True)
    differs = (field.values != field.values[first[which]]).any(axis=1)
    if differs.any():
        where = f"theta {field.theta_deg[differs.argmax()]:g}, phi {field.phi_deg[differs.argmax()]:g}"
        raise InputError(
            f"{field.source} has {where} twice, with other values. Add an element or frequency column."
        )


def _ludwig(field: Field) -> Array:
    return field.values if field.values.shape[1] == 1 else turned(field.values, field.phi_deg)

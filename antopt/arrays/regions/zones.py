"""Regions of the sphere, bounded by circles: cones, what lies outside them, and ranges of theta and phi."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.regions.arc_search import CONTENDER
from antopt.arrays.regions.caps import ZENITH, Cap, direction, inside, is_upper, rims_of, top_deg
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.integrals import zone_rule
from antopt.arrays.regions.region import Region, joined, soft_maximum
from antopt.arrays.regions.summits import climbed, grid_gains, grid_starts, hollows, on_uv_grid
from antopt.core.errors import InputError
from antopt.core.space import Array

SHARP = 30  # from this sharpness on, smoothing sums over true peaks and no longer over samples
MAX_ROUGH_POINTS = 1_500_000


class Zone(Region):
    """The directions that all the caps share, rims included."""

    steady = False

    def __init__(self, *caps: Cap) -> None:
        compiled("uphill"), compiled("planar")  # now, so that they are on no run's clock
        self.caps = caps

    def contains(self, directions: Array) -> Array:
        return inside(self.caps, directions)

    @cached_property
    def rims(self) -> list[Arc]:
        return rims_of(self.caps)

    def edges(self, step_deg: float = 4) -> Array:
        angles = [
            np.linspace(r.start_deg, r.stop_deg, 2 + int((r.stop_deg - r.start_deg) / step_deg))
            for r in self.rims
        ]
        return np.vstack(
            [np.empty((0, 3)), *(r.plane.direction(a) for r, a in zip(self.rims, angles, strict=True))]
        )

    @cached_property
    def _upper_part(self) -> "Zone":
        return self if is_upper(self.caps) else Zone(*self.caps, Cap(ZENITH, 90))

    def lit(self, beam: Beam) -> "Zone":
        """The part that the elements radiate into, so that a jump at the horizon lies on a rim."""
        return self if beam.model.radiates_below or not self._upper_part.rims else self._upper_part

    def live_rims(self, beam: Beam) -> list[Arc]:
        """The rims, less a horizon on which the elements are silent."""
        return self._rims_off_horizon if getattr(beam.model, "fades", False) else self.rims

    @cached_property
    def _rims_off_horizon(self) -> list[Arc]:
        return [rim for rim in self.rims if np.abs(rim.plane.direction([0, 90, 180, 270])[:, 2]).max() > 1e-9]

    def _near_horizon(self, beam: Beam) -> list[Arc]:
        """The u-v grid squeezes the last degrees into one cell, where an element's fall can make a lobe."""
        if (
            not on_uv_grid(self.caps, beam)
            or top_deg(self.caps) < 80
            or beam.model.pattern(ZENITH[None]) is None
        ):
            return []
        if not beam.setup.exact and getattr(beam.model, "fades", False):
            return []
        thetas = np.degrees(np.arcsin(1 - np.array([0.1, 0.02]) / max(beam.setup.extent, 6)))
        return [
            Arc(Cap(ZENITH, theta).circle(theta), 0, 360) for theta in thetas if theta < top_deg(self.caps)
        ]

    def starts(self, beam: Beam, share: float) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        """Where climbs begin, and the maxima along the rims; each as directions and intensities."""

        def along(arcs: list[Arc], exact: bool) -> list[tuple[Array, Array]]:
            maxima = [arc.maxima(beam, arc.intensity(beam), exact) for arc in arcs]
            return [
                (arc.plane.direction(at), heights) for arc, (at, heights) in zip(arcs, maxima, strict=True)
            ]

        rims = [(np.empty((0, 3)), np.empty(0)), *along(self.live_rims(beam), beam.setup.exact)]
        others = [grid_starts(self.caps, beam, share), *along(self._near_horizon(beam), False)]
        return joined(rims + others), joined(rims)

    def summits(
        self, beam: Beam, share: float, wanted: Callable[[Array], Array] | None = None
    ) -> tuple[Array, Array]:
        """The directions and intensities of the local maxima that reach a share of the highest, and some others.

        `wanted` tells which directions to climb from, where a symmetry repeats the rest.
        """
        zone = self.lit(beam)
        (starts, heights), rims = zone.starts(beam, CONTENDER * share)
        contenders = starts[
            heights >= CONTENDER * share * heights.max(initial=0, where=zone.contains(starts))
        ]
        contenders = contenders[wanted(contenders)] if wanted else contenders
        return joined(
            [distinct(*climbed(zone.caps, beam, contenders, share, rims[1].max(initial=0)), beam), rims]
        )

    def peaks(self, beam: Beam) -> Array:
        found = self.summits(beam, 0.5 if beam.setup.exact else 1)[0]
        return found if len(found) else self.edges(90)

    def peak(self, beam: Beam) -> Array:
        return np.array([self.summits(one, 1)[1].max(initial=0) for one in beam.each()])

    def troughs(self, beam: Beam) -> Array:
        return np.vstack(
            [hollows(self.caps, beam), *(rim.troughs(beam) for rim in self.rims), self.coarse_rule[0][:1]]
        )

    def soft_peak(self, beam: Beam, sharpness: float) -> tuple[float, Array]:
        zone = self.lit(beam)
        if sharpness >= SHARP or not on_uv_grid(zone.caps, beam):
            # Peaks whose share of the sum would be below 1e-4 are left out.
            directions, heights = self.summits(beam, 1e-4 ** (2 / sharpness))
            if not len(heights):
                return 0.0, np.zeros_like(beam.look_slope)
            return self._soft_among(beam, directions, heights, sharpness)
        gains = grid_gains(zone.caps, beam.model, beam.setup.extent, beam.setup.grid_per_lobe)
        rims = np.vstack([np.empty((0, 3)), *(rim.quadrature(beam, 8)[0] for rim in zone.live_rims(beam))])
        field, held = beam.field(rims)[0], gains > 0
        samples = (beam.grid_power * gains)[held]
        value, rates = soft_maximum(np.append(samples, (np.abs(field) ** 2).sum(axis=1)), sharpness)
        on_grid = np.zeros(gains.shape)
        on_grid[held] = rates[: len(samples)]
        by_rims = beam.field_slope(rims, 2 * rates[len(samples) :, None] * field.conj(), summed=True)
        return value, beam.grid_slope(on_grid * gains) + by_rims

    @property
    def coarse_rule(self) -> tuple[Array, Array]:
        """Enough to tell sizes."""
        return zone_rule(self.caps, 2, 6)

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        # Over an area, errors at a magnitude's kinks mostly cancel, so fewer points do than along an arc.
        density, (_, weights) = 2.5 * math.sqrt(per_lobe), self.coarse_rule
        per_rad = min(
            density * max(beam.detail, 2),
            max(math.sqrt(MAX_ROUGH_POINTS / max(weights.sum(), 1e-9)), 2 * beam.detail),
        )
        return zone_rule(self.caps, per_rad, int(2 * density))

    def power_quadrature(self, beam: Beam) -> tuple[Array, Array]:
        return zone_rule(
            self.caps, *((2.8 * beam.detail, 14) if beam.setup.exact else (2.1 * beam.detail, 9))
        )


def distinct(directions: Array, heights: Array, beam: Beam) -> tuple[Array, Array]:
    """Of climbs that ended at one top, the highest."""
    order = np.argsort(-heights)
    cells = np.rint(directions[order] * 10 * max(beam.setup.extent, 6)) @ [1, 2.0**17, 2.0**34]
    kept = order[np.unique(cells, return_index=True)[1]]
    return directions[kept], heights[kept]


def cone(axis: Array, angle_deg: float) -> Zone:
    """The directions within an angle of an axis."""
    return Zone(Cap(axis, angle_deg))


def outside_cone(axis: Array, angle_deg: float, max_theta_deg: float = 90) -> Zone:
    """The directions at least an angle from an axis; by default, only those above the xy plane."""
    return Zone(Cap(-axis, 180 - angle_deg), Cap(ZENITH, max_theta_deg))


def annulus(axis: Array, inner_deg: float, outer_deg: float, max_theta_deg: float = 90) -> Zone:
    """The directions between two angles from an axis."""
    zone = Zone(Cap(axis, min(outer_deg, 180)), *outside_cone(axis, inner_deg, max_theta_deg).caps)
    if not (0 <= inner_deg < outer_deg and (zone.rims or zone.contains(axis))):
        raise InputError(f"There are no directions from {inner_deg:g} to {outer_deg:g} degrees off the beam.")
    return zone


def sector(theta_deg: tuple[float, float], phi_deg: tuple[float, float] = (0, 360)) -> list[Zone]:
    """A range of theta and of phi, in pieces that each span at most 180 degrees of phi."""
    caps = Cap(ZENITH, theta_deg[1]), Cap(-ZENITH, 180 - theta_deg[0])
    if phi_deg[1] - phi_deg[0] >= 360:
        return [Zone(*caps)]
    edges = np.linspace(*phi_deg, 2 + (phi_deg[1] - phi_deg[0] > 180))
    sides = [(direction(90, low + 90), direction(90, high - 90)) for low, high in pairwise(edges)]
    return [Zone(*caps, Cap(after, 90), Cap(before, 90)) for after, before in sides]

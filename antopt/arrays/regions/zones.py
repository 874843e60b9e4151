"""Regions of the sphere, bounded by circles: cones, what lies outside them, and ranges of theta and phi."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import roots_legendre

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.uv_grid import directions_of, grid_axis
from antopt.arrays.regions.cuts import Arc, Plane
from antopt.arrays.regions.region import Region, soft_maximum
from antopt.core.errors import InputError
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.models.model import Model

ZENITH = np.array([0.0, 0.0, 1.0])
CONTENDER = 0.5  # a sampled peak below this share of the highest sample cannot be the highest peak
CLOSE = 0.97  # nor, once it is placed by a parabola, one below this share
SHARP = 30  # from this sharpness on, smoothing sums over true peaks and no longer over samples
STENCIL = np.array([[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1], [1, 1], [-1, -1]])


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


class Zone(Region):
    """The directions that all the caps share, rims included."""

    steady = False

    def __init__(self, *caps: Cap) -> None:
        self.caps = caps

    def contains(self, directions: Array) -> Array:
        return np.asarray(np.all([cap.depth(directions) >= 0 for cap in self.caps], axis=0))

    @cached_property
    def rims(self) -> list[Arc]:
        """The boundary: the parts of each cap's circle that lie inside the other caps."""
        rims = []
        for cap in (cap for cap in self.caps if cap.angle_deg < 180):
            circle, cuts = cap.circle(cap.angle_deg), [0.0, 360.0]
            for other in self.caps:
                cosine, sine = other.axis @ circle.zero, other.axis @ circle.ninety
                size, depth = math.hypot(cosine, sine), float(other.depth(np.array(circle.centre)))
                if size > max(abs(depth), 1e-9):
                    cuts += [
                        math.degrees(math.atan2(sine, cosine) + s * math.acos(-depth / size)) % 360
                        for s in (-1, 1)
                    ]
            cuts.sort()
            parts = pairwise(cuts)
            rims += [
                Arc(circle, a, b) for a, b in parts if b > a and self.contains(circle.direction((a + b) / 2))
            ]
        return rims

    def edges(self) -> Array:
        angles = [
            np.linspace(rim.start_deg, rim.stop_deg, 2 + int(abs(rim.stop_deg - rim.start_deg) / 4))
            for rim in self.rims
        ]
        return np.vstack(
            [
                np.empty((0, 3)),
                *(rim.plane.direction(each) for rim, each in zip(self.rims, angles, strict=True)),
            ]
        )

    @cached_property
    def _upper(self) -> bool:
        """The zone lies above the xy plane."""
        return any(math.degrees(math.acos(cap.axis[2])) + cap.angle_deg <= 90 + 1e-9 for cap in self.caps)

    def _live_rims(self, beam: Beam) -> list[Arc]:
        """The rims, less a horizon on which the elements are silent."""
        return self._rims_off_horizon if getattr(beam.model, "fades", False) else self.rims

    @cached_property
    def _rims_off_horizon(self) -> list[Arc]:
        return [rim for rim in self.rims if rim.plane.direction([0, 90, 180, 270])[:, 2].max() > 1e-9]

    def _samples(self, beam: Beam) -> tuple[Array, Callable[[Array, Array], Array], Array, Array]:
        """A square grid's axis, its map to directions, the intensity on it, and which samples are inside."""
        extent, per_lobe = beam.setup.extent, beam.setup.grid_per_lobe
        if beam.has_grid and self._upper:
            axis, inside = _chart(self, directions_of, extent, per_lobe)
            return axis, directions_of, beam.grid_power * grid_gains(beam.model, extent, per_lobe), inside
        chart = _upper_half if self._upper else _whole_sphere
        axis, inside = _chart(self, chart, extent * (np.pi / 2 if self._upper else np.pi), per_lobe)
        intensity = beam.intensity(chart(*np.meshgrid(axis, axis, indexing="ij")).reshape(-1, 3))
        return axis, chart, intensity.reshape(inside.shape), inside

    def _summits(self, beam: Beam, share: float, close: float) -> tuple[Array, Array]:
        """The directions and intensities of the local maxima that reach a share of the highest sample."""
        axis, chart, samples, inside = self._samples(beam)
        rims = [
            (r.plane, *r.maxima(beam, r.intensity(beam), beam.setup.exact)) for r in self._live_rims(beam)
        ]
        highest = max([samples[inside].max(initial=0)] + [heights.max() for *_, heights in rims])

        def at(places: Array) -> Array:
            return np.asarray(beam.intensity(chart(*places.reshape(-1, 2).T)).reshape(places.shape[:-1]))

        def admitted(places: Array) -> Array:
            return np.asarray(self.contains(chart(*places.T)) & (np.hypot(*places.T) <= 1))

        cells, step = compiled().grid_maxima(samples, share * highest), axis[1] - axis[0]
        around = cells + STENCIL[:, None]
        places = axis[cells] + step * _to_top(samples[around[..., 0], around[..., 1]])
        heights = at(places)
        active = np.flatnonzero(heights >= close * np.max(heights, where=admitted(places), initial=highest))
        for _ in range(12 if beam.setup.exact else 4):
            if not len(active):
                break
            moves = step / 8 * _to_top(at(places[active] + step / 8 * STENCIL[:, None]), reach=6)
            there = at(places[active] + moves)
            better = there > heights[active]
            places[active[better]] += moves[better]
            heights[active[better]] = there[better]
            active = active[better & (np.abs(moves).max(axis=1) > step / (200 if beam.setup.exact else 8))]
        kept = admitted(places)
        directions = np.vstack(
            [chart(*places[kept].T)] + [plane.direction(angles) for plane, angles, _ in rims]
        )
        return directions, np.concatenate([heights[kept]] + [heights for *_, heights in rims])

    def peaks(self, beam: Beam) -> Array:
        return self._summits(beam, CONTENDER, 0 if beam.setup.exact else CLOSE)[0]

    def peak(self, beam: Beam) -> Array:
        close = 0 if beam.setup.exact else CLOSE
        return np.array([self._summits(one, CONTENDER, close)[1].max(initial=0) for one in beam.each()])

    def soft_peak(self, beam: Beam, sharpness: float) -> tuple[float, Array]:
        if sharpness >= SHARP or not (beam.has_grid and self._upper):
            # Peaks whose share of the sum would be below 1e-4 are left out.
            share = 1e-4 ** (2 / sharpness)
            return self._soft_among(beam, *self._summits(beam, CONTENDER * share, CLOSE * share), sharpness)
        _, _, samples, inside = self._samples(beam)
        rims = np.vstack([rim.quadrature(beam, 8)[0] for rim in self._live_rims(beam)] or [np.empty((0, 3))])
        field = beam.field(rims)[0]
        value, rates = soft_maximum(np.append(samples[inside], (np.abs(field) ** 2).sum(axis=1)), sharpness)
        on_grid, count = np.zeros(samples.shape), len(rates) - len(rims)
        on_grid[inside] = rates[:count]
        slope = beam.grid_slope(on_grid * grid_gains(beam.model, beam.setup.extent, beam.setup.grid_per_lobe))
        return value, slope + beam.field_slope(rims, 2 * rates[count:, None] * field.conj(), summed=True)

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        # Gauss points need far fewer samples than an arc's midpoints, unless other caps cut through them.
        return _polar_points(
            self, beam.setup.extent * (4 if beam.setup.exact else 1) * min(len(self.caps), 2)
        )


@functools.lru_cache(maxsize=4)
def grid_gains(model: "Model", extent: float, per_lobe: float) -> Array | float:
    """A shared element pattern's intensity on the u-v grid."""
    axis = grid_axis(extent, per_lobe)
    pattern = model.pattern(directions_of(*np.meshgrid(axis, axis, indexing="ij")).reshape(-1, 3))
    return 1.0 if pattern is None else np.reshape((np.abs(pattern) ** 2).sum(axis=1), (len(axis), -1))


@functools.lru_cache(maxsize=16)
def _polar_points(zone: Zone, extent: float) -> tuple[Array, Array]:
    cap = zone.caps[0]
    lobes = math.radians(cap.angle_deg) * extent
    nodes, weights = roots_legendre(math.ceil(2 * lobes) + 6)
    around = math.ceil(7 * extent * math.sin(math.radians(min(cap.angle_deg, 90)))) + 12
    angles_deg = cap.angle_deg * (nodes + 1) / 2
    directions = np.vstack([cap.circle(a).direction(np.arange(around) * 360 / around) for a in angles_deg])
    weights = (
        np.repeat(weights * np.sin(np.radians(angles_deg)), around)
        * math.radians(cap.angle_deg)
        * np.pi
        / around
    )
    inside = zone.contains(directions)
    return directions[inside], weights[inside]


@functools.lru_cache(maxsize=16)
def _chart(
    zone: Zone, chart: Callable[[Array, Array], Array], extent: float, per_lobe: float
) -> tuple[Array, Array]:
    axis = grid_axis(extent, per_lobe)
    a, b = np.meshgrid(axis, axis, indexing="ij")
    return axis, zone.contains(chart(a, b)) & (np.hypot(a, b) <= 1)


def _whole_sphere(a: Array, b: Array) -> Array:
    """The unit disc as the sphere, with theta in proportion to the radius."""
    radius = np.hypot(a, b)
    return np.stack(
        [np.pi * a * np.sinc(radius), np.pi * b * np.sinc(radius), np.cos(np.pi * radius)], axis=-1
    )


def _upper_half(a: Array, b: Array) -> Array:
    """Past the horizon it is mirrored, since patterns may end there."""
    directions = _whole_sphere(a / 2, b / 2)
    directions[..., 2] = np.abs(directions[..., 2])
    return directions


def _to_top(values: Array, reach: float = 1) -> Array:
    """From the values on the stencil, (7, peaks), Newton's step uphill in stencil units, (peaks, 2)."""
    here, west, east, south, north, up, down = values
    slope_a, slope_b = (east - west) / 2, (north - south) / 2
    bend_a, bend_b = 2 * here - east - west, 2 * here - north - south
    twist = (2 * here - up - down - bend_a - bend_b) / 2
    # On a ridge or a saddle, add curvature until the step is uphill and within reach.
    least = (bend_a + bend_b) / 2 - np.hypot((bend_a - bend_b) / 2, twist)
    extra = np.maximum(np.hypot(slope_a, slope_b) / reach - least, 0) + 1e-12 * here + 1e-100
    bend_a, bend_b = bend_a + extra, bend_b + extra
    steps = np.column_stack([bend_b * slope_a - twist * slope_b, bend_a * slope_b - twist * slope_a])
    return np.asarray(steps / (bend_a * bend_b - twist**2)[:, None])


def cone(axis: Array, angle_deg: float) -> Zone:
    """The directions within an angle of an axis."""
    return Zone(Cap(axis, angle_deg))


def outside_cone(axis: Array, angle_deg: float, max_theta_deg: float = 90) -> Zone:
    """The directions at least an angle from an axis; by default, only those above the xy plane."""
    return Zone(Cap(-axis, 180 - angle_deg), Cap(ZENITH, max_theta_deg))


def annulus(axis: Array, inner_deg: float, outer_deg: float, max_theta_deg: float = 90) -> Zone:
    """The directions between two angles from an axis."""
    zone = Zone(Cap(axis, min(outer_deg, 180)), *outside_cone(axis, inner_deg, max_theta_deg).caps)
    if not (0 < inner_deg < outer_deg and zone.rims):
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

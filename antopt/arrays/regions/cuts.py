"""Cuts through the pattern, their arcs, and the search for peaks along them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.gauss import gauss
from antopt.arrays.regions.arc_search import Along, cell_tops, nearest, tops_along
from antopt.arrays.regions.region import Directions, Region
from antopt.core.space import Array

CELLS_PER_LOBE = 2.5
MIN_CELLS = 10


@dataclass(frozen=True)
class Plane:
    """A cut through the pattern. Angles run from the unit vector `zero` towards `ninety`.

    With a `centre` it is a small circle, and those two vectors are as long as its radius.
    """

    zero: tuple[float, ...]
    ninety: tuple[float, ...]
    centre: tuple[float, ...] = (0, 0, 0)

    @cached_property
    def _frame(self) -> Array:
        return np.array([self.zero, self.ninety, self.centre], dtype=float)

    def direction(self, angle_deg: ArrayLike) -> Array:
        """Unit vectors, (..., 3)."""
        angle = np.radians(angle_deg)[..., None]
        return np.asarray(np.cos(angle) * self._frame[0] + np.sin(angle) * self._frame[1] + self._frame[2])

    @property
    def phi_deg(self) -> float:
        """For a plane through the zenith, the azimuth of its positive angles."""
        return math.degrees(math.atan2(self.ninety[1], self.ninety[0]))

    def angle_deg(self, direction: Array) -> float:
        return math.degrees(math.atan2(direction @ self.ninety, direction @ self.zero))

    def turning_deg(self) -> Array:
        """The angles at which theta is least or greatest."""
        return np.asarray(math.degrees(math.atan2(self.ninety[2], self.zero[2])) + 180 * np.arange(-1, 4))

    def at(self, *angles_deg: float) -> Directions:
        return Directions(self.direction(angles_deg))

    def arc(self, start_deg: float, stop_deg: float) -> "Arc":
        return Arc(self, start_deg, stop_deg)

    def both_sides(self, start_deg: float, stop_deg: float = 90, past_null: bool = False) -> list["Arc"]:
        """An arc and its mirror image in the angle zero, which should be broadside."""
        arc = Arc(self, start_deg, stop_deg, past_null)
        return [arc, replace(arc, start_deg=-start_deg, stop_deg=-stop_deg, mirror=True)]

    def beyond(self, look_deg: float, away_deg: float, low_deg: float, high_deg: float) -> list["Arc"]:
        """The parts of [low, high] that are at least `away_deg` from the look angle."""
        ends = [(low_deg, look_deg - away_deg), (look_deg + away_deg, high_deg)]
        return [Arc(self, start, stop) for start, stop in ends if start <= stop]


BROADSIDE = Plane((0, 0, 1), (1, 0, 0))
"""The xz plane, with signed angles from the broadside of a line along x."""
AZIMUTH = Plane((1, 0, 0), (0, 1, 0))
"""The xy plane, with angles from the x axis."""


def meridian(phi_deg: float) -> Plane:
    """The plane through the zenith whose positive angles lie at an azimuth."""
    phi = math.radians(phi_deg)
    return Plane((0, 0, 1), (round(math.cos(phi), 15), round(math.sin(phi), 15), 0))


def angles_along(plane: Plane, directions: Array) -> Array:
    """In degrees, of directions that lie in the plane."""
    offsets = directions - plane.centre
    return np.asarray(np.degrees(np.arctan2(offsets @ plane.ninety, offsets @ plane.zero)))


@dataclass(frozen=True)
class Arc(Region):
    """The angles of a plane from start to stop. With `past_null`, only those past the first minimum."""

    plane: Plane
    start_deg: float
    stop_deg: float
    past_null: bool = False
    mirror: bool = False
    cells: int | None = None
    """How many minimax terms it has; by default, enough for its length."""

    @cached_property
    def _u_range(self) -> tuple[float, float]:
        """The least and greatest x component on the arc."""
        low, high = sorted((self.start_deg, self.stop_deg))
        turning = math.degrees(math.atan2(self.plane.ninety[0], self.plane.zero[0])) + 180 * np.arange(-3, 4)
        u = self.plane.direction(np.clip(turning, low, high))[:, 0]
        return float(u.min()), float(u.max())

    def contains(self, directions: Array) -> Array:
        low, high = sorted((self.start_deg, self.stop_deg))
        angles = angles_along(self.plane, directions)
        on_circle = np.abs(self.plane.direction(angles) - directions).max(axis=1) < 1e-7
        return np.asarray(on_circle & ((angles - low + 1e-7) % 360 <= high - low + 2e-7))

    def edges(self) -> Array:
        return self.plane.direction([self.start_deg, self.stop_deg])

    def _by_kernel(self, beam: Beam) -> bool:
        """The line kernel is for `evaluate`; the referee searches by other means, in the angle itself."""
        in_azimuth = not (self.plane.zero[2] or self.plane.ninety[2] or self.plane.centre[2])
        return beam.is_line(in_azimuth) and not beam.setup.exact and not (self.past_null and self.mirror)

    def _lobes(self, beam: Beam) -> float:
        return math.radians(abs(self.stop_deg - self.start_deg)) * max(
            math.hypot(*self.plane.zero) * beam.setup.extent, 1
        )

    def peak(self, beam: Beam) -> Array:
        if self._by_kernel(beam):
            peak: Array = compiled().line_peak(beam.positions, beam.currents, *self._u_range, self.past_null)
            return peak
        return np.array(
            [self.maxima(one, self.intensity(one), beam.setup.exact)[1].max() for one in beam.each()]
        )

    def intensity(self, beam: Beam) -> Along:
        return lambda angles_deg: beam.intensity(self.plane.direction(angles_deg))[0]

    def cell_tops(self, beam: Beam, function: Along, exact: bool) -> Array:
        """The angle at which a function of one design's pattern is highest in each fixed cell."""
        places, heights = self.maxima(beam, function, exact)
        return self._tops(places, heights, self.cell_edges(beam), function)

    def cell_edges(self, beam: Beam) -> Array:
        return np.linspace(self.start_deg, self.stop_deg, self._cells(self._lobes(beam)) + 1)

    def peaks(self, beam: Beam) -> Array:
        if not self._by_kernel(beam):
            return self.plane.direction(self.cell_tops(beam, self.intensity(beam), beam.setup.exact))
        low, high = self._u_range
        u, heights = (
            compiled().line_maxima(beam.positions[0], beam.currents[0], low, high, self.past_null, 0).T
        )
        edges = np.linspace(low, high, self._cells((high - low) * beam.setup.extent) + 1)
        return _on_cone(self._tops(u, heights, edges, lambda u: beam.intensity(_on_cone(u))[0]))

    def troughs(self, beam: Beam) -> Array:
        level = self.intensity(beam)
        return self.plane.direction(self.cell_tops(beam, lambda angles_deg: -level(angles_deg), True))

    def _cells(self, lobes: float) -> int:
        return self.cells or max(MIN_CELLS, math.ceil(CELLS_PER_LOBE * lobes))

    def _tops(self, places: Array, heights: Array, edges: Array, at: Along) -> Array:
        tops, on_edges = edges, at(edges)
        if self.past_null:
            # Edges on the main lobe's slope retreat to the first null, where they do not count.
            falling = (edges - nearest(places, edges[0])) / ((edges[-1] - edges[0]) or 1.0) < 0
            retreat = np.maximum(np.arange(len(edges)), np.argmin(np.where(falling, on_edges, np.inf)))
            tops, on_edges = edges[retreat], on_edges[retreat]
        return cell_tops(places, heights, edges, tops, on_edges)

    def maxima(self, beam: Beam, function: Along, exact: bool) -> tuple[Array, Array]:
        """The angles and heights of a function's local maxima, the arc's ends included."""
        count = math.ceil(max(self._lobes(beam), 4) * (48 if exact else 8))
        angles = np.linspace(self.start_deg, self.stop_deg, count + 1)
        places, low, high = tops_along(function, angles, self.past_null, exact)
        places = np.append(places, [a for a, _ in self._pieces()[1:] if low < a < high])
        if (normals := getattr(beam.model, "horizon_normals", None)) is not None:
            places = np.append(places, self._creased_tops(normals, function, low, high))
        return places, function(places)

    def _creased_tops(self, normals: Array, function: Along, low_deg: float, high_deg: float) -> Array:
        """The maxima at which a turned element's horizon crosses the arc. No parabola fits those."""
        cosine, sine, middle = (
            normals @ each for each in (self.plane.zero, self.plane.ninety, self.plane.centre)
        )
        crossing = (sizes := np.hypot(cosine, sine)) > np.abs(middle) + 1e-9
        turns = np.arctan2(sine, cosine)[crossing] + np.outer(
            [-1, 1], np.arccos(-middle[crossing] / sizes[crossing])
        )
        angles = (np.degrees(turns.ravel()) - low_deg) % 360 + low_deg
        if not len(angles := angles[(angles > low_deg + 1e-4) & (angles < high_deg - 1e-4)]):
            return np.empty(0)
        before, here, after = function((angles + np.array([[-1e-4], [0], [1e-4]])).ravel()).reshape(3, -1)
        return np.asarray(angles[(here >= before) & (here >= after)])

    def _pieces(self) -> list[tuple[float, float]]:
        """The arc, divided where it crosses the horizon, at which an element's pattern may jump."""
        low, high = sorted((self.start_deg, self.stop_deg))
        if not self.plane.zero[2] or any(self.plane.centre):
            return [(low, high)]
        crossings = math.degrees(math.atan2(-self.plane.zero[2], self.plane.ninety[2])) + 180 * np.arange(
            -4, 5
        )
        return list(pairwise([low, *crossings[(crossings > low + 1e-9) & (crossings < high - 1e-9)], high]))

    def _rule(self, rule: Callable[[float], tuple[Array, Array]]) -> tuple[Array, Array]:
        """From a rule on [0, 1] for a piece of a given length in radians."""
        angles, weights = [], []
        for low, high in self._pieces():
            nodes, shares = rule(math.radians(high - low) * math.hypot(*self.plane.zero))
            angles.append(low + (high - low) * nodes)
            weights.append(shares * (high - low or 1e-9))
        return self.plane.direction(np.concatenate(angles)), np.concatenate(weights)

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        def midpoints(length: float) -> tuple[Array, Array]:
            count = math.ceil(max(length * max(beam.setup.extent, 1), 4) * per_lobe)
            return (np.arange(count) + 0.5) / count, np.full(count, 1 / count)

        return self._rule(midpoints)

    def power_quadrature(self, beam: Beam) -> tuple[Array, Array]:
        fine = 2 if beam.setup.exact else 1
        return self._rule(lambda length: gauss(fine * (3.5 * length * beam.detail + 24), clustered=True))


def span_deg(arcs: Sequence[Arc], look: Array) -> tuple[float, float]:
    """The angles worth a look: the half or whole plane that holds the arcs and the beam."""
    ends = [arcs[0].plane.angle_deg(look), *(end for arc in arcs for end in (arc.start_deg, arc.stop_deg))]
    for low, high in ((-90, 90), (0, 180), (-180, 180)):
        if low - 1e-9 <= min(ends) and max(ends) <= high + 1e-9:
            return low, high
    return min(ends), max(ends)


def arcs_in_one_plane(regions: Sequence[Region]) -> list[Arc]:
    """The arcs that share the first one's plane; none if any region is an area."""
    regions = [getattr(region, "bare", region) for region in regions]
    if not all(isinstance(region, Arc | Directions) and region.steady for region in regions):
        return []
    arcs = [region for region in regions if isinstance(region, Arc) and not any(region.plane.centre)]
    return [arc for arc in arcs if arc.plane == arcs[0].plane]


def _on_cone(u: Array) -> Array:
    """Directions in the xy plane with the x components u."""
    return np.column_stack([u, np.sqrt(np.maximum(1 - u * u, 0)), np.zeros(len(u))])

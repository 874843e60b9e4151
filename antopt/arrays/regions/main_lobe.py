"""One design's main lobe, in a cut or on the sphere: its peak, its first minima, and the lobes past them."""

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.uv_grid import directions_of
from antopt.arrays.regions.arc_search import CONTENDER
from antopt.arrays.regions.caps import tangents, top_deg
from antopt.arrays.regions.cuts import Arc, angles_along
from antopt.arrays.regions.rays import intensities, step_rad, vertex, walk
from antopt.arrays.regions.region import joined
from antopt.arrays.regions.summits import climbed
from antopt.arrays.regions.zones import Zone, distinct
from antopt.core.space import Array

RAYS, EXACT_RAYS = 96, 192


class MainLobe(Protocol):
    peak: Array
    """Its direction."""

    def sidelobes(self, share: float) -> tuple[Array, Array]:
        """The directions and intensities of the sidelobes that reach a share of the highest, and some others."""

    def passed_by(self, directions: Array) -> Array:
        """Which directions lie past the first minimum."""


class CutLobe:
    """`peaks_deg` are those of a difference beam, whose main lobe is both of its lobes."""

    def __init__(self, beam: Beam, view: Arc, peaks_deg: Array | None = None) -> None:
        self._beam, self._view, self._level = beam, view, view.intensity(beam)
        peak_deg, sides = self._peak_deg(), np.array([-1, 1])
        self.peak = view.plane.direction(peak_deg)
        tops = np.full(2, peak_deg) if peaks_deg is None else peaks_deg
        ends = np.radians(np.abs(tops - np.array([view.start_deg, view.stop_deg])))
        found = walk(
            beam,
            lambda rays, at: view.plane.direction(tops[rays, None] + sides[rays, None] * np.degrees(at)),
            ends,
        )
        self.nulls_deg, self._crests_deg = tops + sides * np.degrees(found)

    def _angles_deg(self, directions: Array) -> Array:
        view = self._view
        angles = angles_along(view.plane, directions)
        return np.asarray((angles - view.start_deg + 1e-6) % 360 + view.start_deg - 1e-6)

    def _peak_deg(self) -> float:
        low, high, step = self._view.start_deg, self._view.stop_deg, math.degrees(step_rad(self._beam))
        here, offsets = float(self._angles_deg(self._beam.setup.look)), step * np.arange(-8, 9)
        # Only uphill, and never across a minimum next to the look direction.
        before, after = self._level(np.clip(here + step / 100 * np.array([-1, 1]), low, high))
        way = np.sign(after - before) * (abs(after - before) > 1e-11 * after)
        while True:
            angles = np.clip(here + offsets, low, high)
            power = self._level(angles)
            top = int((power * (offsets * way >= 0) * (1 - 1e-12 * np.abs(offsets) / step)).argmax())
            if 0 < top < len(angles) - 1:
                inner = low < angles[top - 1] and angles[top + 1] < high
                return float(angles[top] + inner * step * vertex(*power[top - 1 : top + 2]))
            if angles[top] == here:  # no field at all
                return here
            here = float(angles[top])

    @cached_property
    def maxima(self) -> tuple[Array, Array]:
        """The sidelobes' angles and intensities."""
        view, crests = self._view, self._crests_deg[np.isfinite(self._crests_deg)]
        parts = [(crests, self._level(crests) if len(crests) else crests)]
        for start, stop in ((view.start_deg, self.nulls_deg[0]), (self.nulls_deg[1], view.stop_deg)):
            if start < stop:
                parts.append(
                    Arc(view.plane, start, stop).maxima(self._beam, self._level, self._beam.setup.exact)
                )
        return np.concatenate([at for at, _ in parts]), np.concatenate([heights for _, heights in parts])

    def sidelobes(self, share: float) -> tuple[Array, Array]:
        return self._view.plane.direction(self.maxima[0]), self.maxima[1]

    def passed_by(self, directions: Array) -> Array:
        angles = self._angles_deg(directions)
        return np.asarray((angles <= self.nulls_deg[0]) | (angles >= self.nulls_deg[1]))


def _up_to_rim(beam: Beam, view: Zone) -> Array:
    """The top of a lobe that the view's edge cuts off, by small steps from the look direction."""
    kernel, lowest_z = compiled("uphill"), math.cos(math.radians(top_deg(view.caps)))
    here, step = np.array(beam.setup.look[None], dtype=float), 2 * step_rad(beam)
    for _ in range(300):
        trials = np.vstack([here, kernel.stencils(here, np.array([step]), lowest_z)])
        best = int((beam.intensity(trials)[0] * np.append(1 + 1e-9, np.ones(6))).argmax())
        here, step = trials[[best]], step if best else step / 3
        if step < step_rad(beam) / 100:
            break
    return np.asarray(here[0])


class SphereLobe:
    """Rays are straight in u and v for a flat array, whose lobes keep their shapes there; else great circles."""

    def __init__(self, beam: Beam, view: Zone) -> None:
        self._beam, self._view, self._found = beam, view, dict[float, tuple[Array, Array]]()
        tops, _ = climbed(view.caps, beam, beam.setup.look[None], 0)
        self.peak = tops[0] if len(tops) else _up_to_rim(beam, view)
        self._height = float(beam.intensity(self.peak[None])[0, 0])
        self._in_uv = beam.setup.flat and self.peak[2] > 0.1
        self._frame = np.eye(3)[:2] if self._in_uv else np.array(tangents(self.peak))
        self._count = EXACT_RAYS if beam.setup.exact and beam.weights.size <= 1000 else RAYS
        self._bearings = 2 * np.pi * np.arange(self._count) / self._count
        self._nulls, self._crests = self._walk(self._bearings)

    def _at(self, bearings: Array, distances: Array) -> Array:
        way = np.cos(bearings)[..., None] * self._frame[0] + np.sin(bearings)[..., None] * self._frame[1]
        if self._in_uv:
            moved = self.peak + distances[..., None] * way
            return directions_of(moved[..., 0], moved[..., 1])
        return np.asarray(np.cos(distances)[..., None] * self.peak + np.sin(distances)[..., None] * way)

    def _polar(self, directions: Array) -> tuple[Array, Array]:
        """Bearings and distances. Rays in u and v never get below the plane."""
        a, b = self._frame @ (directions - self.peak).T
        if self._in_uv:
            return np.arctan2(b, a), np.where(directions[:, 2] < -1e-9, np.inf, np.hypot(a, b))
        return np.arctan2(b, a), np.arctan2(np.hypot(a, b), directions @ self.peak)

    def _walk(self, bearings: Array) -> tuple[Array, Array]:
        ends, step = np.zeros(len(bearings)), np.pi / 32
        for _ in range(4):  # to where each ray leaves the view
            trials = self._at(bearings[:, None], ends[:, None] + step * np.arange(1, 33))
            held = self._view.contains(trials) & (np.linalg.norm(trials, axis=2) < 1 + 1e-12)
            ends, step = ends + step * np.cumprod(held, axis=1).sum(axis=1), step / 32
        ends = np.clip(ends, 1e-12, np.pi)
        if not self._in_uv or self._beam.element_factor(self.peak[None]) is None:
            return walk(self._beam, lambda rays, at: self._at(bearings[rays, None], at), ends)

        # u and v squeeze the last degrees, in which elements change most, so steps shrink towards the end.
        def eased(rays: Array, at: Array) -> Array:
            return self._at(bearings[rays, None], ends[rays, None] * np.sin(at / ends[rays, None]))

        nulls, crests = (
            np.where(np.isfinite(at), ends * np.sin(np.minimum(at / ends, np.pi / 2)), np.inf)
            for at in walk(self._beam, eased, ends * np.pi / 2)
        )
        return nulls, crests

    @cached_property
    def _crest(self) -> tuple[Array, Array]:
        """The highest crest, if there is one. It may be a shoulder of the main lobe, which no climb would find."""
        bearings, crests, width = self._bearings, self._crests, 2 * np.pi / self._count
        best = np.empty((0, 3)), np.empty(0)
        for _ in range(5):
            if not (seen := np.isfinite(crests)).any():
                break
            directions = self._at(bearings[seen], crests[seen])
            top = (heights := intensities(self._beam, directions)).argmax()
            best = directions[[top]], heights[[top]]
            if len(crests) == self._count and self._is_smooth(int(np.flatnonzero(seen)[top])):
                break  # it is on a ridge of its own, and the climbs will do better
            bearings, width = bearings[seen][top] + width * np.linspace(-1, 1, 9), width / 4
            crests = self._walk(bearings)[1]
        return best

    def _is_smooth(self, ray: int) -> bool:
        crests = self._crests[[ray - 1, ray, (ray + 1) % self._count]]
        return bool(crests.max() < 1.15 * crests.min())

    def dips_before(self, directions: Array, heights: Array) -> Array:
        """Which directions have a minimum between them and the peak."""
        bearings, distances = self._polar(directions)
        below, distances = np.isinf(distances), np.minimum(distances, np.pi)[:, None]
        near = np.maximum(distances - step_rad(self._beam) * np.array([1 / 16, 1 / 4, 1, 4, 12]), 0)
        between = self._at(
            bearings[~below, None], np.hstack([near, distances * np.linspace(0, 1, 14)[1:-1]])[~below]
        )
        dips = np.ones(len(heights), bool)
        if between.size:
            least = intensities(self._beam, between).min(axis=1)
            dips[~below] = least < np.minimum(heights[~below], self._height) * (1 - 1e-6)
        return np.asarray(dips | (heights > self._height * (1 + 1e-4)))  # however slight the dip

    def sidelobes(self, share: float) -> tuple[Array, Array]:
        if share not in self._found:
            self._found[share] = self._sidelobes(share)
        return self._found[share]

    def _sidelobes(self, share: float) -> tuple[Array, Array]:
        beam, caps, crest = self._beam, self._view.caps, self._crest[1].max(initial=0)
        (starts, heights), rims = self._view.starts(
            beam, max(CONTENDER * share * min(crest / self._height, 1), 1e-15)
        )
        far = self._polar(starts)[1] > 1.2 * self._nulls.max()
        kept = heights >= CONTENDER * share * heights.max(initial=crest, where=far)
        near = starts[kept & ~far]
        # Those near the main lobe climb by themselves, since some may end on it and would outshine the rest.
        doubtful = joined([climbed(caps, beam, near[self.dips_before(near, heights[kept & ~far])], 0), rims])
        dips = self.dips_before(*doubtful)
        tops = joined(
            [(doubtful[0][dips], doubtful[1][dips]), climbed(caps, beam, starts[kept & far], share, crest)]
        )
        return joined([distinct(*tops, beam), *[self._crest] * bool(crest > tops[1].max(initial=0))])

    def passed_by(self, directions: Array) -> Array:
        bearings, distances = self._polar(directions)
        return np.asarray(
            distances >= np.interp(bearings, self._bearings, np.minimum(self._nulls, 9), period=2 * np.pi)
        )


class TwinLobes:
    """A difference beam's two lobes on the sphere. `sides` look at one each."""

    def __init__(self, beam: Beam, view: Zone, sides: list[Beam]) -> None:
        self._beam, self._view, self._lobes = beam, view, [SphereLobe(side, view) for side in sides]
        self.peak = max(
            (lobe.peak for lobe in self._lobes), key=lambda peak: beam.intensity(peak[None])[0, 0]
        )

    def sidelobes(self, share: float) -> tuple[Array, Array]:
        # Shares count from the main lobes here, so go down until the sidelobes are well within them.
        for least in (3e-3, 1e-5, 1e-9):
            directions, heights = self._view.summits(self._beam, least)
            past = np.logical_and(
                *(lobe.passed_by(directions) | lobe.dips_before(directions, heights) for lobe in self._lobes)
            )
            if share * heights[past].max(initial=0) > least * heights.max(initial=0):
                break
        return directions[past], heights[past]

    def passed_by(self, directions: Array) -> Array:
        return np.asarray(self._lobes[0].passed_by(directions) & self._lobes[1].passed_by(directions))

"""The directions that count, in a cut or on the sphere, and the regions of them that goals name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from antopt import arrays
from antopt.arrays import AZIMUTH, Plane, Region
from antopt.arrays.regions.caps import ZENITH, Cap, top_deg
from antopt.arrays.regions.cuts import Arc, meridian
from antopt.arrays.regions.region import Directions
from antopt.arrays.regions.sidelobes import past_first_null
from antopt.arrays.regions.sloped import Sloped
from antopt.arrays.regions.split import Split
from antopt.arrays.regions.zones import Zone
from antopt.arrays.views import around
from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.description.goal_keys import RegionKeys


def _rising(start_deg: float, stop_deg: float) -> list[float]:
    """Azimuths run anticlockwise, so [340, 20] passes through zero."""
    return [
        start_deg,
        stop_deg if stop_deg >= start_deg else start_deg + ((stop_deg - start_deg) % 360 or 360),
    ]


def _rings(thetas_deg: Array) -> Array:
    return np.vstack([meridian(phi).direction(thetas_deg) for phi in (0, 90, 180, 270)])


def _reach(
    model: arrays.Model, directions: Callable[[Array], Array], good_deg: float, end_deg: float
) -> float:
    """How far the model has data, from an angle towards another."""
    first_deg, trial_deg = good_deg, end_deg
    while abs(end_deg - good_deg) > 1e-3:
        try:
            model.pattern(directions(np.linspace(first_deg, trial_deg, 19)))
            good_deg = trial_deg
        except InputError:
            end_deg = trial_deg
        trial_deg = (good_deg + end_deg) / 2
    return good_deg


@dataclass(frozen=True)
class Window:
    """The angles `span_deg` of a `plane`; or without one, that range of theta."""

    plane: Plane | None
    span_deg: tuple[float, float]

    @property
    def angle_key(self) -> str:
        return "phi_deg" if self.plane is AZIMUTH else "theta_deg"

    def seen(self, look: Array, model: arrays.Model) -> Arc | Zone:
        """All of it; or where the elements' patterns end sooner, the part about the beam that they cover."""
        if self.plane is None:
            return arrays.cone(ZENITH, _reach(model, _rings, 0, self.span_deg[1]) or self.span_deg[1])
        whole, plane = around(self.plane, self.span_deg, look), self.plane
        centre = (plane.angle_deg(look) - whole.start_deg + 1e-6) % 360 + whole.start_deg - 1e-6
        return plane.arc(
            *(_reach(model, plane.direction, centre, end) for end in (whole.start_deg, whole.stop_deg))
        )

    def regions(self, goal: RegionKeys, look: Array, seen: Arc | Zone, split: Split | None) -> list[Region]:
        """The directions that a goal names, for one beam direction. `seen` is all that the elements' data covers."""
        if goal.beyond_deg == "first_null":
            return [past_first_null(seen, split)]
        if goal.directions_deg:
            return [self._directions(goal.directions_deg)]
        regions = self._on_sphere(goal, look) if self.plane is None else self._in_cut(goal, self.plane, look)
        if not regions:
            raise InputError("its region is empty")
        return regions

    def _directions(self, rows: list[list[float]]) -> Region:
        if {*map(len, rows)} != {1 if self.plane else 2}:
            form = (
                "angles, like [-45, 40], in a cut"
                if self.plane
                else "pairs, like [[theta, phi], ...], without a cut"
            )
            raise InputError(f"directions_deg takes {form}")
        if self.plane:
            return Directions(np.vstack([cast(Directions, self.arc(angle)).vectors for (angle,) in rows]))
        if not all(0 <= theta <= 180 for theta, _ in rows):
            raise InputError("without a cut, the theta of directions_deg runs from 0 to 180")
        return Directions(np.array([arrays.direction(*row) for row in rows]))

    def _in_cut(self, goal: RegionKeys, plane: Plane, look: Array) -> list[Region]:
        if isinstance(goal.beyond_deg, list):
            raise InputError(
                "beyond_deg = [a, b] is an ellipse on the sphere. Give one angle, or cut = false under [beam]"
            )
        centre, (low, high) = round(plane.angle_deg(look), 9), self.span_deg
        if high - low == 360:
            low, high = centre - 180, centre + 180
        if isinstance(goal.beyond_deg, float):
            if centre == 0 and low == -high and goal.beyond_deg <= high and plane is not AZIMUTH:
                return [*plane.both_sides(goal.beyond_deg, high)]
            return [*plane.beyond(centre, goal.beyond_deg, low, high)]
        if goal.within_deg:
            return [plane.arc(max(centre - goal.within_deg, low), min(centre + goal.within_deg, high))]
        angles = getattr(goal, self.angle_key)
        if not angles or (goal.theta_deg and goal.phi_deg):
            raise InputError(f"in this cut, angles are given by {self.angle_key} alone")
        return [self.arc(*angles)]

    def arc(self, start_deg: float, stop_deg: float | None = None) -> Region:
        assert self.plane is not None
        ends = [start_deg, start_deg if stop_deg is None else stop_deg]
        ends = _rising(*ends) if self.plane is AZIMUTH else sorted(ends)
        if self.plane is not AZIMUTH and not self.span_deg[0] <= ends[0] <= ends[1] <= self.span_deg[1]:
            raise InputError(
                f"theta runs from {self.span_deg[0]:g} to {self.span_deg[1]:g} degrees in this cut"
            )
        return self.plane.at(ends[0]) if ends[0] == ends[1] else self.plane.arc(*ends)

    def mask_row(self, start_deg: float, stop_deg: float, look: Array) -> Region:
        """Angles of the cut; or without one, angles off the beam."""
        if self.plane is None:
            return arrays.annulus(look, start_deg, stop_deg, self.span_deg[1])
        return self.arc(start_deg, stop_deg)

    def sloped(self, region: Region, row: tuple[float, ...], look: Array) -> Region:
        """A mask row's region, under a level that changes from its first angle to its second."""
        start, stop, first_db, last_db = row
        if start == stop:
            raise InputError("a mask row with two levels needs two different angles")
        ends = _rising(start, stop) if self.plane is AZIMUTH else [start, stop]
        return Sloped(region, last_db - first_db, (ends[0], ends[1]), None if self.plane else look)

    def split(self, look_deg: tuple[float, float], seen: Arc | Zone, look: Array) -> Split:
        if isinstance(seen, Arc):
            return Split(seen, look)
        return Split(meridian(look_deg[1]).arc(-(top := top_deg(seen.caps)), top), look)

    def _on_sphere(self, goal: RegionKeys, look: Array) -> list[Region]:
        if isinstance(goal.beyond_deg, float):
            outside = arrays.outside_cone(look, goal.beyond_deg, self.span_deg[1])
            return [outside] if outside.rims else []
        if isinstance(goal.beyond_deg, list):
            outside = arrays.outside_ellipse(look, (goal.beyond_deg[0], goal.beyond_deg[1]), self.span_deg[1])
            return [outside] if outside.rims else []
        if goal.within_deg:
            return [Zone(Cap(look, goal.within_deg), Cap(ZENITH, self.span_deg[1]))]
        thetas, phis = sorted(goal.theta_deg or self.span_deg), goal.phi_deg or [0, 360]
        if thetas[0] < 0 or thetas[-1] > 180:
            raise InputError("without a cut, theta_deg runs from 0 to 180")
        phis = _rising(phis[0], phis[-1])
        if phis[0] == phis[-1]:
            plane = meridian(phis[0])
            return [plane.at(thetas[0]) if thetas[0] == thetas[-1] else plane.arc(*thetas)]
        if thetas[0] == thetas[-1]:
            sine, cosine = np.sin(np.radians(thetas[0])), np.cos(np.radians(thetas[0]))
            return [Plane((sine, 0, 0), (0, sine, 0), (0, 0, cosine)).arc(*phis)]
        return [*arrays.sector((thetas[0], thetas[1]), (phis[0], phis[1]))]

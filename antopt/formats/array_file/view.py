"""Where the beam points, and the regions that goals name, in a cut or over the sphere."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from antopt import arrays
from antopt.arrays import AZIMUTH, Plane, Region
from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats.array_file.schema import BeamSection, GoalSection


@dataclass(frozen=True)
class View:
    """`looks_deg` are (theta, phi) pairs. With a `plane`, only its angles in `span_deg` count."""

    looks_deg: list[tuple[float, float]]
    plane: Plane | None
    span_deg: tuple[float, float]
    polarization: str | None = None

    @classmethod
    def of(cls, beam: BeamSection, on_axis: bool, wires: bool) -> "View":
        return replace(cls._geometry(beam, on_axis, wires), polarization=beam.polarization)

    @classmethod
    def _geometry(cls, beam: BeamSection, on_axis: bool, wires: bool) -> "View":
        azimuth = beam.cut == "azimuth" or (wires and beam.cut is not False)
        thetas, phis = beam.theta_deg or [90.0 * azimuth], beam.phi_deg or [90.0 * (azimuth and on_axis)]
        looks = list(itertools.product(thetas, phis))
        if azimuth:
            if set(thetas) != {90}:
                raise InputError("the pattern is the xy plane here, so point the beam with phi_deg alone")
            # A line's pattern repeats on its other side.
            whole = not on_axis or not all(0 <= phi <= 180 for phi in phis)
            return cls(looks, AZIMUTH, (-180, 180) if whole else (0, 180))
        top = beam.max_theta_deg
        if max(map(abs, thetas)) > top:
            raise InputError(f"theta_deg must be within max_theta_deg, which is {top:g}")
        if not (beam.cut or (beam.cut is None and on_axis and set(phis) == {0})):
            return cls(looks, None, (0, top))
        if len(phis) > 1:
            raise InputError("a cut has one phi_deg")
        return cls(looks, Plane((0, 0, 1), tuple(arrays.direction(90, phis[0]).round(15))), (-top, top))

    @property
    def looks(self) -> list[Array]:
        return [arrays.direction(*look).round(15) for look in self.looks_deg]

    @property
    def angle_key(self) -> str:
        return "phi_deg" if self.plane is AZIMUTH else "theta_deg"

    def regions(self, goal: GoalSection, look: Array) -> list[Region]:
        """The directions that a goal names, for one beam direction."""
        given = [key for key in ("beyond_deg", "within_deg") if getattr(goal, key)]
        if len(given) + bool(goal.theta_deg or goal.phi_deg) != 1:
            raise InputError(f"needs one region: beyond_deg, within_deg or {self.angle_key}")
        regions = self._on_sphere(goal, look) if self.plane is None else self._in_cut(goal, self.plane, look)
        if not regions:
            raise InputError("its region is empty")
        return regions

    def _in_cut(self, goal: GoalSection, plane: Plane, look: Array) -> list[Region]:
        centre, (low, high) = round(plane.angle_deg(look), 9), self.span_deg
        if high - low == 360:
            low, high = centre - 180, centre + 180
        if goal.beyond_deg:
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
        ends = sorted([start_deg, start_deg if stop_deg is None else stop_deg])
        if self.plane is not AZIMUTH and not self.span_deg[0] <= ends[0] <= ends[1] <= self.span_deg[1]:
            raise InputError(
                f"theta runs from {self.span_deg[0]:g} to {self.span_deg[1]:g} degrees in this cut"
            )
        return self.plane.at(ends[0]) if ends[0] == ends[1] else self.plane.arc(*ends)

    def _on_sphere(self, goal: GoalSection, look: Array) -> list[Region]:
        if goal.beyond_deg:
            outside = arrays.outside_cone(look, goal.beyond_deg, self.span_deg[1])
            return [outside] if outside.rims else []
        if goal.within_deg:
            return [arrays.cone(look, goal.within_deg)]
        thetas, phis = sorted(goal.theta_deg or self.span_deg), goal.phi_deg or [0, 360]
        if thetas[0] < 0 or thetas[-1] > 180 or phis[0] > phis[-1]:
            raise InputError("without a cut, theta_deg runs from 0 to 180, and phi_deg must rise")
        if phis[0] == phis[-1]:
            plane = Plane((0, 0, 1), tuple(arrays.direction(90, phis[0])))
            return [plane.at(thetas[0]) if thetas[0] == thetas[-1] else plane.arc(*thetas)]
        if thetas[0] == thetas[-1]:
            sine, cosine = np.sin(np.radians(thetas[0])), np.cos(np.radians(thetas[0]))
            return [Plane((sine, 0, 0), (0, sine, 0), (0, 0, cosine)).arc(*phis)]
        return [*arrays.sector((thetas[0], thetas[1]), (phis[0], phis[1]))]

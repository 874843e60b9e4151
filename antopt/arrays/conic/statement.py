"""A problem's goals as numbered cones, or the refusal of a problem that is not convex."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from antopt.arrays.conic.sites import Site
from antopt.arrays.field.beam import Beam
from antopt.arrays.goals import Goal
from antopt.arrays.measures.cones import Drive, Peak, Sent
from antopt.arrays.measures.geometry import Geometric
from antopt.arrays.models.model import Model
from antopt.arrays.variables.blocks import Sharing
from antopt.arrays.variables.excitations import FreePhases, Taper
from antopt.arrays.variables.mapping import Variables
from antopt.core.space import Array


class NotConic(Exception):
    """The problem is not convex, or is beyond this form."""


def require(holds: object) -> None:
    if not holds:
        raise NotConic


class Statement:
    """`goals` come with an offset in dB each. With `alone`, the problem has no other goal.

    With `held`, the elements could move but do not, so goals on their geometry have no cones.
    """

    def __init__(
        self, variables: Variables, model: Model, goals: Sequence[tuple[Goal, float]], alone: bool, held: bool
    ) -> None:
        taper, self.free = variables.amplitudes, isinstance(variables.phases, FreePhases)
        assert isinstance(taper, Taper)
        groups = getattr(variables.phases, "sharing", Sharing(variables.active, False))
        require(
            not self.free or (np.isinf(taper.max_ratio) and np.array_equal(taper.sharing.index, groups.index))
        )
        fixed = [held and isinstance(goal.measure, Geometric) for goal, _ in goals]
        convex = [goal.convex for goal, _ in goals]
        require(convex[0] and np.logical_or(convex, fixed).all())

        positions, weights = variables.decode(
            np.append(np.ones(len(taper.names)), np.zeros(len(variables.phases.names)))[None]
        )
        own = model(positions, weights, replace(variables.setup, exact=True))
        require(type(own).__module__.startswith("antopt.") and np.array_equal(own.weights, weights))
        cones = [
            [] if idle else goal.measure.cones(own) for (goal, _), idle in zip(goals, fixed, strict=True)
        ]
        require(None not in cones)
        self.cones = [(output, cone) for output, each in enumerate(cones) for cone in each or ()]
        self.sites = {id(beam): Site(beam, own) for beam in (own, *(cone.beam for _, cone in self.cones))}
        self.first = first = self.sites[id(own)]
        require(np.abs(first.look_responses).max() > 1e-9)
        ratios = {key: site.ratio_to(first) for key, site in self.sites.items()}
        require(None not in ratios.values())
        for _, cone in self.cones:
            require(not (isinstance(cone, Peak) and getattr(cone.region, "past_null", False)))
            # Total gain is not concave. But if nothing else is asked, its best is the co-polar best.
            only = alone and self.free and len(self.sites) == 1
            require(
                not (isinstance(cone, Sent) and cone.total and self.site(cone.beam).has_cross_polar) or only
            )
        self.gains = np.array([
            10 ** ((goals[output][0].offset + goals[output][1] - (cone.level_db if isinstance(cone, Peak) else 0)) / 20)
            / (ratios[id(cone.beam)] or 1)
            for output, cone in self.cones
        ])  # fmt: skip
        self.outputs = np.array([output for output, _ in self.cones])

        self.plain = all(site.is_plain for site in self.sites.values())
        self.drives = [number for number, (_, cone) in enumerate(self.cones) if isinstance(cone, Drive)]
        self.centred = positions[0] - (positions[0].min(axis=0) + positions[0].max(axis=0)) / 2

    def site(self, beam: Beam) -> Site:
        return self.sites[id(beam)]

    def gains_at(self, number: int, directions: Array) -> Array:
        cone = self.cones[number][1]
        return np.asarray(
            self.gains[number]
            * (cone.region.gains(directions) if isinstance(cone, Peak) else np.ones(len(directions)))
        )

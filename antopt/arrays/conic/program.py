"""The program itself: its unknowns, its balls, and its points, each a direction and the number of a cone."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from antopt.arrays.conic import peaks, symmetry
from antopt.arrays.conic.matrices import Matrices, numbered
from antopt.arrays.conic.statement import Statement, require
from antopt.arrays.goals import Goal
from antopt.arrays.measures.cones import Floor, Mean, Peak, Sent
from antopt.arrays.models.model import Model
from antopt.arrays.variables.excitations import FreePhases, SharedPhases, Steered, Taper
from antopt.arrays.variables.layouts import FixedLayout
from antopt.arrays.variables.mapping import Variables
from antopt.core.programs import Ball, Rows
from antopt.core.space import Array

MOST_LOSS_DB = 40.0


class ArrayProgram:
    """The goals as a `Statement` takes them. Elements that can move are held at the layout's variables `geometry`."""

    def __init__(
        self,
        variables: Variables,
        model: Model,
        goals: Sequence[tuple[Goal, float]],
        alone: bool,
        geometry: Array,
    ) -> None:
        require(
            type(variables.amplitudes) is Taper
            and type(variables.phases) in (FreePhases, SharedPhases, Steered)
        )
        if len(geometry):
            held = FixedLayout(variables.layout.decode(geometry[None])[0])
            variables = Variables(
                held, variables.amplitudes, variables.phases, variables.setup.look, variables.feed
            )
        taper = variables.amplitudes
        assert isinstance(taper, Taper)
        self._geometry, self._taper, self._phases = geometry, taper, variables.phases
        self.max_ratio, self._live = taper.max_ratio, np.arange(variables.count)[variables.live]
        self._statement = stated = Statement(variables, model, goals, alone, held=bool(len(geometry)))
        self._unknowns = symmetry.unknowns(
            stated.centred, self._live, taper.sharing.index, stated.free, stated.cones, stated.plain
        )
        self._size, self._matrices = self._unknowns.basis.shape[1], Matrices(stated, self._unknowns)
        self._set_normal(stated.first.look_responses)

    def _set_normal(self, responses: Array) -> None:
        look = responses @ self._unknowns.basis * np.exp(-1j * np.angle(responses.sum()))
        is_real = np.abs(look.imag).max() <= 1e-9 * np.abs(look).max()
        require(self._statement.free or (is_real and look.real.min() > 1e-6 * look.real.max()))
        self.normal = np.array([look.real, look.imag][: 2 - is_real])
        self.units = None if self._statement.free else self._unknowns.shares
        self.radius = float(10 ** (MOST_LOSS_DB / 20) / np.linalg.norm(responses))

    def to_x(self, z: Array) -> Array:
        weights = (self._unknowns.basis @ z)[self._live]
        sizes = np.abs(weights) / np.abs(weights).max()
        phases = self._phases.encode(np.angle(weights * weights.sum().conj()))
        return np.concatenate([self._geometry, self._taper.encode(sizes), phases])

    def lifts(self, points: Array) -> Array:
        lifts = np.zeros(len(points))
        for number, (_, cone) in enumerate(self._statement.cones):
            if isinstance(cone, Peak) and cone.noise:
                own = points[:, 3] == number
                lifts[own] = cone.noise * self._statement.gains_at(number, points[own, :3])
        return lifts

    def rows(self, points: Array) -> Rows:
        return self._matrices.rows(points)

    @cached_property
    def balls(self) -> list[Ball]:
        roots: list[tuple[int, Array | float]] = []
        for number, (output, cone) in enumerate(self._statement.cones):
            if isinstance(cone, Sent):
                roots.append((output, float(self._statement.gains[number] / cone.scale**0.5)))
            elif isinstance(cone, Floor):
                ratio = self._statement.site(cone.beam).ratio_to(self._statement.first) or 1
                roots.append(
                    (
                        output,
                        self._statement.gains[number] * ratio * 10 ** (cone.level_db / 20) * self.normal[:1],
                    )
                )
            elif isinstance(cone, Mean):
                gram = self._matrices.mean_gram(number, cone)
                gram[np.diag_indices(self._size)] += (self._statement.gains[number] * cone.noise) ** 2
                roots.append((output, _root(gram)))
        return [Ball(*each) for each in roots]

    def _distinct(self, points: Array, per_lobe: float) -> tuple[Array, Array]:
        """The points folded by the mirrors; and the index of the first in each small cell."""
        points = np.column_stack([symmetry.folded(points[:, :3], self._unknowns.mirrors), points[:, 3]])
        cells = np.rint(points[:, :3] * per_lobe * max(np.ptp(self._statement.centred, axis=0).max(), 3))
        return points, np.unique(cells @ [1, 2.0**15, 2.0**30] + 2.0**45 * points[:, 3], return_index=True)[1]

    def outline(self) -> tuple[Array, Array]:
        regions = [
            (number, cone) for number, (_, cone) in enumerate(self._statement.cones) if isinstance(cone, Peak)
        ]
        most = (4 if self._matrices.height == 1 else 3) * self._size * len(self._unknowns.mirrors) + 50
        found = [
            numbered(peaks.outline(self._statement.site(cone.beam), cone.region, most), number)
            for number, cone in regions
        ]
        points, kept = self._distinct(np.vstack([np.empty((0, 4)), *found]), 50)
        elements = self._live[np.unique(self._unknowns.groups, return_index=True)[1]]
        points = np.vstack(
            [
                points[kept],
                *(numbered(np.outer(elements, [1, 0, 0]), each) for each in self._statement.drives),
            ]
        )
        return points, self._statement.outputs[points[:, 3].astype(int)]

    @cached_property
    def _searches(self) -> list[tuple[Array, peaks.Search]]:
        """For each site with regions, their cones' numbers and its search."""
        searches = []
        for site in self._statement.sites.values():
            own = {
                i: cone.region
                for i, (_, cone) in enumerate(self._statement.cones)
                if isinstance(cone, Peak) and cone.beam is site.beam
            }
            searches += (
                [(np.array([*own]), peaks.Search(site, [*own.values()], self._unknowns.mirrors))]
                if own
                else []
            )
        return searches

    def peaks(self, z: Array, floors: Array, effort: int) -> tuple[Array, Array, Array]:
        weights, found = self._unknowns.basis @ z, [np.empty((0, 5))]
        for numbers, search in self._searches:
            noises = np.linalg.norm(z) * np.array(
                [getattr(self._statement.cones[each][1], "noise", 0) for each in numbers]
            )
            own = floors[self._statement.outputs[numbers]] / self._statement.gains[numbers]
            own = np.maximum(own - noises, 0.05 * own).tolist()
            for number, floor, (directions, sizes) in zip(
                numbers, own, search(weights, own, effort), strict=True
            ):
                points = numbered(directions, number)
                heights = self._statement.gains[number] * sizes + np.linalg.norm(z) * self.lifts(points)
                found.append(
                    np.column_stack([points, heights])[
                        (sizes >= floor) | (heights >= floors[self._statement.outputs[number]])
                    ]
                )
        table = np.vstack(found)
        table = table[np.argsort(-table[:, 4])]
        points, kept = self._distinct(table[:, :4], 4)
        return points[kept], self._statement.outputs[points[kept, 3].astype(int)], table[kept, 4]


def _root(gram: Array) -> Array:
    """Rows R with R^T R = G, from its lower triangle. What rounding hides of G is left out, so R never overstates."""
    factor, pivots, rank, _ = lapack.dpstrf(gram, lower=1, tol=1e-15 * gram.diagonal().max())
    return np.asarray(np.tril(factor[:, :rank])[np.argsort(pivots)].T) if rank else np.zeros((1, len(gram)))

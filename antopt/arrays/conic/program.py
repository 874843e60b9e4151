"""The program itself: its unknowns, its balls, and its points, each a direction and the number of a cone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from antopt.arrays.conic import peaks, symmetry
from antopt.arrays.conic.rows import Dense, OnLattice
from antopt.arrays.conic.sites import Site
from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.lattice import lattice_of
from antopt.arrays.field.patterned import PatternedBeam
from antopt.arrays.field.power import sincs
from antopt.arrays.goals import Goal
from antopt.arrays.measures.cones import Drive, Floor, Mean, Peak, Sent
from antopt.arrays.measures.geometry import Geometric
from antopt.arrays.models.model import Model
from antopt.arrays.variables.blocks import Sharing
from antopt.arrays.variables.excitations import FreePhases, SharedPhases, Steered, Taper
from antopt.arrays.variables.layouts import FixedLayout
from antopt.arrays.variables.mapping import Variables
from antopt.core.programs import Ball, Rows
from antopt.core.space import Array

MOST_LOSS_DB = 40.0
MOST_STORED = 2600  # unknowns, where the rows are stored
BLOCK = 2**21  # entries of a matrix at a time


class NotConic(Exception):
    """The problem is not convex, or is beyond this form."""


def require(holds: object) -> None:
    if not holds:
        raise NotConic


class ArrayProgram:
    """`goals` come with an offset in dB each. With `alone`, the problem has no other goal.

    Elements that can move are held at the layout's variables `geometry`.
    """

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
        self._geometry, fixed = (
            geometry,
            [isinstance(goal.measure, Geometric) and bool(len(geometry)) for goal, _ in goals],
        )
        taper, self._free = variables.amplitudes, isinstance(variables.phases, FreePhases)
        assert isinstance(taper, Taper)
        self._phases, groups = (
            variables.phases,
            getattr(variables.phases, "sharing", Sharing(variables.active, False)),
        )
        require(
            not self._free
            or (np.isinf(taper.max_ratio) and np.array_equal(taper.sharing.index, groups.index))
        )
        convex = [goal.convex for goal, _ in goals]
        require(convex[0] and np.logical_or(convex, fixed).all())
        self._taper, self.max_ratio, self._live = (
            taper,
            taper.max_ratio,
            np.arange(variables.count)[variables.live],
        )

        positions, weights = variables.decode(
            np.append(np.ones(len(taper.names)), np.zeros(len(variables.phases.names)))[None]
        )
        own = model(positions, weights, replace(variables.setup, exact=True))
        require(type(own).__module__.startswith("antopt.") and np.array_equal(own.weights, weights))
        cones = [
            [] if idle else goal.measure.cones(own) for (goal, _), idle in zip(goals, fixed, strict=True)
        ]
        require(None not in cones)
        self._cones = [(output, cone) for output, each in enumerate(cones) for cone in each or ()]
        self._sites = {id(beam): Site(beam, own) for beam in (own, *(cone.beam for _, cone in self._cones))}
        first = self._sites[id(own)]
        require(np.abs(first.look_responses).max() > 1e-9)
        ratios = {key: site.ratio_to(first) for key, site in self._sites.items()}
        require(None not in ratios.values())
        for _, cone in self._cones:
            require(not (isinstance(cone, Peak) and getattr(cone.region, "past_null", False)))
            # Total gain is not concave. But if nothing else is asked, its best is the co-polar best.
            only = alone and self._free and len(self._sites) == 1
            require(
                not (isinstance(cone, Sent) and cone.total and self._site(cone.beam).has_cross_polar) or only
            )
        self._gains = np.array([
            10 ** ((goals[output][0].offset + goals[output][1] - (cone.level_db if isinstance(cone, Peak) else 0)) / 20)
            / (ratios[id(cone.beam)] or 1)
            for output, cone in self._cones
        ])  # fmt: skip
        self._outputs = np.array([output for output, _ in self._cones])

        self._plain = all(site.is_plain for site in self._sites.values())
        self._centred = positions[0] - (positions[0].min(axis=0) + positions[0].max(axis=0)) / 2
        self._unknowns = unknowns = symmetry.unknowns(
            self._centred, self._live, taper.sharing.index, self._free, self._cones, self._plain
        )
        self._size = unknowns.basis.shape[1]
        # Reading the Gram matrix off tables takes the same time however far mirrors reduce the unknowns.
        self._drives = [number for number, (_, cone) in enumerate(self._cones) if isinstance(cone, Drive)]
        separable = not self._drives and unknowns.real_field and 4 * self._size >= len(self._centred)
        self._lattice = lattice_of(self._centred) if separable else None
        require(self._lattice or self._size <= MOST_STORED)
        self._set_normal(first.look_responses)

    def _set_normal(self, responses: Array) -> None:
        look = responses @ self._unknowns.basis * np.exp(-1j * np.angle(responses.sum()))
        is_real = np.abs(look.imag).max() <= 1e-9 * np.abs(look).max()
        require(self._free or (is_real and look.real.min() > 1e-6 * look.real.max()))
        self.normal = np.array([look.real, look.imag][: 2 - is_real])
        self.units = None if self._free else self._unknowns.shares
        self.radius = float(10 ** (MOST_LOSS_DB / 20) / np.linalg.norm(responses))

    def _site(self, beam: Beam) -> Site:
        return self._sites[id(beam)]

    def to_x(self, z: Array) -> Array:
        weights = (self._unknowns.basis @ z)[self._live]
        sizes = np.abs(weights) / np.abs(weights).max()
        phases = self._phases.encode(np.angle(weights * weights.sum().conj()))
        return np.concatenate([self._geometry, self._taper.encode(sizes), phases])

    def _gains_at(self, number: int, directions: Array) -> Array:
        cone = self._cones[number][1]
        return np.asarray(
            self._gains[number]
            * (cone.region.gains(directions) if isinstance(cone, Peak) else np.ones(len(directions)))
        )

    def lifts(self, points: Array) -> Array:
        lifts = np.zeros(len(points))
        for number, (_, cone) in enumerate(self._cones):
            if isinstance(cone, Peak) and cone.noise:
                own = points[:, 3] == number
                lifts[own] = cone.noise * self._gains_at(number, points[own, :3])
        return lifts

    def _waves_at(self, points: Array) -> tuple[Array, Array]:
        numbers, factors, vectors = (
            points[:, 3].astype(int),
            np.empty(len(points)),
            np.empty((len(points), 3)),
        )
        for number in np.unique(numbers):
            site, own = self._site(self._cones[number][1].beam), numbers == number
            directions = np.ascontiguousarray(points[own, :3])
            factors[own] = self._gains_at(number, directions) * site.element_sizes(directions)
            vectors[own] = site.wave_vectors(directions)
        return factors, vectors

    @cached_property
    def _basis_beams(self) -> dict[int, Beam]:
        return {key: site.of(self._unknowns.basis.T.toarray()) for key, site in self._sites.items()}

    @cached_property
    def _height(self) -> int:
        first = next(iter(self._sites.values())).beam
        is_real = self._unknowns.real_field and not (self._drives and self._free)
        return 2 - is_real if self._plain else 2 * first.field(first.setup.look[None]).shape[2]

    def _matrices_at(self, points: Array) -> Array:
        matrices, most = np.empty((len(points), self._height, self._size)), BLOCK // len(self._centred) + 1
        is_drive = np.isin(points[:, 3], self._drives)
        for first in range(0, len(fields := np.flatnonzero(~is_drive)), most):
            own = fields[first : first + most]
            matrices[own] = (self._plain_rows if self._plain else self._any_rows)(points[own])
        if is_drive.any():
            matrices[is_drive] = self._drive_rows(points[is_drive])
        return matrices

    def _drive_rows(self, points: Array) -> Array:
        """Their points hold an element's number in place of a direction."""
        scales = [
            self._gains[number] * getattr(self._cones[number][1], "scale", 0)
            for number in points[:, 3].astype(int)
        ]
        weights = self._unknowns.basis[points[:, 0].astype(int)].toarray() * np.array(scales)[:, None]
        return np.stack([weights.real, weights.imag, *[0 * weights.real] * 2][: self._height], axis=1)

    def _plain_rows(self, points: Array) -> Array:
        factors, vectors = self._waves_at(points)
        fields = (self._unknowns.basis.T @ compiled().phasors(vectors, self._centred)).T * factors[:, None]
        return np.stack([fields.real, fields.imag][: self._height], axis=1)

    def _any_rows(self, points: Array) -> Array:
        fields = np.empty((len(points), self._height // 2, self._size), complex)
        for number in np.unique(numbers := points[:, 3].astype(int)):
            beam, own = self._basis_beams[id(self._cones[number][1].beam)], numbers == number
            directions = np.ascontiguousarray(points[own, :3])
            fields[own] = self._gains_at(number, directions)[:, None, None] * beam.responses(directions)
        return np.concatenate([fields.real, fields.imag], axis=1)

    def rows(self, points: Array) -> Rows:
        if self._lattice:
            return OnLattice.of(self._lattice, self._unknowns, self._waves_at, points)
        return Dense(self._matrices_at, self._matrices_at(points))

    @cached_property
    def balls(self) -> list[Ball]:
        roots: list[tuple[int, Array | float]] = []
        for number, (output, cone) in enumerate(self._cones):
            if isinstance(cone, Sent):
                roots.append((output, float(self._gains[number] / cone.scale**0.5)))
            elif isinstance(cone, Floor):
                ratio = self._site(cone.beam).ratio_to(next(iter(self._sites.values()))) or 1
                roots.append(
                    (output, self._gains[number] * ratio * 10 ** (cone.level_db / 20) * self.normal[:1])
                )
            elif isinstance(cone, Mean):
                gram = self._mean_gram(number, cone)
                gram[np.diag_indices(self._size)] += (self._gains[number] * cone.noise) ** 2
                roots.append((output, _root(gram)))
        return [Ball(*each) for each in roots]

    def _mean_gram(self, number: int, cone: Mean) -> Array:
        beam, gain = cone.beam, self._gains[number]
        if cone.regions:
            directions, weights = map(
                np.concatenate, zip(*(each.power_quadrature(beam) for each in cone.regions), strict=True)
            )
            weights = weights / weights.sum()
        elif not self._plain:
            return np.asarray(gain**2 * self._basis_beams[id(beam)].power_gram().real)
        elif isinstance(beam, PatternedBeam):
            directions, weights = beam.sphere_rule()
        else:
            currents = self._unknowns.basis.multiply(beam.weights.T).tocsr()
            mutual = sincs(beam.positions[0].tobytes())
            return np.asarray(
                gain**2 * sum(part.T @ (part.T @ mutual).T for part in (currents.real, currents.imag))
            )
        points, gram = _numbered(directions, number), np.zeros((self._size, self._size), order="F")
        for first in range(0, len(points), most := 20_000 if self._lattice else 4 * BLOCK // self._size):
            rows, scales = self.rows(points[first : first + most]), weights[first : first + most] ** 0.5
            gram += rows.gram(scales, np.zeros((len(scales), self._height)))
        return gram

    def _distinct(self, points: Array, per_lobe: float) -> tuple[Array, Array]:
        """The points folded by the mirrors; and the index of the first in each small cell."""
        points = np.column_stack([symmetry.folded(points[:, :3], self._unknowns.mirrors), points[:, 3]])
        cells = np.rint(points[:, :3] * per_lobe * max(np.ptp(self._centred, axis=0).max(), 3))
        return points, np.unique(cells @ [1, 2.0**15, 2.0**30] + 2.0**45 * points[:, 3], return_index=True)[1]

    def outline(self) -> tuple[Array, Array]:
        regions = [(number, cone) for number, (_, cone) in enumerate(self._cones) if isinstance(cone, Peak)]
        most = (4 if self._height == 1 else 3) * self._size * len(self._unknowns.mirrors) + 50
        found = [
            _numbered(peaks.outline(self._site(cone.beam), cone.region, most), number)
            for number, cone in regions
        ]
        points, kept = self._distinct(np.vstack([np.empty((0, 4)), *found]), 50)
        elements = self._live[np.unique(self._unknowns.groups, return_index=True)[1]]
        points = np.vstack(
            [points[kept], *(_numbered(np.outer(elements, [1, 0, 0]), each) for each in self._drives)]
        )
        return points, self._outputs[points[:, 3].astype(int)]

    @cached_property
    def _searches(self) -> list[tuple[Array, peaks.Search]]:
        """For each site with regions, their cones' numbers and its search."""
        searches = []
        for site in self._sites.values():
            own = {
                i: cone.region
                for i, (_, cone) in enumerate(self._cones)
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
                [getattr(self._cones[each][1], "noise", 0) for each in numbers]
            )
            own = floors[self._outputs[numbers]] / self._gains[numbers]
            own = np.maximum(own - noises, 0.05 * own).tolist()
            for number, floor, (directions, sizes) in zip(
                numbers, own, search(weights, own, effort), strict=True
            ):
                points = _numbered(directions, number)
                heights = self._gains[number] * sizes + np.linalg.norm(z) * self.lifts(points)
                found.append(
                    np.column_stack([points, heights])[
                        (sizes >= floor) | (heights >= floors[self._outputs[number]])
                    ]
                )
        table = np.vstack(found)
        table = table[np.argsort(-table[:, 4])]
        points, kept = self._distinct(table[:, :4], 4)
        return points[kept], self._outputs[points[kept, 3].astype(int)], table[kept, 4]


def _numbered(directions: Array, number: int) -> Array:
    return np.column_stack([directions, np.full(len(directions), number)])


def _root(gram: Array) -> Array:
    """Rows R with R^T R = G, from its lower triangle. What rounding hides of G is left out, so R never overstates."""
    factor, pivots, rank, _ = lapack.dpstrf(gram, lower=1, tol=1e-15 * gram.diagonal().max())
    return np.asarray(np.tril(factor[:, :rank])[np.argsort(pivots)].T) if rank else np.zeros((1, len(gram)))

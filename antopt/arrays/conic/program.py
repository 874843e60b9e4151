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
from antopt.arrays.measures.cones import Floor, Mean, Peak, Sent
from antopt.arrays.measures.geometry import Geometric
from antopt.arrays.models.model import Model
from antopt.arrays.variables.excitations import FreePhases, Steered, Taper
from antopt.arrays.variables.layouts import FixedLayout
from antopt.arrays.variables.mapping import Variables
from antopt.core.programs import Ball, Rows
from antopt.core.space import Array

MOST_LOSS_DB = 40.0
MOST_STORED = 2600  # unknowns, where the rows are stored
BLOCK = 2**21  # entries of a matrix at a time


class NotConic(Exception):
    """The problem is not convex, or is beyond this form."""


def _require(holds: object) -> None:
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
        _require(type(variables.amplitudes) is Taper and type(variables.phases) in (FreePhases, Steered))
        if len(geometry):
            held = FixedLayout(variables.layout.decode(geometry[None])[0])
            variables = Variables(held, variables.amplitudes, variables.phases, variables.setup.look)
        self._geometry, fixed = (
            geometry,
            [isinstance(goal.measure, Geometric) and bool(len(geometry)) for goal, _ in goals],
        )
        taper, self._free = variables.amplitudes, type(variables.phases) is FreePhases
        assert isinstance(taper, Taper)
        _require(not self._free or (np.isinf(taper.max_ratio) and not taper.sharing.symmetric))
        convex = [g.measure.convex and (g.sign < 0) == g.measure.higher_is_better for g, _ in goals]
        _require(convex[0] and np.logical_or(convex, fixed).all())
        self._taper, self.max_ratio, self._ports = taper, taper.max_ratio, variables.active

        positions, weights = variables.decode(
            np.append(np.ones(len(taper.names)), np.zeros(len(variables.phases.names)))[None]
        )
        own = model(positions, weights, replace(variables.setup, exact=True))
        _require(type(own).__module__.startswith("antopt.") and np.array_equal(own.weights, weights))
        cones = [
            [] if idle else goal.measure.cones(own) for (goal, _), idle in zip(goals, fixed, strict=True)
        ]
        _require(None not in cones)
        self._cones = [(output, cone) for output, each in enumerate(cones) for cone in each or ()]
        self._sites = {id(beam): Site(beam, own) for beam in (own, *(cone.beam for _, cone in self._cones))}
        first = self._sites[id(own)]
        _require(np.abs(first.look_responses).max() > 1e-9)
        ratios = {key: site.ratio_to(first) for key, site in self._sites.items()}
        _require(None not in ratios.values())
        for _, cone in self._cones:
            _require(not (isinstance(cone, Peak) and getattr(cone.region, "past_null", False)))
            # Total gain is not concave. But if nothing else is asked, its best is the co-polar best.
            only = alone and self._free and len(self._sites) == 1
            _require(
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
            self._centred, taper.sharing.index, self._free, self._cones, self._plain
        )
        self._size = unknowns.basis.shape[1]
        # Reading the Gram matrix off tables takes the same time however far mirrors reduce the unknowns.
        separable = unknowns.real_field and 4 * self._size >= len(self._centred)
        self._lattice = lattice_of(self._centred) if separable else None
        _require(self._lattice or self._size <= MOST_STORED)
        self._set_normal(first.look_responses)

    def _set_normal(self, responses: Array) -> None:
        look = responses @ self._unknowns.basis * np.exp(-1j * np.angle(responses.sum()))
        is_real = np.abs(look.imag).max() <= 1e-9 * np.abs(look).max()
        _require(self._free or (is_real and look.real.min() > 1e-6 * look.real.max()))
        self.normal = np.array([look.real, look.imag][: 2 - is_real])
        self.units = None if self._free else self._unknowns.shares
        self.radius = float(10 ** (MOST_LOSS_DB / 20) / np.linalg.norm(responses))

    def _site(self, beam: Beam) -> Site:
        return self._sites[id(beam)]

    def to_x(self, z: Array) -> Array:
        weights = (self._unknowns.basis @ z)[: self._ports]
        sizes = np.abs(weights) / np.abs(weights).max()
        own = (
            [sizes, np.angle(weights * weights.sum().conj())]
            if self._free
            else [self._taper.sharing.mean(sizes)]
        )
        return np.concatenate([self._geometry, *own])

    def _waves_at(self, points: Array) -> tuple[Array, Array]:
        factors, vectors = self._gains[(numbers := points[:, 3].astype(int))], np.empty((len(points), 3))
        for number in np.unique(numbers):
            site, own = self._site(self._cones[number][1].beam), numbers == number
            factors[own] *= site.element_sizes(directions := np.ascontiguousarray(points[own, :3]))
            vectors[own] = site.wave_vectors(directions)
        return factors, vectors

    @cached_property
    def _basis_beams(self) -> dict[int, Beam]:
        return {key: site.of(self._unknowns.basis.T.toarray()) for key, site in self._sites.items()}

    @cached_property
    def _height(self) -> int:
        first = next(iter(self._sites.values())).beam
        return (
            2 - self._unknowns.real_field if self._plain else 2 * first.field(first.setup.look[None]).shape[2]
        )

    def _matrices_at(self, points: Array) -> Array:
        matrices, most = np.empty((len(points), self._height, self._size)), BLOCK // len(self._centred) + 1
        for first in range(0, len(points), most):
            matrices[first : first + most] = (self._plain_rows if self._plain else self._any_rows)(
                points[first : first + most]
            )
        return matrices

    def _plain_rows(self, points: Array) -> Array:
        factors, vectors = self._waves_at(points)
        fields = (self._unknowns.basis.T @ compiled().phasors(vectors, self._centred)).T * factors[:, None]
        return np.stack([fields.real, fields.imag][: self._height], axis=1)

    def _any_rows(self, points: Array) -> Array:
        fields = np.empty((len(points), self._height // 2, self._size), complex)
        for number in np.unique(numbers := points[:, 3].astype(int)):
            beam, own = self._basis_beams[id(self._cones[number][1].beam)], numbers == number
            fields[own] = self._gains[number] * beam.responses(np.ascontiguousarray(points[own, :3]))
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
                roots.append((output, _root(self._mean_gram(number, cone))))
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
        return points[kept], self._outputs[points[kept, 3].astype(int)]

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
            own = (floors[self._outputs[numbers]] / self._gains[numbers]).tolist()
            for number, floor, (directions, sizes) in zip(
                numbers, own, search(weights, own, effort), strict=True
            ):
                found.append(
                    np.column_stack([_numbered(directions, number), self._gains[number] * sizes])[
                        sizes >= floor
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

"""The fields at a program's points, and its mean powers, as matrices in its unknowns."""

from functools import cached_property

import numpy as np

from antopt.arrays.conic import symmetry
from antopt.arrays.conic.rows import Dense, OnLattice
from antopt.arrays.conic.statement import Statement, require
from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.lattice import lattice_of
from antopt.arrays.field.memory import blocks
from antopt.arrays.field.patterned import PatternedBeam
from antopt.arrays.field.power import sincs
from antopt.arrays.measures.cones import Mean
from antopt.arrays.regions.region import joined
from antopt.core.programs import Rows
from antopt.core.space import Array

MOST_STORED = 2600  # unknowns, where the rows are stored
BLOCK = 2**21  # entries of a matrix at a time


def numbered(directions: Array, number: int) -> Array:
    """Points: each a direction and the number of its cone."""
    return np.column_stack([directions, np.full(len(directions), number)])


class Matrices:
    def __init__(self, statement: Statement, unknowns: symmetry.Unknowns) -> None:
        self._statement, self._unknowns, self._size = statement, unknowns, unknowns.basis.shape[1]
        # Reading the Gram matrix off tables takes the same time however far mirrors reduce the unknowns.
        separable = not statement.drives and unknowns.real_field and 4 * self._size >= len(statement.centred)
        self._lattice = lattice_of(statement.centred) if separable else None
        require(self._lattice or self._size <= MOST_STORED)

    def _waves_at(self, points: Array) -> tuple[Array, Array]:
        numbers, factors, vectors = (
            points[:, 3].astype(int),
            np.empty(len(points)),
            np.empty((len(points), 3)),
        )
        for number in np.unique(numbers):
            site, own = self._statement.site(self._statement.cones[number][1].beam), numbers == number
            directions = np.ascontiguousarray(points[own, :3])
            factors[own] = self._statement.gains_at(number, directions) * site.element_sizes(directions)
            vectors[own] = site.wave_vectors(directions)
        return factors, vectors

    @cached_property
    def _basis_beams(self) -> dict[int, Beam]:
        return {key: site.of(self._unknowns.basis.T.toarray()) for key, site in self._statement.sites.items()}

    @cached_property
    def height(self) -> int:
        first = self._statement.first.beam
        is_real = self._unknowns.real_field and not (self._statement.drives and self._statement.free)
        return 2 - is_real if self._statement.plain else 2 * first.field(first.setup.look[None]).shape[2]

    def _matrices_at(self, points: Array) -> Array:
        matrices, most = (
            np.empty((len(points), self.height, self._size)),
            BLOCK // len(self._statement.centred) + 1,
        )
        is_drive = np.isin(points[:, 3], self._statement.drives)
        for block in blocks(len(fields := np.flatnonzero(~is_drive)), most):
            own = fields[block]
            matrices[own] = (self._plain_rows if self._statement.plain else self._any_rows)(points[own])
        if is_drive.any():
            matrices[is_drive] = self._drive_rows(points[is_drive])
        return matrices

    def _drive_rows(self, points: Array) -> Array:
        """Their points hold an element's number in place of a direction."""
        scales = [
            self._statement.gains[number] * getattr(self._statement.cones[number][1], "scale", 0)
            for number in points[:, 3].astype(int)
        ]
        weights = self._unknowns.basis[points[:, 0].astype(int)].toarray() * np.array(scales)[:, None]
        return np.stack([weights.real, weights.imag, *[0 * weights.real] * 2][: self.height], axis=1)

    def _plain_rows(self, points: Array) -> Array:
        factors, vectors = self._waves_at(points)
        fields = (self._unknowns.basis.T @ compiled().phasors(vectors, self._statement.centred)).T * factors[
            :, None
        ]
        return np.stack([fields.real, fields.imag][: self.height], axis=1)

    def _any_rows(self, points: Array) -> Array:
        fields = np.empty((len(points), self.height // 2, self._size), complex)
        for number in np.unique(numbers := points[:, 3].astype(int)):
            beam, own = self._basis_beams[id(self._statement.cones[number][1].beam)], numbers == number
            directions = np.ascontiguousarray(points[own, :3])
            fields[own] = self._statement.gains_at(number, directions)[:, None, None] * beam.responses(
                directions
            )
        return np.concatenate([fields.real, fields.imag], axis=1)

    def rows(self, points: Array) -> Rows:
        if self._lattice:
            return OnLattice.of(self._lattice, self._unknowns, self._waves_at, points)
        return Dense(self._matrices_at, self._matrices_at(points))

    def mean_gram(self, number: int, cone: Mean) -> Array:
        beam, gain = cone.beam, self._statement.gains[number]
        if cone.regions:
            directions, weights = joined([each.power_quadrature(beam) for each in cone.regions])
            weights = weights / weights.sum()
        elif not self._statement.plain:
            return np.asarray(gain**2 * self._basis_beams[id(beam)].power_gram().real)
        elif isinstance(beam, PatternedBeam):
            directions, weights = beam.sphere_rule()
        else:
            currents = self._unknowns.basis.multiply(beam.weights.T).tocsr()
            mutual = sincs(beam.positions[0].tobytes())
            return np.asarray(
                gain**2 * sum(part.T @ (part.T @ mutual).T for part in (currents.real, currents.imag))
            )
        points, gram = numbered(directions, number), np.zeros((self._size, self._size), order="F")
        for block in blocks(len(points), 20_000 if self._lattice else 4 * BLOCK // self._size):
            rows, scales = self.rows(points[block]), weights[block] ** 0.5
            gram += rows.gram(scales, np.zeros((len(scales), self.height)))
        return gram

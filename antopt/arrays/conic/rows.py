"""The field at many points as a linear map of the unknowns: stored, or on a lattice, separated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import blas

from antopt.arrays.conic.symmetry import Unknowns
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.lattice import Lattice
from antopt.core.space import Array


@dataclass(frozen=True)
class Dense:
    matrices_at: Callable[[Array], Array]
    matrices: Array

    def __matmul__(self, z: Array) -> Array:
        return np.reshape(self.matrices.reshape(-1, len(z)) @ z, self.matrices.shape[:2])

    def adjoint(self, y: Array) -> Array:
        return np.asarray(y.ravel() @ self.matrices.reshape(-1, self.matrices.shape[2]))

    def gram(self, scales: Array, tilts: Array) -> Array:
        count, height, size = self.matrices.shape
        # The root of I + 2 q q^T.
        bend = 2 / (1 + np.sqrt(1 + 2 * (tilts**2).sum(axis=1)))
        roots = scales[:, None, None] * (
            np.eye(height) + bend[:, None, None] * tilts[:, :, None] * tilts[:, None]
        )
        rows = roots * self.matrices if height == 1 else roots @ self.matrices
        return (
            np.asarray(blas.dsyrk(1.0, rows.reshape(-1, size).T, lower=1))
            if count
            else np.zeros((size, size), order="F")
        )

    def changed(self, kept: Array, points: Array) -> Self:
        old = self.matrices if kept.all() else self.matrices[kept]
        return replace(self, matrices=np.concatenate([old, self.matrices_at(points)]))


@dataclass(frozen=True)
class OnLattice:
    """A real field in the Hartley basis. `waves_at` gives each point's factor and its wave vector.

    The product of two basis functions is a cosine of the difference of their positions plus a sine of the sum. So the
    Gram matrix is read off two small tables.
    """

    lattice: Lattice
    unknowns: Unknowns
    waves_at: Callable[[Array], tuple[Array, Array]]
    parts: tuple[Array, ...]
    """Along their last axes, per point: its factor, the phasor of the origin, and those of each step's multiples."""

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        unknowns: Unknowns,
        waves_at: Callable[[Array], tuple[Array, Array]],
        points: Array,
    ) -> Self:
        (factors, vectors), (rows, columns) = waves_at(points), lattice.shape
        waves = [each.T.copy() for each in lattice.waves(vectors, (2 * rows - 1, 2 * columns - 1))]
        return cls(
            lattice, unknowns, waves_at, (factors, np.exp(2j * np.pi * vectors @ lattice.origin), *waves)
        )

    def __matmul__(self, z: Array) -> Array:
        (factors, origins, across, along), (rows, columns) = self.parts, self.lattice.shape
        slots = self.lattice.spread((z * self.unknowns.shares)[self.unknowns.groups])
        sums = (slots.T @ across[:rows].view(float)).view(complex)
        field = np.einsum("jd,jd->d", sums, along[:columns]) * origins
        return np.asarray(factors * (field.real + field.imag))[:, None]

    def adjoint(self, y: Array) -> Array:
        (factors, origins, across, along), (rows, columns) = self.parts, self.lattice.shape
        sums = _real_table(across[:rows], (1 - 1j) * y[:, 0] * factors * origins, along[:columns])
        return np.asarray(
            np.bincount(self.unknowns.groups, sums[*self.lattice.indices.T]) * self.unknowns.shares
        )

    def gram(self, scales: Array, tilts: Array) -> Array:
        (factors, origins, across, along), (rows, columns) = self.parts, self.lattice.shape
        weights = (scales * factors) ** 2 * (1 + 2 * tilts[:, 0] ** 2)
        gram = compiled("planar").hartley_gram(
            _real_table(across, weights * (across[rows - 1] * along[columns - 1]).conj(), along),
            _real_table(across, -1j * weights * origins**2, along),
            self.lattice.indices,
            self.unknowns.groups,
            self.unknowns.shares,
        )
        return np.asarray(gram.T)

    def changed(self, kept: Array, points: Array) -> Self:
        new = self.of(self.lattice, self.unknowns, self.waves_at, points).parts
        old = self.parts if kept.all() else [part.compress(kept, axis=-1) for part in self.parts]
        return replace(
            self, parts=tuple(np.concatenate(pair, axis=-1) for pair in zip(old, new, strict=True))
        )


def _real_table(across: Array, weights: Array, along: Array) -> Array:
    """The real parts of the weighted sums of products of phasors, by one real product."""
    weighted = across * weights
    return np.asarray(np.conjugate(weighted, out=weighted).view(float) @ along.view(float).T)

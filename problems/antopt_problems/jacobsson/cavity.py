"""Finite elements inside one horn: a tensor-product mesh of fixed topology, mapped onto its shape."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import roots_legendre
from skfem import Basis, ElementLinePp, MeshLine

from antopt import Array
from antopt_problems.jacobsson.apertures import mode_shapes
from antopt_problems.jacobsson.walls import metric

STEP = 1e-20  # a complex step has no cancellation, so it may be this small


class _Axis:
    """One direction's basis, with its unknowns numbered along it so that the matrices are banded."""

    def __init__(self, nodes: Array, degree: int) -> None:
        self._mesh, self._degree, self.widths = MeshLine(nodes), degree, np.diff(nodes)
        basis = Basis(self._mesh, ElementLinePp(degree), intorder=2 * degree + 2)
        self.size, self.points, self.weights = basis.N, basis.mapping.F(basis.X)[0].ravel(), basis.dx
        self.values = np.array([np.asarray(each[0])[0] for each in basis.basis]).T
        self.rates = np.array([each[0].grad[0, 0] for each in basis.basis]).T * self.widths[0]
        dofs = basis.element_dofs.T
        cells = np.bincount(dofs.ravel(), np.repeat(np.arange(len(dofs)), degree + 1)) / np.bincount(
            dofs.ravel()
        )
        cells[basis.nodal_dofs[0, [0, -1]]] += [-0.5, 0.5]
        self.dofs = np.argsort(np.argsort(cells, kind="stable"))[dofs]

    def integrals(self, functions: Any) -> Array:
        """Each basis function against functions that may be singular at the ends, (size, functions)."""
        roots, weights = roots_legendre(40)
        a, b = (1 + roots) / 2, (1 - roots) / 2
        # A cubic change of variable takes away a singularity of the power -1/3.
        rule = (a**3 / (a**3 + b**3))[None], weights / 2 * 3 * (a * b) ** 2 / (a**3 + b**3) ** 2
        basis = Basis(self._mesh, ElementLinePp(self._degree), quadrature=rule)
        samples = functions(basis.mapping.F(basis.X)[0].ravel()).reshape(*basis.dx.shape, -1)
        local = np.einsum("ieq,eq,eqf->eif", [np.asarray(each[0]) for each in basis.basis], basis.dx, samples)
        result = np.zeros((self.size, samples.shape[2]))
        np.add.at(result, self.dofs, local)
        return result


class Mesh:
    """All that does not depend on the shape. Cells shrink towards the throat, the aperture and the walls."""

    def __init__(self, length: float, degree: int, modes: int, layers: int) -> None:
        graded = 0.2 ** np.arange(layers, 0, -1)
        even = np.linspace(0, 1, round(5 * length / 0.4) + 1)
        throat = [-0.1 * even[1], 0.06 * even[1]] * (layers > 2)
        along = np.concatenate([[-1, -0.5], throat, even, 1 - even[1] * graded, [0.3 * even[1]]])
        self.s = _Axis(np.unique(along), degree)
        self.t = _Axis(np.unique(np.concatenate([[-1, 0, 1], graded - 1, 1 - graded])), degree)
        s, t = self.s, self.t
        self.length, self.size, self.band = length, s.size * t.size, degree * (t.size + 1)
        self.dofs = (s.dofs[:, None, :, None] * t.size + t.dofs[None, :, None, :]).reshape(
            len(s.dofs) * len(t.dofs), -1
        )
        rows, columns = self.dofs[:, :, None], self.dofs[:, None, :]
        self._band_index = ((self.band + rows - columns) * self.size + columns).ravel()

        plain, by_s, by_t = (
            np.kron(s.values, t.values),
            np.kron(s.rates, t.values),
            np.kron(s.values, t.rates),
        )
        pairs = [(by_s, by_s), (by_s, by_t), (by_t, by_t), (plain, plain)]
        products = np.array([a[:, :, None] * b[:, None, :] for a, b in pairs])
        products[1] += products[1].swapaxes(1, 2).copy()
        self._products = products.reshape(4, len(plain), -1)
        per_s, per_t = np.repeat(1 / s.widths, len(s.values))[:, None], np.repeat(1 / t.widths, len(t.values))
        self._scales = np.outer(s.weights, t.weights) * np.array(
            np.broadcast_arrays(per_s**2, per_s * per_t, per_t**2, 1)
        )

        # The mean over the port, and the integrals against the aperture's modes.
        self.loads = np.zeros((self.size, 1 + modes))
        self.loads[: t.size, :1] = t.integrals(lambda at: np.full(len(at), 0.5))
        self.loads[-t.size :, 1:] = t.integrals(lambda at: mode_shapes(at, modes))

    def _cells_shape(self) -> tuple[int, ...]:
        return 4, len(self.s.widths), len(self.s.values), len(self.t.widths), len(self.t.values)

    def assemble(self, walls: Array) -> tuple[Array, Array]:
        """The stiffness and mass matrices, in banded storage."""
        coefficients = metric(walls, self.length, self.s.points, self.t.points) * self._scales
        by_cell = coefficients.reshape(self._cells_shape()).swapaxes(2, 3).reshape(4, len(self.dofs), -1)
        local = by_cell @ self._products
        stiffness, mass = (
            np.bincount(self._band_index, part.ravel(), (2 * self.band + 1) * self.size).reshape(
                -1, self.size
            )
            for part in (local[:3].sum(axis=0), local[3])
        )
        return stiffness, mass

    def slopes(self, walls: Array, by_stiffness: Array, by_mass: Array) -> Array:
        """Slopes by the cells' matrices, (cells, local, local), as slopes by the walls' parameters, (2, 4)."""
        local = np.array([by_stiffness] * 3 + [by_mass]).reshape(4, len(self.dofs), -1)
        kinds, s_cells, s_points, t_cells, t_points = self._cells_shape()
        by_cell = (local @ self._products.swapaxes(1, 2)).reshape(kinds, s_cells, t_cells, s_points, t_points)
        by_coefficients = by_cell.swapaxes(2, 3).reshape(self._scales.shape) * self._scales
        stepped = walls + 1j * STEP * np.eye(8).reshape(8, 2, 4)
        rates = metric(stepped, self.length, self.s.points, self.t.points).imag / STEP
        return np.asarray(np.einsum("kpst,kst->p", rates, by_coefficients).reshape(2, 4))


mesh_for = functools.cache(Mesh)


@dataclass
class Cavity:
    """One horn at several wavenumbers: Z = B^T (K - k^2 M)^-1 B between its port and its aperture's modes."""

    mesh: Mesh
    walls: Array
    wavenumbers: Array

    def __post_init__(self) -> None:
        (stiffness, mass), band = self.mesh.assemble(self.walls), (self.mesh.band, self.mesh.band)
        matrices = (stiffness - k * k * mass for k in self.wavenumbers)
        self._fields = np.array(
            [solve_banded(band, each, self.mesh.loads, check_finite=False) for each in matrices]
        )
        self.impedances: Array = self.mesh.loads.T @ self._fields

    def slopes(self, by_impedances: Array) -> Array:
        """By the adjoint: dZ = -W^T (dK - k^2 dM) W, with the fields W that are already known."""
        fields = self._fields[:, self.mesh.dofs]
        local = fields @ by_impedances[:, None] @ fields.swapaxes(2, 3)
        return self.mesh.slopes(
            self.walls, -local.sum(axis=0), np.tensordot(self.wavenumbers**2, local, axes=1)
        )

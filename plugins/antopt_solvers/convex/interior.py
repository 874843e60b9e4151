"""A primal-dual interior-point method, with Nesterov-Todd scaling and Mehrotra's steps, on dense normal equations."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from antopt import Array
from antopt_solvers.convex.algebra import Cones, Scaling
from antopt_solvers.convex.system import System

SHORT_OF_EDGE = 0.96


class Breakdown(Exception):
    """Rounding has used up the normal equations."""


class Iterate:
    """The unknowns u, the slack s, its dual z, and the multipliers y of normal @ z = (1, 0, ...)."""

    def __init__(self, system: System) -> None:
        self.system, cones = system, system.cones
        self.u = np.append(system.start, system.first_extras)
        self.s = system.h + system.apply(self.u)
        # Limits that the start breaks are given room, which the steps take back.
        tails, heads = cones.tail_norm(self.s), self.s[cones.heads]
        self.s[cones.heads] = np.where(
            system.is_norm & ~system.lowered, np.maximum(heads, 1.5 * tails + 0.5), heads
        )
        self.z = cones.inverse(self.s) * self.level / len(cones.sizes)
        self.y = np.zeros(len(system.program.normal))
        self._outlined = len(system.outputs)

    @property
    def design(self) -> Array:
        return self.u[: self.system.size]

    @property
    def level(self) -> float:
        return float(self.u[self.system.size])

    @property
    def gap(self) -> float:
        """As a share of the level."""
        return float(self.s @ self.z) / abs(self.level)

    def _solver(self, scaling: Scaling) -> Callable[[Array, Array], tuple[Array, Array]]:
        """Solves H du - N^T dy = a and N du = b, with a Cholesky factor for z and a small system for the rest."""
        system, size, normal = self.system, self.system.size, self.system.program.normal
        gram = system.gram(scaling)
        gram[np.diag_indices(size)] *= 1 + 1e-14 * size**0.5
        factor, fault = lapack.dpotrf(gram, lower=1, overwrite_a=1, clean=0)
        if fault:
            raise Breakdown
        units = np.eye(system.extras, len(self.u), size)
        columns = np.array(
            [system.adjoint(scaling.inverse(scaling.inverse(system.apply(each)))) for each in units]
        )
        border = np.vstack([columns[:, :size], normal])
        reduced = lapack.dpotrs(factor, border.T, lower=1)[0]
        corner = -border @ reduced
        corner[: system.extras, : system.extras] += columns[:, size:]

        def solve(a: Array, b: Array) -> tuple[Array, Array]:
            first = lapack.dpotrs(factor, a[:size], lower=1)[0]
            rest = np.linalg.solve(corner, np.append(a[size:], b) - border @ first)
            return np.append(first - reduced @ rest, rest[: system.extras]), -rest[system.extras :]

        return solve

    def step(self, least_centring: float) -> float:
        """Move on, and return a bound."""
        system, cones, normal = self.system, self.system.cones, self.system.program.normal
        scaling = Scaling(cones, self.s, self.z)
        solve, point, gap = self._solver(scaling), scaling.point, self.s @ self.z
        primal, equal = (
            system.h + system.apply(self.u) - self.s,
            np.eye(len(normal))[0] - normal @ self.design,
        )
        cost, scaled_primal = np.append(-self.y @ normal, np.eye(system.extras)[0]), scaling.inverse(primal)

        def newton(target: Array) -> tuple[Array, Array, Array, Array, Array]:
            """The steps of u, y and s, and the scaled ones of s and z, which add up to `target`."""
            du, dy = solve(system.adjoint(scaling.inverse(target - scaled_primal) + self.z) - cost, equal)
            ds = system.apply(du) + primal
            return du, dy, ds, (scaled := scaling.inverse(ds)), target - scaled

        *_, ds_scaled, dz_scaled = newton(-point)
        ahead = [min(scaling.reach(each), 1) for each in (ds_scaled, dz_scaled)]
        left = (point + ahead[0] * ds_scaled) @ (point + ahead[1] * dz_scaled) / gap
        centring = min(max(left**2, 0.05, least_centring), 0.9) * gap / len(cones.sizes)
        bend = cones.product(ds_scaled, dz_scaled) * min(2 * min(ahead), 1)
        du, dy, ds, ds_scaled, dz_scaled = newton(scaling.divide(centring * cones.identity - bend) - point)
        along_s, along_z = (min(SHORT_OF_EDGE * scaling.reach(each), 1) for each in (ds_scaled, dz_scaled))
        if not np.isfinite(du).all():
            raise Breakdown
        dz = scaling.inverse(dz_scaled)
        whole = system.bound(self.z + dz)  # it may be outside the cones, but it meets the dual's equations
        self.u, self.s = self.u + along_s * du, self.s + along_s * ds
        self.y, self.z = self.y + along_z * dy, self.z + along_z * dz
        return whole if along_z == 1 else max(whole, system.bound(self.z))

    def admit(self, points: Array, outputs: Array, excesses: Array) -> None:
        """Add points that are over their ceilings by some shares. Once there are many, idle ones go."""
        system, cones, count = self.system, self.system.cones, len(self.system.outputs)
        gap, centre, own = self.gap, self.s @ self.z / len(cones.sizes), np.s_[len(cones.sizes) - count :]
        kept = np.ones(count, bool)
        if count > 3 * self._outlined + 50:
            slack, pressure = (
                1 - (cones.tail_norm(self.s) / self.s[cones.heads])[own],
                (self.z * self.s)[cones.heads][own],
            )
            kept = (slack < max(10 * gap, 0.003)) | (pressure > 0.02 * self.level / self._outlined)
            kept[: self._outlined] = True
        entries = cones.each(np.append(np.ones(len(cones.sizes) - count, bool), kept))
        system.exchange(kept, points, outputs)
        fresh, new = (
            (system.h + system.apply(self.u))[entries.sum() :],
            Cones(system.cones.sizes[-len(points) :]),
        )
        fresh[new.heads] = new.tail_norm(fresh) + np.maximum(
            fresh[new.heads], new.tail_norm(fresh) / 9
        ) * np.maximum(excesses, gap / 2)
        self.s, self.z = (
            np.append(self.s[entries], fresh),
            np.append(self.z[entries], centre * new.inverse(fresh)),
        )

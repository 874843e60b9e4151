"""A program at finitely many points, in standard form: minimise t, with h + G u in the cones.

The unknowns u are z, then t, then under lifts a ceiling on |z|, then for an amplitude ratio the largest amplitude.
The cones are the balls, the amplitudes' inequalities and the points.
A lowered output's have the head t, and a limited one's the head 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas

import antopt
from antopt import Array
from antopt_solvers.convex import bounds
from antopt_solvers.convex.algebra import Cones, Scaling

FLOOR_DB = -140.0  # where an exact null is possible, the level must stop short of what rounding hides


@dataclass(frozen=True)
class _Ball:
    """The output is -1 for the one that only keeps z from growing without end."""

    output: int
    root: Array | float

    def __call__(self, z: Array) -> Array:
        return np.asarray(self.root * z if isinstance(self.root, float) else self.root @ z)

    def adjoint(self, y: Array) -> Array:
        return np.asarray(self.root * y if isinstance(self.root, float) else y @ self.root)

    @cached_property
    def square(self) -> Array:
        return np.asarray(blas.dsyrk(1.0, self.root, trans=1, lower=1))


class System:
    """`roles` are 1 for each lowered output, 0 for a limited one, and -1 for one that is left out.

    Limits are tightened by their `margins_db`, and those of points by `between_db` more.
    """

    def __init__(self, program: antopt.Program, roles: Array, margins_db: Array, between_db: float) -> None:
        self.program, self.roles, self.size = program, np.append(roles, 0), program.normal.shape[1]
        self._ceilings = np.append(10 ** (-(margins_db + between_db) / 20), 1)
        self._ball_ceilings = np.append(10 ** (-(margins_db + 1e-5) / 20), 1)
        self.balls = [_Ball(each.output, each.root) for each in program.balls if roles[each.output] >= 0]
        self.balls.append(_Ball(int(roles.argmax()), 10 ** (FLOOR_DB / 20) * program.normal[:1]))
        self.start = np.linalg.pinv(program.normal)[:, 0]
        self.inequalities, self._ratioed, self._lifted, self.capped = 0, False, False, False
        if program.units is not None:
            self.start = 1 / program.units / (program.normal[0] @ (1 / program.units))
            self._ratioed = bool(np.isfinite(program.max_ratio))
            self.inequalities, self._units = self.size * (1 + self._ratioed), 1 / self.start
        elif not any(ball.root >= 1 / program.radius for ball in self._round_limits):
            self.balls.append(_Ball(-1, 1 / program.radius))
            self.capped = True
        points, outputs = program.outline()
        self.rows, self.outputs = program.rows(points[roles[outputs] >= 0]), outputs[roles[outputs] >= 0]
        self._lifts, self._length = (
            program.lifts(points[roles[outputs] >= 0]),
            float(np.linalg.norm(self.start)),
        )
        self._lifted = bool(self._lifts.any())
        self.balls += [_Ball(-1, 1 / self._length)] * self._lifted
        self.first_extras = [1.5] + [1.2] * self._lifted + [min(program.max_ratio**0.5, 2)] * self._ratioed
        self.extras = len(self.first_extras)
        self._height = (self.rows @ self.start).shape[1]
        # The lowered outputs count in units of their level at the start.
        self.unit = max(float(self.levels(self.start)[self.roles == 1].max()), 1e-6)
        self._lay_out()

    @property
    def _own_balls(self) -> list[_Ball]:
        """All but the one that holds |z| under its ceiling."""
        return self.balls[: len(self.balls) - self._lifted]

    @property
    def _round_limits(self) -> list[_Ball]:
        return [
            ball for ball in self._own_balls if isinstance(ball.root, float) and not self.roles[ball.output]
        ]

    def _lay_out(self) -> None:
        ball_sizes = [
            1 + (self.size if isinstance(ball.root, float) else len(ball.root)) for ball in self.balls
        ]
        self.cones = Cones(
            np.array(ball_sizes + [1] * self.inequalities + [1 + self._height] * len(self.outputs))
        )
        self._edges = np.cumsum([0, *ball_sizes])
        self.first_point = int(self._edges[-1]) + self.inequalities
        self.owners = np.concatenate(
            [[ball.output for ball in self.balls], [-1] * self.inequalities, self.outputs]
        ).astype(int)
        self.is_norm = np.ones(len(self.owners), bool)
        self.is_norm[len(self.balls) : len(self.balls) + self.inequalities] = False
        self.lowered = (self.roles[self.owners] == 1) & self.is_norm
        self._scales = np.where(self.lowered, 1 / self.unit, 1)
        self._entry_scales = self.cones.each(self._scales)
        ceilings = self._ceilings[self.owners]
        ceilings[: len(self.balls)] = self._ball_ceilings[self.owners[: len(self.balls)]]
        by_length = np.zeros(len(self.owners))
        if self._lifted:
            by_length[len(by_length) - len(self.outputs) :] = -self._length * self._lifts
            by_length[len(self.balls) - 1], ceilings[len(self.balls) - 1] = 1, 0
        self._by_length = self.cones.identity * self.cones.each(by_length * self._scales)
        self.h = self.cones.identity * self.cones.each(ceilings * (self.is_norm & ~self.lowered))
        self._by_t = self.cones.identity * self.cones.each(self.lowered)

    def _tails(self, vector: Array) -> tuple[list[Array], Array, Array]:
        """Views of the balls' tails, of the inequalities, and of the points' tails (m, k)."""
        balls = [vector[low + 1 : high] for low, high in zip(self._edges[:-1], self._edges[1:], strict=True)]
        return (
            balls,
            vector[self._edges[-1] : self.first_point],
            vector[self.first_point :].reshape(-1, 1 + self._height)[:, 1:],
        )

    def apply(self, u: Array) -> Array:
        """G u."""
        z, result = u[: self.size], np.zeros(len(self.h))
        balls, linear, points = self._tails(result)
        if z.any():
            points[:] = self.rows @ z
        for ball, tail in zip(self.balls, balls, strict=True):
            tail[:] = ball(z)
        if self.inequalities:
            sizes, top = z * self._units, u[-1]
            linear[:] = (
                np.append(sizes - top / self.program.max_ratio, top - sizes) if self._ratioed else sizes
            )
        result = result * self._entry_scales + u[self.size] * self._by_t
        return np.asarray(result + u[self.size + 1] * self._by_length if self._lifted else result)

    def adjoint(self, y: Array) -> Array:
        """G^T y."""
        balls, linear, points = self._tails(y * self._entry_scales)
        by_z = self.rows.adjoint(points) + sum(
            ball.adjoint(tail) for ball, tail in zip(self.balls, balls, strict=True)
        )
        extras = [y @ self._by_t, *([y @ self._by_length] if self._lifted else [])]
        if self._ratioed:
            low, high = np.split(linear, 2)
            return np.append(
                by_z + (low - high) * self._units, [*extras, high.sum() - low.sum() / self.program.max_ratio]
            )
        return np.append(by_z + (linear * self._units if self.inequalities else 0), extras)

    def gram(self, scaling: Scaling) -> Array:
        """The part of G^T W^-2 G that belongs to z, as a lower triangle."""
        balls, _, points = self._tails(scaling.tilt)
        factors, diagonal = scaling.factors * self._scales, np.zeros(self.size)
        gram = self.rows.gram(factors[len(factors) - len(points) :], points)
        for ball, tilt, factor in zip(self.balls, balls, factors, strict=False):
            if isinstance(ball.root, float):
                diagonal += (factor * ball.root) ** 2
            else:
                gram += factor**2 * ball.square
            gram = blas.dsyr(2 * factor**2, ball.adjoint(tilt), a=gram, lower=1, overwrite_a=1)
        if self.inequalities:
            diagonal += (factors[~self.is_norm] ** 2).reshape(-1, self.size).sum(axis=0) * self._units**2
        gram[np.diag_indices(self.size)] += diagonal
        return gram

    def levels(self, z: Array) -> Array:
        """Each output's highest amplitude on the present points and balls."""
        levels = np.zeros(len(self.roles))
        np.maximum.at(
            levels, self.outputs, np.linalg.norm(self.rows @ z, axis=1) + self._lifts * np.linalg.norm(z)
        )
        for ball in self._own_balls:
            levels[ball.output] = max(levels[ball.output], float(np.linalg.norm(ball(z))))
        return levels

    def ceilings(self, t: float) -> Array:
        """The amplitude that each output is to stay under."""
        return np.where(self.roles == 1, t * self.unit, np.where(self.roles, np.inf, self._ceilings))

    def exchange(self, kept: Array, points: Array, outputs: Array) -> None:
        self.rows, self.outputs = self.rows.changed(kept, points), np.append(self.outputs[kept], outputs)
        self._lifts = np.append(self._lifts[kept], self.program.lifts(points))
        self._lay_out()

    def bound(self, dual: Array) -> float:
        """An amplitude that no design gets the lowered outputs under. It holds for any `dual` whatever.

        With the norm of its tail as each head, the dual is in the cones, so its product with h + G u is not negative.
        That leaves a linear form in z, whose largest value over the amplitudes or a ball has a closed form.
        """
        tails, program = dual * self.cones.tails, self.program
        if program.units is None:
            tightest = max(self._round_limits, key=lambda ball: float(ball.root))
            self._tails(tails)[0][[ball is tightest for ball in self.balls].index(True)][:] = 0
        heads = self.cones.tail_norm(tails)
        if self._lifted:
            # The lifts earn a multiple of |z|, which is at least any linear form of that size.
            last, heads[len(self.balls) - 1] = self._tails(tails)[0][-1], 0
            last *= -(heads @ self._by_length[self.cones.heads]) / (np.linalg.norm(last) + 1e-300)
        form = self.adjoint(tails)[: self.size]
        if program.units is None:
            most = bounds.over_ball(form, program.normal, 1 / float(tightest.root))
        else:
            most = bounds.over_amplitudes(
                form / program.units, program.normal[0] / program.units, program.max_ratio
            )
        bound = self.unit * (-most - heads[~self.lowered].sum()) / (heads[self.lowered].sum() + 1e-300)
        return float(bound) if bound > 1.01 * 10 ** (FLOOR_DB / 20) else 0.0

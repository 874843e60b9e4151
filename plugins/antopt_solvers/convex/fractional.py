"""The least of a largest ratio: Dinkelbach's iteration on linear programs, which rows join as they are broken."""

from collections.abc import Callable

import numpy as np

import antopt
from antopt import Array
from antopt_solvers.convex.exchange import decibels

ROUNDS = 60
LONGEST = 1e3  # z's first entry, over that of incoherent weights: more loses over 40 dB of gain


def _spread(count: int, most: int) -> Array:
    return np.isin(np.arange(count), np.linspace(0, count - 1, most).astype(int))


def _crests(excesses: Array) -> Array:
    padded = np.pad(excesses, 1, constant_values=-np.inf)
    return np.asarray((excesses > padded[:-2]) & (excesses >= padded[2:]))


class _Rows:
    """All the ratios, stacked. The rows that keep z positive are ratios with nothing below."""

    def __init__(self, form: antopt.Fractions, lowered: set[int]) -> None:
        kept = [each for each in form.ratios if each.output or 0 in lowered]
        pairs = [np.broadcast_arrays(each.above, each.below) for each in kept]
        pairs.append((-form.positive, 0 * form.positive))
        self.above, self.below = (np.vstack(side) for side in zip(*pairs, strict=True))
        counts, size = [len(above) for above, _ in pairs], form.positive.shape[1]
        self.outputs = np.repeat([*(each.output for each in kept), -1], counts)
        self.lowered = np.isin(self.outputs, [*lowered])
        # z has no scale of its own. Where some ratios share a denominator, that sets it, so that it cannot vanish.
        shared = [each.below[0] for each in kept if each.output in lowered and len(each.below) == 1]
        self.normal = shared[0] if shared else self.below[self.lowered].mean(axis=0)
        self.active = np.concatenate(
            [_spread(count, 3 + size * count // len(form.positive)) for count in counts]
        )
        self.active[self.outputs < 0] = _spread(len(form.positive), 2 * size)

    def scales(self, z: Array, level: float) -> Array:
        """The reciprocals of the rows' ceilings. Positivity counts in units of the lowest."""
        ceilings = np.maximum(self.below @ z, 1e-4 * self.below[:, 0] * np.abs(z[0])) * np.where(
            self.lowered, level, 1
        )
        lit = (self.outputs >= 0) & (self.above[:, 0] > 0) & (ceilings > 0)
        ceilings[self.outputs < 0] = min((ceilings[lit] / self.above[lit, 0]).min(initial=np.inf), z[0])
        return np.asarray(1 / np.maximum(ceilings, 1e-12))


class Search:
    """Lowers the highest of the `lowered` outputs, with the limits at most 0 dB. `watch` is called between programs."""

    def __init__(
        self, form: antopt.Fractions, lowered: set[int], gap_db: float, watch: Callable[[], object]
    ) -> None:
        self._rows, self._gap, self._watch = _Rows(form, lowered), 10 ** (gap_db / 10) - 1, watch
        self.z, self._level = np.eye(len(self._rows.normal))[0] / self._rows.normal[0], 1.0
        self._bound, self._tightened = 0.0, False
        self.pressures: dict[int, float] = {}
        """How much each output holds the level up."""

    @property
    def level_db(self) -> float:
        return decibels(self._level) / 2

    @property
    def bound_db(self) -> float:
        return decibels(self._bound) / 2

    def tighten(self, margins_db: Array) -> None:
        """From here on, each limit has a margin, and so nothing more is proved."""
        self._rows.above *= 10 ** (np.concatenate([[0], margins_db, [0]])[self._rows.outputs, None] / 10)
        self._tightened = True

    def _step(self, trial: float) -> Array | None:
        """One linear program: the least excess over a level. Returns each active row's share in it."""
        from scipy.optimize import linprog

        rows, own, normal = self._rows, self._rows.active, self._rows.normal
        scales, factors, longest = (
            rows.scales(self.z, trial),
            np.where(rows.lowered, trial, 1),
            LONGEST / normal[0],
        )
        matrix = (rows.above[own] - factors[own, None] * rows.below[own]) * scales[own, None]
        result = linprog(
            np.append(0 * normal, 1), np.column_stack([matrix, -1.0 * rows.lowered[own]]), np.zeros(len(matrix)),
            [np.append(normal, 0)], [1], [(-longest, longest)] * len(normal) + [(None, None)],
            options={"presolve": False},
        )  # fmt: skip
        if result.status:
            return None
        self.z, duals, excess = (
            result.x[:-1],
            np.maximum(-result.ineqlin.marginals, 0),
            result.eqlin.marginals[0],
        )
        # Weak duality, with the most that its residual can do.
        if not self._tightened and excess > longest * np.abs(duals @ matrix - excess * normal).sum():
            self._bound = max(self._bound, trial)
        self.pressures = {
            int(each): float(duals[rows.outputs[own] == each].sum()) for each in np.unique(rows.outputs)
        }
        return np.asarray(duals * (scales * rows.lowered)[own])

    def converges(self) -> bool:
        rows, gap = self._rows, self._gap
        for _ in range(ROUNDS):
            self._watch()
            # A little under the present level, so that a positive excess proves a bound.
            if (shares := self._step(trial := self._level * (1 - gap / 2))) is None:
                return False
            above, below, own = rows.above @ self.z, rows.below @ self.z, rows.active
            self._level = level = float(
                np.clip(shares @ above[own] / (shares @ below[own] + 1e-300), trial / 100, trial * 100)
            )
            excesses = (above - np.where(rows.lowered, level, 1) * below) * rows.scales(self.z, level)
            broken = excesses > np.where(rows.lowered | (rows.outputs < 0), gap / 2, gap / 50)
            joining, in_conflict = (
                broken & _crests(excesses) & ~own,
                self._bound > 1 and 0 not in rows.outputs,
            )
            if (in_conflict or not joining.any()) and abs(level / trial - 1) < gap:
                return True
            rows.active = own | joining
        return False

"""The least of a largest ratio: Dinkelbach's iteration on linear programs, which rows join as they are broken."""

from collections.abc import Callable
from typing import Any

import numpy as np

import antopt
from antopt import Array
from antopt_solvers.convex.exchange import decibels

ROUNDS = 60
TIE_DB = 0.005  # closer to a constant ratio than this, a design gives up gain for nothing
LONGEST = 1e3  # z's first entry, over that of incoherent weights: more loses over 40 dB of gain
MODEST = 3.0  # the same, for programs that have lost their precision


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
        # z has no scale of its own. A form that some ratios share sets it, so that this cannot vanish.
        own = [each for each in kept if each.output in lowered]
        sides = [each.below for each in own] + [each.above for each in own]
        shared = [side[0] for side in sides if len(side) == 1]
        self.normal = shared[0] if shared else self.below[self.lowered].mean(axis=0)
        self.active = np.concatenate(
            [_spread(count, 3 + size * count // len(form.positive)) for count in counts]
        )
        self.active[self.outputs < 0] = _spread(len(form.positive), 2 * size)

    def highest_constant(self) -> float:
        """Of the lowered ratios that are the same for every design; zero if there is none."""
        own = self.lowered & (self.below[:, 0] > 0)
        above, below = self.above[own], self.below[own]
        ratios = above[:, :1] / below[:, :1]
        return float(ratios[np.abs(above - ratios * below).max(axis=1) <= 1e-12 * above[:, 0]].max(initial=0))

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
        self,
        form: antopt.Fractions,
        lowered: set[int],
        gap_db: float,
        watch: Callable[[], object],
        longest: float = LONGEST,
    ) -> None:
        self._rows, self._gap, self._watch = _Rows(form, lowered), 10 ** (gap_db / 10) - 1, watch
        self._longest = longest / self._rows.normal[0]
        self.z, self._tightened = np.eye(len(self._rows.normal))[0] / self._rows.normal[0], False
        # Where a ratio is constant, as a floor's is at the beam, many designs may tie there, and a program's
        # vertices would wander among them. So that level is tried first, for the most gain.
        self._bound = self._rows.highest_constant() if 0 in lowered else 0.0
        self._tied, self._level = self._bound > 0, self._bound * 10 ** (TIE_DB / 10) or 1.0
        self.pressures: dict[int, float] = {}
        """How much each output holds the level up."""

    @property
    def level_db(self) -> float:
        return decibels(self._level) / 2

    @property
    def bound_db(self) -> float:
        return decibels(self._bound) / 2

    @property
    def at_cap(self) -> bool:
        return bool(self.z[0] > 0.99 * self._longest)

    def tighten(self, margins_db: Array) -> None:
        """From here on, each limit has a margin, and so nothing more is proved."""
        self._rows.above *= 10 ** (np.concatenate([[0], margins_db, [0]])[self._rows.outputs, None] / 10)
        self._tightened = True

    def _program(self, level: float, costs: Array, slack: float | None) -> tuple[Any, Array, Array]:
        """One linear program in z and the lowered rows' excess, which is `slack` if that is given.

        Returns its result, and the active rows with their scales.
        """
        from scipy.optimize import linprog

        rows, own, longest = self._rows, self._rows.active, self._longest
        scales, factors = rows.scales(self.z, level)[own], np.where(rows.lowered, level, 1)
        matrix = (rows.above[own] - factors[own, None] * rows.below[own]) * scales[:, None]
        result = linprog(
            costs, np.column_stack([matrix, -1.0 * rows.lowered[own]]), np.zeros(len(matrix)),
            [np.append(rows.normal, 0)], [1], [(-longest, longest)] * len(self.z) + [(slack, slack)],
            options={"presolve": False},
        )  # fmt: skip
        if not result.status:
            self.z = result.x[:-1]
        return result, matrix, scales

    def _lower(self, trial: float) -> bool:
        """The least excess over a level, and the level that follows from it."""
        result, matrix, scales = self._program(trial, np.append(0 * self.z, 1), None)
        if result.status:
            return False
        rows, own = self._rows, self._rows.active
        duals, excess = np.maximum(-result.ineqlin.marginals, 0), result.eqlin.marginals[0]
        # Weak duality, with the most that its residual can do.
        residual = self._longest * np.abs(duals @ matrix - excess * rows.normal).sum()
        if not self._tightened and excess > residual:
            self._bound = max(self._bound, trial)
        self.pressures = {
            int(each): float(duals[rows.outputs[own] == each].sum()) for each in np.unique(rows.outputs)
        }
        shares = duals * scales * rows.lowered[own]
        level = shares @ rows.above[own] @ self.z / (shares @ rows.below[own] @ self.z + 1e-300)
        self._level = float(np.clip(level, trial / 100, trial * 100))
        return True

    def _saves_power(self) -> bool:
        """Of the designs at the present level, the one that sends the least, if there is one."""
        return not self._program(self._level, np.eye(len(self.z) + 1)[0], 0)[0].status

    def converges(self) -> bool:
        rows, gap = self._rows, self._gap
        for _ in range(ROUNDS):
            self._watch()
            # A little under the present level, so that a positive excess proves a bound.
            trial = self._level * (1 - gap / 2)
            self._tied = self._tied and self._saves_power()
            if not (self._tied or self._lower(trial)):
                return False
            level = self._level
            ceilings = np.where(rows.lowered, level, 1) * (rows.below @ self.z)
            excesses = (rows.above @ self.z - ceilings) * rows.scales(self.z, level)
            broken = excesses > np.where(rows.lowered | (rows.outputs < 0), gap / 2, gap / 50)
            joining = broken & _crests(excesses) & ~rows.active
            in_conflict = self._bound > 1 and 0 not in rows.outputs
            if (in_conflict or not joining.any()) and abs(level / trial - 1) < gap:
                return True
            rows.active |= joining
        return False

"""The least of a largest ratio: Dinkelbach's iteration on linear programs, which rows join as they are broken."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import antopt
from antopt import Array

ROUNDS = 60
LONGEST = 1e3  # z's first entry, over that of incoherent weights: more loses over 40 dB of gain


@dataclass(frozen=True)
class Answer:
    z: Array
    level_db: float
    bound_db: float
    pressures: dict[int, float]
    """How much each output holds the level up."""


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


def lowest(
    form: antopt.Fractions, lowered: set[int], gap_db: float, watch: Callable[[], object]
) -> Answer | None:
    """Minimise the highest of the `lowered` outputs, with the limits at most 0 dB. None if that fails."""
    from scipy.optimize import linprog

    rows, gap = _Rows(form, lowered), 10 ** (gap_db / 10) - 1
    normal = rows.below[rows.lowered].mean(axis=0)
    z, level, bound, longest = np.eye(len(normal))[0] / normal[0], 1.0, 0.0, LONGEST / normal[0]
    for _ in range(ROUNDS):
        watch()
        # A little under the present level, so that a positive excess proves a bound.
        trial, own = level * (1 - gap / 2), rows.active
        scales, factors = rows.scales(z, trial), np.where(rows.lowered, trial, 1)
        matrix = (rows.above[own] - factors[own, None] * rows.below[own]) * scales[own, None]
        result = linprog(
            np.append(0 * z, 1), np.column_stack([matrix, -1.0 * rows.lowered[own]]), np.zeros(len(matrix)),
            [np.append(normal, 0)], [1], [(-longest, longest)] * len(z) + [(None, None)], options={"presolve": False},
        )  # fmt: skip
        if result.status:
            return None
        z, duals, excess = result.x[:-1], np.maximum(-result.ineqlin.marginals, 0), result.eqlin.marginals[0]
        # Weak duality, with the most that its residual can do.
        if excess > longest * np.abs(duals @ matrix - excess * normal).sum():
            bound = max(bound, trial)
        above, below, shares = rows.above @ z, rows.below @ z, duals * (scales * rows.lowered)[own]
        level = float(np.clip(shares @ above[own] / (shares @ below[own] + 1e-300), trial / 100, trial * 100))
        excesses = (above - np.where(rows.lowered, level, 1) * below) * rows.scales(z, level)
        broken = excesses > np.where(rows.lowered | (rows.outputs < 0), gap / 2, gap / 50)
        joining = broken & _crests(excesses) & ~own
        if not joining.any() and abs(level / trial - 1) < gap:
            pressures = {
                int(output): float(duals[rows.outputs[own] == output].sum()) for output in {*rows.outputs}
            }
            return Answer(z, 10 * np.log10(level), 10 * np.log10(bound) if bound else -np.inf, pressures)
        rows.active = own | joining
    return None

"""How good runs are on the way, and not only at their end."""

import math
from collections.abc import Sequence

import numpy as np

from antopt.bench.summary import Standing, sign_of
from antopt.core.space import Array
from antopt.runs.record import Record

TARGET_SHARES = np.logspace(0, -3, 13)[1:]  # of the way back from the best value to the first
HEADLINE = 3  # the target a tenth of the way back
GRID = 40


class Anytime:
    """How soon one problem's runs reach a ladder of targets between their first and their best values."""

    def __init__(self, runs: Sequence[Record], most_evaluations: int = 2) -> None:
        traced = [losses[np.isfinite(losses)] for losses in map(self.losses, runs)]
        traced = [each for each in traced if len(each)] or [np.zeros(1)]
        best, first = min(each.min() for each in traced), float(np.median([each[0] for each in traced]))
        self.targets: Array = best + max(first - best, 1e-9) * TARGET_SHARES
        seconds = max([run.cpu_seconds for run in runs] + [1e-4])
        self._whole_budget = np.geomspace(1, max([run.budget or run.evaluations for run in runs] + [2]), GRID)
        self.grids = {
            "evaluations": np.geomspace(1, max([run.evaluations for run in runs] + [most_evaluations]), GRID),
            "cpu_seconds": np.geomspace(seconds / 1000, seconds, GRID),
        }

    @staticmethod
    def losses(run: Record) -> Array:
        """The trace with smaller being better, and infinite while nothing is feasible, or if the run failed."""
        values = sign_of(run) * np.array(run.trace.value, dtype=float)
        return np.where(
            (np.array(run.trace.violation) == 0) & np.isfinite(values) & (not run.failed), values, np.inf
        )

    def curves(self, entry: Standing, cost: str, grid: Array | None = None) -> Array:
        """Each run's best loss at each cost of the grid, (runs, grid)."""
        grid = self.grids[cost] if grid is None else grid
        return np.array([
            np.append(np.inf, np.minimum.accumulate(self.losses(run)))[
                np.searchsorted(getattr(run.trace, cost), grid * (1 + 1e-9), side="right")
            ]
            for run in entry.runs
        ])  # fmt: skip

    def ecdf(self, entry: Standing, cost: str = "evaluations") -> Array:
        """The share of pairs of a run and a target that are reached, at each cost of the grid."""
        return np.asarray((self.curves(entry, cost)[:, :, None] <= self.targets).mean(axis=(0, 2)))

    def score(self, entry: Standing) -> float:
        """The area under the ECDF on a log scale of evaluations, from 0 to 1."""
        return float(
            (self.curves(entry, "evaluations", self._whole_budget)[:, :, None] <= self.targets).mean()
        )

    def expected_cost(self, entry: Standing, cost: str) -> float:
        """The expected running time to the headline target: all that the runs spent on it, per success."""
        spent, successes = 0.0, 0
        for run in entry.runs:
            reached = np.flatnonzero(self.losses(run) <= self.targets[HEADLINE])
            spent += getattr(run.trace, cost)[reached[0]] if len(reached) else getattr(run, cost)
            successes += bool(len(reached))
        return spent / successes if successes else math.inf

    def quartiles(self, entry: Standing, cost: str, grid: Array | None = None) -> Array:
        """Of the best value so far, in its own sign, (3, grid); NaN where too few runs have one."""
        ranks = np.ceil(np.array([0.25, 0.5, 0.75]) * len(entry.runs)).astype(int) - 1
        losses = np.sort(self.curves(entry, cost, grid), axis=0)[ranks]
        return np.where(np.isfinite(losses), sign_of(entry.runs[0]) * losses, np.nan)


def median_curve(entry: Standing, points: int) -> list[tuple[int, float]]:
    """The evaluations and the median best value, wherever that changes on a log scale of the budget."""
    grid = np.unique(np.geomspace(1, entry.runs[0].budget or 1, points).round())
    medians = [
        float(f"{value:.5g}") for value in Anytime(entry.runs).quartiles(entry, "evaluations", grid)[1]
    ]
    return [
        (int(count), value)
        for count, value, before in zip(grid, medians, [math.nan, *medians], strict=False)
        if math.isfinite(value) and value != before
    ]

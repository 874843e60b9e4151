"""Intervals, rank tests and anytime measures. docs/comparing.md gives the definitions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from antopt.bench.summary import Standing, loss, sign_of
from antopt.core.space import Array
from antopt.runs.record import Record

LEVEL = 0.05
TRACKS = ("structured", "black-box")
TARGET_SHARES = np.logspace(0, -3, 13)[1:]  # of the way back from the best value to the first
HEADLINE = 3  # the target a tenth of the way back
GRID = 40


def median_interval(losses: Sequence[float]) -> tuple[float, float]:
    """The order statistics that hold the median with 95% confidence; with under six runs, the range."""
    ordered, outside = sorted(losses), max(int(stats.binom.ppf(LEVEL / 2, len(losses), 0.5)) - 1, 0)
    return ordered[outside], ordered[-1 - outside]


def holm(p_values: Sequence[float]) -> Array:
    """Holm's step-down adjustment."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.minimum(
        np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1)), 1
    )
    return adjusted


def _comparable(entry: Standing) -> Array:
    """Losses rounded to what the referee can tell; infeasible runs come late, and failed ones last."""
    decimals = 2 if entry.runs[0].goals[0].unit.startswith("dB") else 4
    return np.array([2e300 if run.failed else min(round(loss(run), decimals), 1e300) for run in entry.runs])


def p_value(a: Standing, b: Standing) -> float:
    """Two-sided Mann-Whitney."""
    ours, theirs = _comparable(a), _comparable(b)
    return float(stats.mannwhitneyu(ours, theirs).pvalue) if np.ptp(np.append(ours, theirs)) else 1.0


def win_share(a: Standing, b: Standing) -> float:
    """The share of pairs of runs that a wins, with ties as halves."""
    return float((1 - np.sign(_comparable(a)[:, None] - _comparable(b))).mean() / 2)


@dataclass(frozen=True)
class Place:
    entry: Standing
    rank: int
    tied: bool

    @property
    def label(self) -> str:
        return f"{self.rank}{'=' * self.tied}"


def places(entries: Sequence[Standing]) -> list[Place]:
    """One problem's standings, ranked within each track.

    The leader is tested against all below it, with Holm's correction. Those next to it that do not differ
    share its rank, and the first that does differ leads the rest.
    """
    result = []
    for track in TRACKS:
        rest, rank = [entry for entry in entries if not entry.skipped and entry.track == track], 1
        while rest:
            differs = holm([p_value(rest[0], other) for other in rest[1:]]) < LEVEL
            # However few the runs, no solver ties with one that has a result when it has none.
            differs |= np.array(
                [bool(rest[0].feasible) and not other.feasible for other in rest[1:]], dtype=bool
            )
            count = 1 + int(np.argmax(np.append(differs, True)))
            result += [Place(entry, rank, count > 1) for entry in rest[:count]]
            rest, rank = rest[count:], rank + count
    return result


class Anytime:
    """How soon one problem's runs reach a ladder of targets between their first and their best values."""

    def __init__(self, runs: Sequence[Record]) -> None:
        traced = [losses[np.isfinite(losses)] for losses in map(self.losses, runs)]
        traced = [each for each in traced if len(each)] or [np.zeros(1)]
        best, first = min(each.min() for each in traced), float(np.median([each[0] for each in traced]))
        self.targets: Array = best + max(first - best, 1e-9) * TARGET_SHARES
        seconds = max([run.cpu_seconds for run in runs] + [0.01])
        self.grids = {
            "evaluations": np.geomspace(1, max([run.budget or run.evaluations for run in runs] + [2]), GRID),
            "cpu_seconds": np.geomspace(seconds / 1000, seconds, GRID),
        }

    @staticmethod
    def losses(run: Record) -> Array:
        """The trace with smaller being better, and infinite while nothing is feasible."""
        values = sign_of(run) * np.array(run.trace.value, dtype=float)
        return np.where((np.array(run.trace.violation) == 0) & np.isfinite(values), values, np.inf)

    def curves(self, entry: Standing, cost: str) -> Array:
        """Each run's best loss at each cost of the grid, (runs, grid)."""
        return np.array([
            np.append(np.inf, np.minimum.accumulate(self.losses(run)))[
                np.searchsorted(getattr(run.trace, cost), self.grids[cost] * (1 + 1e-9), side="right")
            ]
            for run in entry.runs
        ])  # fmt: skip

    def ecdf(self, entry: Standing, cost: str = "evaluations") -> Array:
        """The share of pairs of a run and a target that are reached, at each cost of the grid."""
        return np.asarray((self.curves(entry, cost)[:, :, None] <= self.targets).mean(axis=(0, 2)))

    def score(self, entry: Standing) -> float:
        """The area under the ECDF on a log scale of evaluations, from 0 to 1."""
        return float(self.ecdf(entry).mean())

    def expected_cost(self, entry: Standing, cost: str) -> float:
        """The expected running time to the headline target: all that the runs spent on it, per success."""
        spent, successes = 0.0, 0
        for run in entry.runs:
            reached = np.flatnonzero(self.losses(run) <= self.targets[HEADLINE])
            spent += getattr(run.trace, cost)[reached[0]] if len(reached) else getattr(run, cost)
            successes += bool(len(reached))
        return spent / successes if successes else math.inf

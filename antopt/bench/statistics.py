"""Intervals, rank tests and ranks. docs/comparing.md gives the definitions."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from antopt.bench.summary import Standing
from antopt.core.space import Array

LEVEL = 0.05
TRACKS = ("structured", "black-box")
MOST_EXACT = 60  # runs in both samples together; from there on the normal approximation is close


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


@functools.lru_cache(maxsize=4096)
def _rank_sums(doubled_ranks: tuple[int, ...], count: int) -> Array:
    """In how many ways `count` of the ranks add up to each sum."""
    ways = np.zeros((count + 1, sum(sorted(doubled_ranks)[-count:]) + 1))
    ways[0, 0] = 1
    for rank in doubled_ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return np.asarray(ways[count])


def mann_whitney(ours: Sequence[float], theirs: Sequence[float]) -> float:
    """The two-sided p-value. On small samples it is exact, ties included, which scipy's own is not."""
    pooled = np.sort([*ours, *theirs])
    if pooled[0] == pooled[-1]:
        return 1.0
    if len(pooled) > MOST_EXACT:
        return float(stats.mannwhitneyu(ours, theirs, method="asymptotic").pvalue)

    def doubled_ranks(values: Sequence[float] | Array) -> Array:
        return np.asarray(np.searchsorted(pooled, values) + np.searchsorted(pooled, values, side="right") + 1)

    ways, found = _rank_sums(tuple(doubled_ranks(pooled).tolist()), len(ours)), doubled_ranks(ours).sum()
    return float(min(2 * min(ways[: found + 1].sum(), ways[found:].sum()) / ways.sum(), 1))


def p_value(a: Standing, b: Standing) -> float:
    return mann_whitney(a.keys, b.keys)


def win_share(a: Standing, b: Standing) -> float:
    """The share of pairs of runs that a wins, with ties as halves."""
    return float((1 - np.sign(np.subtract.outer(a.keys, b.keys))).mean() / 2)


def too_few_seeds(entries: Sequence[Standing]) -> list[str]:
    """A sentence for each track in which even solvers whose runs never overlap would tie."""
    lines = []
    for track in TRACKS:
        counts = [len(entry.runs) for entry in entries if not entry.skipped and entry.track == track]
        tests = len(counts) - 1
        if tests > 0 and 2 * tests / math.comb(counts[0] + min(counts[1:]), counts[0]) >= LEVEL:
            needed = next(n for n in itertools.count(2) if 2 * tests / math.comb(2 * n, n) < LEVEL)
            lines.append(
                f"Too few seeds: with {min(counts)}, rank tests cannot separate the {len(counts)} solvers of the "
                f"{track} track, so a tie says nothing. That takes {needed} seeds for each."
            )
    return lines


@dataclass(frozen=True)
class Place:
    entry: Standing
    rank: int
    tied: bool

    @property
    def label(self) -> str:
        return f"{self.rank}{'=' * self.tied}"


def ranked(entries: Sequence[Standing]) -> list[Place]:
    """Standings from the best to the worst, with their ranks.

    The leader is tested against all below it, with Holm's correction. Those next to it that do not differ
    share its rank, and the first that does differ leads the rest.
    """
    result: list[Place] = []
    rest = [entry for entry in entries if not entry.skipped]
    while rest:
        differs = holm([p_value(rest[0], other) for other in rest[1:]]) < LEVEL
        # However few the runs, no solver ties with one that has a result when it has none.
        differs |= np.array([bool(rest[0].feasible) and not other.feasible for other in rest[1:]], dtype=bool)
        count, rank = 1 + int(np.argmax(np.append(differs, True))), len(result) + 1
        result += [Place(entry, rank, count > 1) for entry in rest[:count]]
        rest = rest[count:]
    return result


def places(entries: Sequence[Standing]) -> list[Place]:
    """One problem's standings, ranked within each track."""
    return [place for track in TRACKS for place in ranked([each for each in entries if each.track == track])]

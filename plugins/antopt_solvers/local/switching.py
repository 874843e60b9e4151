"""Tabu search over the moves that a problem scores all at once: flips, swaps that keep a count, and phase steps."""

from collections.abc import Callable

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared

DRAFTS = 24
STARTS, SHORT = 8, 4  # for each short walk; and its steps for each variable
POPULATION, PATIENCE = 10, 150  # designs; and children without a gain before a fresh start
MOST_STEPS = 1500  # in one walk
LONGEST_REST = 8  # steps, for which a changed variable is left alone
NEAR_DB = 0.08  # an estimate this close to the best may be of a better design
PER_MOVE = 800  # variables; with more, several moves are made at a time

Rank = tuple[float, float]
"""A design's excess over its limits, and its objective."""


def _several(moves: antopt.Moves, costs: Array, weights: Array, most: int) -> list[int]:
    """The best move or swap that the limits on counts allow, and then up to `most` in all while they lower the cost."""
    held = np.flatnonzero(moves.counts[1:]) + 1
    rises = moves.changes[moves.counts.argmax()] > 0 if moves.counts.any() else np.zeros(len(costs), bool)
    up, down = (
        side[np.argpartition(costs[side], size)[:size]] if len(side) > (size := 40 + 4 * most) else side
        for side in (np.flatnonzero((rises == way) & np.isfinite(costs)) for way in (True, False))
    )
    pool = np.concatenate([up, down])
    # The last of each side is no move at all, so that a single move is a swap too.
    a, b = np.append(np.arange(len(up)), len(pool)), np.arange(len(up), len(pool) + 1)
    own, pairs = np.append(costs[pool], 0), np.zeros((len(pool) + 1,) * 2)
    pairs[:-1, :-1] = np.einsum("o,oab->ab", weights, moves.jointly(pool))
    steps, counts = np.hstack([moves.changes[held][:, pool], np.zeros((len(held), 1))]), moves.values[held]
    swaps, added, chosen = pairs[a][:, b], steps[:, a, None] + steps[:, None, b], list[int]()
    swaps[-1, -1] = np.inf
    for turn in range(most):
        excess = np.maximum(counts[:, None, None] + added, 0).sum(axis=0) - np.maximum(counts, 0).sum()
        totals = own[a, None] + own[b] + swaps + 1e6 * excess
        i, j = divmod(int(totals.argmin()), len(b))
        if not totals[i, j] < (0 if turn else 1e5):
            break
        counts = counts + added[:, i, j]
        for made in {a[i], b[j]} - {len(pool)}:
            chosen.append(pool[made])
            own += pairs[made]
            own[:-1][moves.variables[pool] == moves.variables[pool[made]]] = np.inf
    return chosen


class _Walk:
    def __init__(self, task: antopt.Task) -> None:
        self._task, self._per_tolerance = task, 1 / shared.tolerances(task)
        self._weights = np.ones(1 + len(task.constraints))
        self._best, self._least, self._due = task.space.lower, (np.inf, np.inf), 0

    def promise(self, x: Array) -> float:
        """A sort key for starts. Their limits count too, but less than in the end."""
        moves = self._task.moves(x, 8)
        return float(
            moves.smoothed[0] + np.maximum(moves.values[1:], 0) @ np.where(moves.counts[1:], 0.1, 0.5)
        )

    def _hand_in(self) -> None:
        self._due, self._task.proposal = self._task.evaluations + len(self._best) // 8 - 12, None
        self._task.evaluate(self._best)

    def _see(self, x: Array, rank: Rank) -> None:
        """Estimates run a little low, so the task judges. An evaluation takes long on a large array, so it can wait."""
        task = self._task
        if (rank[0], rank[1] - NEAR_DB * (not task.proposal)) < self._least and rank != self._least:
            self._best, self._least = x.copy(), min(self._least, rank)
            task.propose(self._best, np.inf if rank[0] else rank[1] + 0.1)
        if task.proposal and (task.evaluations >= self._due or task.remaining < 8):
            self._hand_in()

    def _costs(self, moves: antopt.Moves) -> Array:
        if len(self._weights) == 1:
            return moves.changes[0].copy()  # type: ignore[no-any-return]
        # Each limit weighs more while it is broken, and less while it is met.
        factors = np.where(moves.values[1:] > -0.1, 1.05, 0.97)
        self._weights[1:] = np.clip(self._weights[1:] * factors, 1e-3, 1e3) * ~moves.counts[1:]
        return np.asarray(self._weights @ moves.changes)

    def run(self, x: Array, ramp: int, steps: int) -> tuple[Rank, Array]:
        """The best design of a walk. The norm sharpens for `ramp` steps."""
        task, size, began = self._task, len(x), self._task.progress
        rests, best = np.zeros(size), ((np.inf, np.inf), x)
        x, sharpest, most = x.copy(), 16.0, size // PER_MOVE + 1
        for step, rest in enumerate(task.rng.integers(2, min(LONGEST_REST, size // 2 + 3), steps).tolist()):
            share = 1 if step >= ramp else max(step / ramp, (task.progress - began) / (1 - began + 1e-9))
            moves = task.moves(x, 4 + (sharpest - 4) * share, memory=True)
            excess = float(np.maximum(moves.values[1:], 0) @ self._per_tolerance) if task.constraints else 0.0
            self._see(x, rank := (excess, float(moves.values[0])))
            best = (rank, x.copy()) if rank < best[0] else best
            if moves.remembers:  # which does what a sharp norm and long rests would, and better
                sharpest, rest = 6 if size < 150 else 8, 2 + (rest > 5)
            costs = self._costs(moves)
            costs[rests[moves.variables] > step] = np.inf
            several = most > 1 or True in moves.counts
            for move in _several(moves, costs, self._weights, most) if several else [costs.argmin()]:
                x[moves.variables[move]], rests[moves.variables[move]] = moves.settings[move], step + rest
        if task.proposal:
            self._hand_in()
        return best


def search(task: antopt.Task) -> None:
    """Walks from drafts, and then from crosses of the designs that they found."""
    space, rng, walk = task.space, task.rng, _Walk(task)
    steps = min(max(2 * space.size, 50), MOST_STEPS)

    def draft(most: int = DRAFTS) -> Array:
        if not task.offers(antopt.Draftable):
            return np.asarray(space.sample(rng, 1)[0])
        return min(
            map(task.draft, np.linspace(0.85, 0.3, int(np.clip(task.remaining / 30, 1, most)))),
            key=walk.promise,
        )

    if (
        space.start is not None
        and task.best
        and not task.best.violation
        and walk.promise(space.start) < walk.promise(draft(3))
    ):
        walk.run(space.start, 0, steps)  # as when a run begins from an earlier result
    while True:
        members, failures = [walk.run(draft(), steps * 2 // 3, steps) for _ in range(POPULATION)], 0
        while failures < PATIENCE:
            a, b = (members[each][1] for each in rng.choice(POPULATION, 2, replace=False))
            child = walk.run(
                np.where(rng.random(space.size) < 0.5, a, b), steps // 2 * (steps == MOST_STEPS), steps
            )
            ranks, apart = (
                [rank for rank, _ in members],
                [np.count_nonzero(x != child[1]) for _, x in members],
            )
            # A child competes with its near twin, if it has one, so that the members stay unlike.
            rival = int(np.argmin(apart)) if min(apart) < 0.06 * space.size else ranks.index(max(ranks))
            failures = 0 if child[0] < min(ranks) else failures + 1
            members[rival] = child if child[0] < ranks[rival] else members[rival]


def from_starts(task: antopt.Task, start: Callable[[], Array]) -> None:
    """Short walks, each from the most promising of some starts that are good already."""
    walk = _Walk(task)
    while True:
        walk.run(
            min((start() for _ in range(STARTS)), key=walk.promise),
            0,
            min(SHORT * task.space.size, MOST_STEPS),
        )


class Walk:
    """One walk from the start or from a draft, whichever promises more, on all of the task's budget."""

    def solve(self, task: antopt.Task) -> None:
        walk, starts = _Walk(task), [np.asarray(task.space.start)]
        starts += [task.draft(0.7)] if task.offers(antopt.Draftable) else []
        walk.run(min(starts, key=walk.promise), 0, int(min(task.remaining / 3, MOST_STEPS)))

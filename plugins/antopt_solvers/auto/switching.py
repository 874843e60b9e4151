"""Tabu search over the moves that a problem scores all at once: flips, swaps that keep a count, and phase steps."""

import itertools

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared

DRAFTS = 24
FIRST_STEPS = 1500
LONGEST_REST = 9  # steps, for which a changed variable is left alone
NEAR_DB = 0.03  # an estimate this close to the best may be of a better design
PER_MOVE = 800  # variables; with more, several moves are made at a time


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
        return float(moves.smoothed[0] + np.maximum(moves.values[1:], 0) @ ~moves.counts[1:] / 2)

    def _hand_in(self) -> None:
        self._due, self._task.proposal = self._task.evaluations + len(self._best) // 20, None
        self._task.evaluate(self._best)

    def _see(self, x: Array, values: Array) -> None:
        """Estimates run a little low, so the task judges. An evaluation takes long on a large array, so it can wait."""
        task = self._task
        excess = float(np.maximum(values[1:], 0) @ self._per_tolerance) if len(values) > 1 else 0.0
        if (excess, values[0] - NEAR_DB * (not task.proposal)) < self._least:
            self._best, self._least = x.copy(), min(self._least, (excess, values[0]))
            task.propose(self._best, np.inf if excess else values[0] + 0.1)
        if task.proposal and (task.evaluations >= self._due or task.remaining < 8):
            self._hand_in()

    def _costs(self, moves: antopt.Moves) -> Array:
        if len(self._weights) == 1:
            return moves.changes[0].copy()  # type: ignore[no-any-return]
        # Each limit weighs more while it is broken, and less while it is met.
        factors = np.where(moves.values[1:] > -0.1, 1.05, 0.97)
        self._weights[1:] = np.clip(self._weights[1:] * factors, 1e-3, 1e3) * ~moves.counts[1:]
        return np.asarray(self._weights @ moves.changes)

    def run(self, x: Array, steps: int) -> None:
        """The norm sharpens as the search goes on, and further where a single move changes less."""
        task, size, began = self._task, len(x), self._task.progress
        x, rests, self._least = x.copy(), np.zeros(size), (np.inf, np.inf)
        sharpest, most, ramp = min(max(size**0.5, 8), 16), size // PER_MOVE + 1, min(steps, 3 * size)
        for step, rest in enumerate(task.rng.integers(2, min(LONGEST_REST, size // 2 + 3), steps).tolist()):
            share = 1 if step >= ramp else max(step / ramp, (task.progress - began) / (1 - began + 1e-9))
            moves = task.moves(x, 4 + (sharpest - 4) * share)
            self._see(x, moves.values)
            costs = self._costs(moves)
            costs[rests[moves.variables] > step] = np.inf
            several = most > 1 or True in moves.counts
            for move in _several(moves, costs, self._weights, most) if several else [costs.argmin()]:
                x[moves.variables[move]], rests[moves.variables[move]] = moves.settings[move], step + rest
        if task.proposal:
            self._hand_in()


def search(task: antopt.Task) -> None:
    space, walk = task.space, _Walk(task)
    for turn in itertools.count():
        if task.offers(antopt.Draftable):
            depths = np.linspace(0.85, 0.3, int(np.clip(task.remaining / 30, 1, DRAFTS)))
            x = min(map(task.draft, depths), key=walk.promise)
        else:
            x = space.sample(task.rng, 1)[0] if turn or space.start is None else space.start
        walk.run(x, FIRST_STEPS * 2 ** min(turn, 4))

"""Basin hopping: kick a local optimum, descend again, and start afresh when that stops paying."""

import itertools
import math

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.local import smooth, sqp
from antopt_solvers.local.reweigh import reweighed

PATIENCE = 40  # kicks without a gain before a fresh start
DRAWS, SCREENED = 30, 3
PROMISING = 0.01  # a rough optimum within this share of the best is finished


def kicked(task: antopt.Task, x: Array) -> Array:
    """A neighbour in another basin: single elements moved, a few variables redrawn, or all of them shaken."""
    rng, space = task.rng, task.space
    kind = rng.random()
    if kind < 0.45 and task.offers(antopt.Separable) and len(task.blocks().geometry):
        for _ in range(rng.geometric(0.6)):
            x = task.relocate(x)
        return x
    if kind < 0.6:
        chosen = rng.permutation(space.size) < rng.geometric(0.4)
        return np.where(chosen, space.sample(rng, 1)[0], x)
    return smooth.jittered(task, x, math.exp(rng.uniform(math.log(0.05), math.log(0.6))))


def _screened(task: antopt.Task, x: Array) -> Array:
    """A kick. Where the weights can be solved for, the best of a few, each with its own best weights."""
    trials = [kicked(task, x) for _ in range(SCREENED if task.offers(antopt.Reweighable) else 1)]
    found = [point for point in (reweighed(task, each) for each in trials) if point]
    return min(found, key=lambda point: point.rank).x if found else trials[0]


def _descend(task: antopt.Task, x: Array, to_beat: float) -> tuple[Array, float]:
    x, merit = sqp.descend(task, x, iterations=60 + 4 * task.space.size, tolerance=1e-3)
    if merit < to_beat + PROMISING * abs(to_beat) and abs(merit - to_beat) > 1e-5 * abs(merit):
        x, merit = sqp.descend(task, x, iterations=100 + 4 * task.space.size, tolerance=1e-6)
    return x, merit


def _drawn(task: antopt.Task) -> Array:
    """The best of some regular designs: one value for each block of like variables, or a draft, with a little noise."""
    space, rng, loss = task.space, task.rng, shared.penalised(task)
    count = int(np.clip(task.remaining / 20, 1, DRAWS))
    units = rng.random((count, space.size))
    if task.offers(antopt.Separable):
        blocks = task.blocks()
        for block in (blocks.geometry, blocks.amplitudes, blocks.phases_rad):
            units[:, block] = rng.random((count, 1))
    if task.offers(antopt.Draftable):
        units = space.to_unit(np.array([task.draft(depth) for depth in rng.random(count // 6 + 1)]))
    units = np.clip(units + 0.01 * rng.normal(size=units.shape), 0, 1)
    return space.from_unit(units[loss(units).argmin()])


def search(task: antopt.Task) -> None:
    space = task.space
    start = space.sample(task.rng, 1)[0] if space.start is None else space.start
    # A regular layout is a stationary point, which a descent would never leave.
    start = smooth.jittered(task, start, 0.05) if task.offers(antopt.Separable) else start
    firsts = np.array([start, _drawn(task)])
    fresh, second = firsts[np.argsort(shared.penalised(task)(space.to_unit(firsts)))]
    for restart in itertools.count():
        here, least = sqp.descend(task, fresh, iterations=100 + 4 * space.size)
        failures = 0
        for turn in itertools.count(1):
            # Most kicks stay in a wide basin, so the first of them alternate with new starts.
            anew = not restart and turn & (turn - 1) == 0
            there, merit = _descend(
                task, (second if turn == 1 else _drawn(task)) if anew else _screened(task, here), least
            )
            failures = 0 if merit < least - 1e-4 * abs(least) else failures + 1
            if merit < least:
                here, least = there, merit
            if failures >= PATIENCE:
                break
        fresh = _drawn(task) if restart % 2 else smooth.jittered(task, start, task.rng.uniform(0.1, 1))

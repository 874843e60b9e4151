"""Basin hopping: kick a local optimum, descend again, and start afresh when that stops paying."""

import math

import numpy as np

import antopt
from antopt import Array
from antopt_solvers.local import smooth, sqp

PATIENCE = 40  # kicks without a gain before a fresh start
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


def _descend(task: antopt.Task, x: Array, to_beat: float) -> tuple[Array, float]:
    x, merit = sqp.descend(task, x, iterations=60 + 4 * task.space.size, tolerance=1e-3)
    if merit < to_beat + PROMISING * abs(to_beat) and abs(merit - to_beat) > 1e-5 * abs(merit):
        x, merit = sqp.descend(task, x, iterations=100 + 4 * task.space.size, tolerance=1e-6)
    return x, merit


def search(task: antopt.Task) -> None:
    space = task.space
    start = space.sample(task.rng, 1)[0] if space.start is None else space.start
    fresh = smooth.jittered(task, start, 0.05)
    while True:
        here, least = sqp.descend(task, fresh, iterations=100 + 4 * space.size)
        failures = 0
        while failures < PATIENCE:
            there, merit = _descend(task, kicked(task, here), least)
            failures = 0 if merit < least - 1e-4 * abs(least) else failures + 1
            if merit < least:
                here, least = there, merit
        fresh = smooth.jittered(task, start, task.rng.uniform(0.1, 1))

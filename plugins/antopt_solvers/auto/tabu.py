"""Tabu search on whole-numbered variables."""

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared

CANDIDATES = 2  # moves evaluated per step, where derivatives can rank them
MAX_CANDIDATES = 200


def _predicted(task: antopt.Task, x: Array, variables: Array, steps: Array, weight: float) -> Array:
    """The loss after each move, by the linear model of the terms. Levels count by their 8-norm:
    their maximum is too rugged to steer by.
    """
    outputs = np.zeros((1 + len(task.constraints), len(steps)))
    if not task.offers(antopt.Minimax):
        whole = task.smoothed(x, 16) if task.offers(antopt.Smoothable) else task.gradient(x)
        outputs += whole.values[:, None] + whole.jacobian[:, variables] * steps
    for group in task.terms(x) if task.offers(antopt.Minimax) else []:
        moved = group.values[:, None] + group.jacobian[:, variables] * steps
        outputs[group.output] += (
            2.5 * np.log10(np.square(np.square(moved**2)).sum(axis=0) + 1e-120)
            if group.decibels
            else moved.max(axis=0)
        )
    return np.asarray(
        outputs[0] + weight * (np.maximum(outputs[1:], 0) / shared.tolerances(task)[:, None]).sum(axis=0)
    )


def search(task: antopt.Task) -> None:
    """Take the best step of one in one variable, uphill too; a changed variable then rests for a while."""
    space, rng = task.space, task.rng
    free = np.flatnonzero(space.discrete & (space.upper > space.lower))
    x = shared.first_point(task)
    task.evaluate(x)
    weight, resting, stalled = shared.penalty_weight(task), np.zeros(space.size), 0
    best, least = x, np.inf
    while len(free):
        variables, steps = np.tile(free, 2), np.repeat([1, -1], len(free))
        moved = x[variables] + steps
        allowed = (moved >= space.lower[variables]) & (moved <= space.upper[variables])
        allowed &= (resting[variables] <= 0) | (resting[free] > 0).all()
        variables, steps = variables[allowed], steps[allowed]
        if task.offers(antopt.Differentiable) and len(steps) > 10 * CANDIDATES:
            chosen = np.argsort(_predicted(task, x, variables, steps, weight))[:CANDIDATES]
        else:
            chosen = rng.permutation(len(steps))[:MAX_CANDIDATES]
        trials = np.tile(x, (len(chosen), 1))
        trials[np.arange(len(chosen)), variables[chosen]] += steps[chosen]
        result = task.evaluate(trials)
        losses = shared.finite(result.objectives[:, 0] + weight * task.violation(result))
        x, resting = trials[losses.argmin()], resting - 1
        resting[variables[chosen[losses.argmin()]]] = rng.integers(1, 4 + min(len(free) // 30, 10))
        stalled += 1
        if losses.min() < least:
            best, least, stalled = x, losses.min(), 0
        if stalled > 5 * len(free):
            redrawn = rng.random(space.size) < rng.uniform(0.05, 0.3) + 1 / len(free)
            x, stalled = np.where(redrawn & space.discrete, space.sample(rng, 1)[0], best), 0

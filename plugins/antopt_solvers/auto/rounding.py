"""Discrete states: round the continuous optimum at many common gains and phases, and search on from the best."""

from collections.abc import Callable

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.auto import mixed, tabu
from antopt_solvers.local import switching

DRAWS = 24
MOST_RELAXED = 3000  # evaluations
SPELL = 1200  # evaluations from each start, where moves are not scored all at once


def search(task: antopt.Task, continuous: Callable[[antopt.Task], object]) -> None:
    """`continuous` solves the relaxed problem."""
    space = task.space
    # A third of the budget; or of a small one, what a proof costs.
    budget = max(min(task.remaining / 3, MOST_RELAXED), space.size + 8)
    if not (relaxed := task.relax(continuous, int(budget))):
        return
    if task.offers(antopt.Steppable):
        # With drafts, the gains are fixed, and the relaxed weights are no guide.
        return (
            switching.search(task)
            if task.offers(antopt.Draftable)
            else switching.from_starts(task, lambda: relaxed.rounded(False))
        )

    def start() -> Array:
        drafted = task.offers(antopt.Draftable) and task.rng.random() < 0.5
        return task.draft(task.rng.random()) if drafted else relaxed.rounded(False)

    while True:
        starts = np.array([start() for _ in range(DRAWS)])
        x = starts[shared.penalised(task)(space.to_unit(starts)).argmin()]
        inner = (
            mixed.search if not space.discrete.all() and task.offers(antopt.Differentiable) else tabu.search
        )
        task.subtask(inner, space=space.within(x), budget=SPELL)

"""Whole and real variables in turn, each with the others held."""

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.auto import hopping, large, tabu
from antopt_solvers.local import smooth, sqp


def search(task: antopt.Task) -> None:
    space = task.space

    def only(free: Array, x: Array) -> antopt.Space:
        return space.within(x, np.where(free, space.lower, x), np.where(free, space.upper, x))

    def descend(part: antopt.Task) -> None:
        if large.is_large(part):
            smooth.Descent().solve(part)
        else:
            sqp.descend(part, np.asarray(part.space.start))

    x = shared.first_point(task)
    while True:
        for free, step in ((~space.discrete, descend), (space.discrete, tabu.search)):
            found = task.subtask(step, space=only(free, x), budget=600)
            x = found.x if found else x
        if task.best and task.rng.random() < 0.3:
            x = hopping.kicked(task, task.best.x)

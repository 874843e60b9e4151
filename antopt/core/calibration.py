"""Runs on a problem whose outputs are estimates, which trials correct. It is a part of the task."""

import math
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from antopt.core.problem import Problem
from antopt.core.solver import Solver
from antopt.core.space import Array
from antopt.core.task import Task

ROUNDS = 5
FIRST_SHARE = 0.5  # of the budget or the time
FEWEST_TRIALS = 50


@dataclass(frozen=True)
class Calibration:
    """The `outputs` that trials gave for one design, and the `problem` whose estimates agree with them there."""

    problem: Problem
    outputs: Array
    settled: bool


@runtime_checkable
class Calibrated(Protocol):
    def trials(self) -> int: ...

    def calibration(self, x: Array, trials: int) -> Calibration: ...


def run(task: Task, solver: Solver) -> None:
    """In rounds, each from the last one's design. A trial costs an evaluation, and the trials pick the best.

    Bounds on estimates prove nothing, and are dropped.
    """
    problem = task._problem
    if not (problem.offers(Calibrated) and isinstance(problem, Calibrated)):
        return task.run(solver)
    trials = int(min(problem.trials(), task.remaining / (2 * ROUNDS)))
    if task._keeper.archive or trials < FEWEST_TRIALS:
        task.note("The allowances for errors are estimates here: no Monte Carlo run has set them.")
        try:
            return task.run(solver)
        finally:
            task.bound, task._keeper.proofs = -math.inf, []
    try:
        for left in range(ROUNDS, 0, -1):
            share, free = FIRST_SHARE if left == ROUNDS else 1 / left, task.remaining - left * trials
            child = task._beside(
                problem, solver, None if math.isinf(free) else max(int(share * free), 1), share
            )
            if not child.best:
                break
            assert isinstance(problem, Calibrated)
            found, before = problem.calibration(child.best.x, trials), task.best
            task._charge("trials", trials, trials)
            task._observe_one(child.best.x, found.outputs)
            task.notes = child.notes if task.best is not before else task.notes
            if found.settled or task._finished or task.progress >= 1:
                break
            problem = found.problem
    finally:
        if task.best is None and task._child:
            task._keeper.best = task._child.best
    return None

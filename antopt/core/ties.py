"""`Task.break_ties`. It is a part of the task, and so reaches into it."""

import math
from collections.abc import Callable

from antopt.core.capabilities import Tied
from antopt.core.keeper import Point
from antopt.core.task import Task

TIE = 1e-3  # of a proved objective, which may be given up for a second criterion


def break_ties(task: Task, solver: Callable[[Task], object], then: Callable[[Task], object]) -> None:
    problem = task._problem
    if task._keeper.archive or not isinstance(problem, Tied):
        return task.run(solver)
    task._enough = min(problem.negligible(), math.inf if math.isinf(task._target) else task._target)
    task.run(solver)
    floor, task._enough = task._enough, -math.inf
    if not task.best or task.best.violation or task._finished or task.progress >= 1 or task.remaining < 2:
        return None
    value = task.best.rank[1]
    if value <= floor:
        task.bound = -math.inf  # it says nothing of a design that was not taken as far as it could go
    elif math.isinf(task.bound):
        return None
    if (second := problem.tie_break(task.best.x, floor if value <= floor else value + TIE)) is None:
        return None
    start, before = task.best.x, math.inf

    def from_start(child: Task) -> None:
        nonlocal before
        before = child.evaluate(start).objectives[0, 0]
        then(child)

    child = task._beside(second, from_start, None)
    if child.best and not child.best.violation and child.best.rank[1] < before - 10 * TIE:
        task._charge("points", 1, 1)
        task._keeper.best = Point(child.best.x, problem.evaluate(child.best.x[None]).objectives[0], 0.0)
        task.note(f"Among equally good designs, this one has the least {second.objectives[0].name}.")
    return None

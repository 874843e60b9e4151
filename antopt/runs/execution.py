"""One run: a solver works on a task, and the referee scores what the task kept."""

import math
import traceback
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits

from antopt.core.errors import SolverError, describe
from antopt.core.problem import Problem, Score
from antopt.core.registry import Registry
from antopt.core.solver import Solver, prepare, skip_reason
from antopt.core.task import Task
from antopt.runs.fronts import front_fields
from antopt.runs.record import Record, Trace, score_fields, updated


def execute(
    registry: Registry,
    planned: Record,
    problem: Problem,
    solver: Solver,
    *,
    watch: Callable[[Task], None] | None = None,
    raising: type[Exception] | tuple[()] = (),
) -> Record:
    """Carry out a planned run. `watch` gets the task as it starts, to follow its progress.

    An exception is recorded as the cause, unless it is of the kind `raising`.
    """
    task = None
    try:
        if reason := skip_reason(solver, problem):
            return updated(planned, status="skipped", cause=reason)
        prepare(solver, problem)
        # One thread: sums then round alike, and CPU times compare, whatever else is running.
        with threadpool_limits(1):
            task = Task(
                problem,
                budget=planned.budget,
                seconds=planned.seconds,
                target=planned.target,
                seed=planned.seed,
                solvers=registry.solver,
            )
            if watch:
                watch(task)
            task.run(solver)
            if planned.has_front and task.best:
                task.trace_front()
            spent = _spent(task) | {"notes": [*planned.notes, *task.notes]}
            if task.best is None or task.idle:
                raise SolverError("The solver ended without evaluating a design.")
            if planned.has_front:
                scores = [problem.score(x) for x in (task.front[0] if len(task.front[0]) else [task.best.x])]
                return updated(planned, status="ok", **spent, **front_fields(problem, scores))
            score = problem.score(task.best.x)
            return updated(planned, status="ok", **spent, **score_fields(score), bound=_bound(task, score))
    except (Exception, SystemExit) as error:
        if isinstance(error, raising):
            raise
        return updated(
            planned,
            status="error",
            cause=describe(error),
            traceback=traceback.format_exc(),
            **(_spent(task) | {"notes": task.notes} if task else {}),
        )


def _spent(task: Task) -> dict[str, Any]:
    sign = task.objectives[0].sign if len(task.objectives) == 1 else -1
    return {
        "evaluations": task.evaluations,
        "counts": dict(task.counts),
        "track": "black-box" if set(task.counts) <= {"points"} else "structured",
        "cpu_seconds": round(task.cpu_seconds, 6),
        "trace": Trace(
            evaluations=[row[0] for row in task.trace],
            cpu_seconds=[round(row[1], 6) for row in task.trace],
            value=[sign * row[2] for row in task.trace],
            violation=[row[3] for row in task.trace],
        ),
    }


def _bound(task: Task, score: Score) -> float | None:
    """The solver's bound in the objective's own sign, unless its own design disproves it."""
    objective = task.objectives[0]
    if not math.isfinite(task.bound):
        return None
    if score.feasible and max(score.constraints.values(), default=0) <= 0:
        reached = objective.sign * score.objectives[objective.name]
        if reached < task.bound - 1e-6 * max(abs(reached), 1):
            raise SolverError(
                f"The solver reported a bound of {objective.sign * task.bound:g}, which its design beats."
            )
    return objective.sign * task.bound

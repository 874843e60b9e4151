"""One run: a solver works on a task, and the referee scores what the task kept."""

import contextlib
import copy
import math
import traceback
from collections.abc import Callable, Sequence
from typing import Any

from threadpoolctl import threadpool_limits

from antopt.core import calibration
from antopt.core.errors import SolverError, describe
from antopt.core.parts import Divisible
from antopt.core.problem import Evaluation, Problem
from antopt.core.registry import Registry
from antopt.core.simulation import Simulation
from antopt.core.solver import Solver, prepare, skip_reason
from antopt.core.space import Array
from antopt.core.task import Task
from antopt.runs import parts
from antopt.runs.fronts import add_bound, front_fields
from antopt.runs.record import Record, Trace, score_fields, updated

Observer = Callable[[Task, Array, Evaluation], None]


def execute(
    registry: Registry,
    planned: Record,
    problem: Problem,
    solver: Solver,
    *,
    watch: Callable[[Task], None] | None = None,
    observer: Observer | None = None,
) -> tuple[Record, BaseException | None]:
    """Carry out a planned run: its record, and the exception that ended it, if one did.

    However it ends, the record holds the best design so far. `watch` gets the task as it starts.
    """
    if isinstance(problem, Divisible):
        return _execute_parts(registry, planned, problem, solver)
    task, failures = None, _Failures(problem, observer)
    try:
        if reason := skip_reason(solver, problem):
            return updated(planned, status="skipped", cause=reason), None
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
                observer=failures if isinstance(problem, Simulation) else observer,
            )
            if watch:
                watch(task)
            calibration.run(task, solver)
            if task.best is None or task.idle:
                raise SolverError("The solver ended without evaluating a design.")
            if planned.has_front:
                task.trace_front()
            record = so_far(planned, problem, task, status="ok")
            record.bound = _bound(task, record)
            return failures.added_to(record), None
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        if isinstance(error, KeyboardInterrupt):
            ending = {"status": "interrupted", "cause": str(error) or "It was stopped by the user."}
        else:
            ending = {"status": "error", "cause": describe(error), "traceback": traceback.format_exc()}
        record = updated(planned, **ending, **(_spent(planned, task) if task else {}))
        if task and task.best:
            with contextlib.suppress(Exception):  # the problem may be what is broken
                record = so_far(planned, problem, task, **ending)
                record.bound = _bound(task, record)
        return failures.added_to(record), error


def _execute_parts(
    registry: Registry, planned: Record, problem: Divisible, solver: Solver
) -> tuple[Record, BaseException | None]:
    """One after the other."""
    records, error = {}, None
    seconds = planned.seconds and planned.seconds / len(problem.parts)
    for index, (own, part) in enumerate(parts.part_plans(planned, problem, seconds)):
        records[index], error = execute(registry, own, part, solver)
        if records[index].status != "ok":
            break
    return parts.joined(planned, problem, records, isinstance(error, KeyboardInterrupt)), error


def so_far(planned: Record, problem: Problem, task: Task, **ending: Any) -> Record:
    """The record of all that a task has found."""
    assert task.best
    # From a copy: a look at the archive thins it, which would make the run depend on when that happened.
    spent, archive = _spent(planned, task), copy.deepcopy(task._keeper.archive)
    designs = [*archive.members()[0]] if archive else []
    record = updated(planned, **spent, **scored(planned, problem, designs or [task.best.x]), **ending)
    if task.rounded is not None and not record.has_front:
        record.rounded = next(iter(problem.score(task.rounded).objectives.values()))
    for member in record.front or []:
        add_bound(member, task.objectives, task._keeper.proofs)
    return record


def scored(planned: Record, problem: Problem, designs: Sequence[Array] | Array) -> dict[str, Any]:
    """What a record says about its one design, or its front."""
    scores = [problem.score(x) for x in designs]
    return front_fields(problem, scores) if planned.has_front else score_fields(scores[0])


class _Failures:
    """An observer that counts a simulation's failed designs, and passes all on to another."""

    def __init__(self, problem: Problem, other: Observer | None) -> None:
        self._problem, self._other, self._causes = problem, other, dict[bytes, str]()

    def __call__(self, task: Task, points: Array, result: Evaluation) -> None:
        assert isinstance(self._problem, Simulation)
        outcomes = {key: self._problem.outcomes[key] for key in map(self._problem.key, points)}
        self._causes |= {key: outcome.failure for key, outcome in outcomes.items() if outcome.failure}
        if self._other:
            self._other(task, points, result)

    def added_to(self, record: Record) -> Record:
        if count := len(self._causes):
            record.failed_designs = count
            record.notes.append(
                f"{count} simulation{'s' * (count > 1)} failed. The first: {next(iter(self._causes.values()))}"
            )
        return record


def _spent(planned: Record, task: Task) -> dict[str, Any]:
    sign = task.objectives[0].sign if len(task.objectives) == 1 else -1
    return {
        "evaluations": task.evaluations,
        "notes": [*planned.notes, *task.notes],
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


def _bound(task: Task, score: Record) -> float | None:
    """The solver's bound in the objective's own sign, unless its own design disproves it."""
    objective = task.objectives[0]
    if score.has_front or not math.isfinite(task.bound):
        return None
    if score.feasible and max(score.constraints.values(), default=0) <= 0:
        reached = objective.sign * score.objectives[objective.name]
        if reached < task.bound - 1e-6 * max(abs(reached), 1):
            raise SolverError(
                f"The solver reported a bound of {objective.sign * task.bound:g}, which its design beats."
            )
    return objective.sign * task.bound

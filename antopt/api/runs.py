"""The public functions for one run."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from antopt.api.names import PathLike
from antopt.api.scoring import Design, add_errors, start_of
from antopt.core.capabilities import Reframable
from antopt.core.errors import InputError
from antopt.core.parts import Divisible
from antopt.core.problem import Problem
from antopt.core.registry import Registry, load_registry
from antopt.core.registry import tolerant as tolerating
from antopt.core.solver import Solver, prepare
from antopt.core.specs import parse_spec, settings_of, with_setting
from antopt.core.task import Task
from antopt.report.recent import remember
from antopt.report.result import ResultFolder
from antopt.runs.execution import execute
from antopt.runs.fingerprint import KEY, ran
from antopt.runs.journal import JOURNAL, journalled
from antopt.runs.plan import Limits, plan, started_at
from antopt.runs.record import Record

DEFAULT_SOLVER = "auto"


def solve(
    problem: Problem | PathLike,
    solver: Solver | str | Any = DEFAULT_SOLVER,
    *,
    budget: int | None = None,
    time: float | None = None,
    target: float | None = None,
    seed: int = 1,
    out: PathLike | None = None,
    plugins: Iterable[PathLike] = (),
    watch: Callable[[Task], None] | None = None,
    raising: bool = True,
    errors: tuple[float, float] | None = None,
    start: Design | None = None,
    tolerant: bool = False,
) -> Record:
    """Run a solver in this process, and score its best design.

    The run ends at `budget` evaluations, after `time` seconds or on reaching `target`. `out` is a folder
    for the result's files. `watch` is given the task as the run starts, to follow its progress.
    `errors` are those of amplitude in dB and of phase in degrees under which an array design is also reported;
    with `tolerant`, the design is made for them.
    `start` is a design to begin from, in any form that `score` takes.

    An interrupt or an error keeps the best design so far: in `out`, and as the `record` of the exception that is
    then raised. Without `raising`, that record is returned.
    """
    registry = load_registry(plugins)
    limits = Limits(budget, time, target)
    given = registry.problem(os.fspath(problem)) if isinstance(problem, str | os.PathLike) else problem
    given = tolerating(given, errors) if tolerant else given
    method = registry.solver(solver) if isinstance(solver, str) else registry.adapted(solver)
    prepare(method, given.parts[0] if isinstance(given, Divisible) else given)
    planned = plan(registry, given, solver if isinstance(solver, str) else method, seed, limits)
    planned.start = start_of(given, start)
    built = started_at(given, planned.start)
    folder = ResultFolder(Path(out), planned, built) if out else None
    if isinstance(built, Divisible):
        record, error = _solve_table(registry, planned, built, method, errors, folder, watch)
    else:
        with journalled(built, Path(out, JOURNAL) if out else None):
            record, error = execute(
                registry, planned, built, method, watch=watch, observer=folder.meanwhile if folder else None
            )
        if record.status == "ok":
            add_errors(built, record, errors)
    for thing, settings in ((given, planned.parameters), (method, planned.options)):
        if KEY in settings:
            ran(thing, settings[KEY])
    remember(record, built)
    if folder and record.x:
        folder.write(record, registry)
    if error and (raising or isinstance(error, InputError)) and not isinstance(error, SystemExit):
        vars(error)["record"] = record
        if record.x:
            error.add_note(
                f"The best design so far is this exception's `record`{f', and is in {out}' * bool(out)}."
            )
        raise error
    return record


def _solve_table(
    registry: Registry,
    planned: Record,
    table: Any,
    solver: Solver,
    errors: tuple[float, float] | None,
    folder: ResultFolder | None,
    watch: Callable[[Task], None] | None,
) -> tuple[Record, BaseException | None]:
    """The task that is watched counts the finished beams."""
    from antopt.api.tables import solve_parts  # the workers' machinery is slow to import

    counter = Task(table, budget=len(table.parts))
    if watch:
        watch(counter)

    def on_part(so_far: Callable[[], Record]) -> None:
        counter.evaluations += 1
        counter.notes[:] = [f"{counter.evaluations} of {counter.budget} beams"]
        if folder:
            folder.keep_current(so_far)

    return solve_parts(registry, planned, table, solver, errors, on_part)


def front_problem(
    problem: Problem | PathLike, objectives: Sequence[str] = (), *, plugins: Iterable[PathLike] = ()
) -> Problem:
    """A problem with several objectives: its own, the named measures, or those of its form=pareto."""
    registry = load_registry(plugins)
    problem = os.fspath(problem) if isinstance(problem, os.PathLike) else problem
    if not isinstance(problem, str):
        if objectives and isinstance(problem, Reframable):
            problem = problem.with_objectives(objectives)
    elif objectives:
        problem = registry.problem(with_setting(problem, "objectives", "+".join(objectives)))
    else:
        form = settings_of(registry.entry("problem", problem).value).get("form")
        wanted = (
            form and "pareto" in form.choices and not {"form", "objectives"} & set(parse_spec(problem)[1])
        )
        problem = registry.problem(with_setting(problem, "form", "pareto") if wanted else problem)
    if len(problem.objectives) < 2:
        raise InputError(
            f"{problem.spec or 'The problem'} has one objective. Name two or three measures with -o; "
            "`antopt show` lists them."
        )
    return problem


def pareto(
    problem: Problem | PathLike,
    solver: Solver | str = DEFAULT_SOLVER,
    *,
    objectives: Sequence[str] = (),
    plugins: Iterable[PathLike] = (),
    **settings: Any,
) -> Record:
    """As `solve`, for a front: of the problem's own objectives, of the named measures, or of its form=pareto."""
    return solve(front_problem(problem, objectives, plugins=plugins), solver, plugins=plugins, **settings)

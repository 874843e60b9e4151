"""The public functions for one run or one design. The command line is built on them."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from antopt.bench import run
from antopt.bench.record import Record, Scored
from antopt.core.capabilities import Buildable, Reframable
from antopt.core.errors import InputError
from antopt.core.problem import Problem, Score
from antopt.core.registry import load_registry
from antopt.core.solver import Solver, prepare
from antopt.core.specs import parse_spec, settings_of
from antopt.core.task import Task
from antopt.formats.design_files import read_design
from antopt.outputs import check_folder, write_result

if TYPE_CHECKING:
    from antopt.loop import EmpiricalLoop

PathLike: TypeAlias = str | os.PathLike[str]
DEFAULT_SOLVER = "auto"


def get_problem(spec: str, *, plugins: Iterable[PathLike] = ()) -> Problem:
    """The problem that `name[:key=value,...]` stands for. `plugins` are one-file plugins to load."""
    return load_registry(plugins).problem(spec)


def load_problem(path: PathLike) -> Problem:
    """The problem in an array file."""
    return get_problem(os.fspath(path))


def get_solver(spec: str, *, plugins: Iterable[PathLike] = ()) -> Solver:
    """The solver that `name[:key=value,...]` stands for."""
    return load_registry(plugins).solver(spec)


def solve(
    problem: Problem | str,
    solver: Solver | str = DEFAULT_SOLVER,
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
) -> Record:
    """Run a solver in this process, and score its best design.

    The run ends at `budget` evaluations, after `time` seconds or on reaching `target`. `out` is a folder
    for the result's files. `watch` is given the task as the run starts, to follow its progress.
    Without `raising`, a solver's exception gives a record with the status "error". `errors` are those of
    amplitude in dB and of phase in degrees under which an array design is also reported.
    """
    registry = load_registry(plugins)
    limits = run.Limits(budget, time, target)
    built = registry.problem(problem) if isinstance(problem, str) else problem
    method = registry.solver(solver) if isinstance(solver, str) else solver
    prepare(method)
    planned = run.plan(registry, built, solver, seed, limits)
    if out:
        check_folder(Path(out), planned)
    record = run.execute(
        registry, planned, built, method, watch=watch, raising=Exception if raising else InputError
    )
    if record.status == "ok":
        _add_errors(built, record, errors)
    if out and record.status == "ok":
        write_result(Path(out), record, built, registry)
    return record


def empirical_loop(
    folder: PathLike,
    problem: str | None = None,
    solver: str | None = None,
    *,
    seed: int = 1,
    plugins: Iterable[PathLike] = (),
) -> "EmpiricalLoop":
    """The measure-and-optimise loop in a folder, with `status()` and `next(*files)`. With a problem, a new one."""
    from antopt.loop import EmpiricalLoop

    return (
        EmpiricalLoop.start(problem, folder, solver, seed=seed, plugins=plugins)
        if problem
        else EmpiricalLoop(folder, plugins=plugins)
    )


def front_problem(
    problem: Problem | str, objectives: Sequence[str] = (), *, plugins: Iterable[PathLike] = ()
) -> Problem:
    """A problem with several objectives: its own, the named measures, or those of its form=pareto."""
    registry = load_registry(plugins)
    if not isinstance(problem, str):
        if objectives and isinstance(problem, Reframable):
            problem = problem.with_objectives(objectives)
    elif objectives:
        problem = registry.problem(
            f"{problem}{',' if ':' in problem else ':'}objectives={'+'.join(objectives)}"
        )
    else:
        form = settings_of(registry.entry("problem", problem).value).get("form")
        wanted = (
            form and "pareto" in form.choices and not {"form", "objectives"} & set(parse_spec(problem)[1])
        )
        problem = registry.problem(
            f"{problem}{',' if ':' in problem else ':'}form=pareto" if wanted else problem
        )
    if len(problem.objectives) < 2:
        raise InputError(
            f"{problem.spec or 'The problem'} has one objective. Name two or three measures with -o; "
            "`antopt show` lists them."
        )
    return problem


def pareto(
    problem: Problem | str,
    solver: Solver | str = DEFAULT_SOLVER,
    *,
    objectives: Sequence[str] = (),
    plugins: Iterable[PathLike] = (),
    **settings: Any,
) -> Record:
    """As `solve`, for a front: of the problem's own objectives, of the named measures, or of its form=pareto."""
    return solve(front_problem(problem, objectives, plugins=plugins), solver, plugins=plugins, **settings)


def score(
    problem: Problem | str,
    design: PathLike | Scored | Mapping[str, Any] | ArrayLike,
    *,
    errors: tuple[float, float] | None = None,
    plugins: Iterable[PathLike] = (),
) -> Scored:
    """The referee's verdict on a design: a file, a record, a dict of positions and weights, or x."""
    built = get_problem(problem, plugins=plugins) if isinstance(problem, str) else problem
    if isinstance(design, str | os.PathLike):
        data = read_design(Path(design), built.space)
        try:
            return score(built, data, errors=errors)
        except InputError as error:
            raise InputError(f"{design}: {error}") from error
    given = design.data() if isinstance(design, Scored) else design
    verdict = _score_fields(built, given if isinstance(given, Mapping) else {"x": given})
    scored = Scored.of(built, verdict)
    _add_errors(built, scored, errors)
    return scored


def _add_errors(problem: Problem, scored: Scored, errors: tuple[float, float] | None) -> None:
    if errors := errors or getattr(problem, "errors", None):
        from antopt.arrays import ArrayProblem, tolerances

        if not isinstance(problem, ArrayProblem) or not scored.design:
            raise InputError(f"{problem.spec} has no weights to put errors on.")
        scored.errors = tolerances.under_errors(problem, scored.design, *errors)


def published(problem: Problem) -> Scored | None:
    """The paper's printed design, rescored."""
    return score(problem, problem.reference.design) if problem.reference.design else None


def _score_fields(problem: Any, fields: Mapping[str, Any]) -> Score:
    """The physical design counts if there is one; x is kept where it describes that very design."""
    design = dict(fields) if "positions" in fields else fields.get("design")
    buildable = design is not None and problem.offers(Buildable)
    if fields.get("x") is not None:
        try:
            x = np.array(fields["x"], dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError("x must be a list of numbers.") from error
        if not buildable or x.shape == (problem.space.size,):
            verdict: Score = problem.score(x)
            if not buildable or verdict.design == design:
                return verdict
    if not buildable:
        needed = "x, or a design" if problem.offers(Buildable) else "x, or rows of name,value"
        raise InputError(
            f"There is nothing that {problem.spec or 'the problem'} can score: it needs {needed}."
        )
    verdict = problem.score_design(design)
    return verdict

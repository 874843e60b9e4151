"""A benchmark: every solver on every problem with every seed, resumable from its folder."""

import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from antopt.bench import store
from antopt.bench.cast import Cast
from antopt.bench.cluster import cluster_runs
from antopt.bench.summary import grouped
from antopt.bench.supervisor import all_cores, local_runs
from antopt.core.errors import AntoptWarning, InputError, describe
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.solver import Solver, prepare, skip_reason
from antopt.core.specs import split_spec
from antopt.core.suite import Suite
from antopt.runs.fronts import share_corner
from antopt.runs.plan import Limits, plan
from antopt.runs.record import Record, updated

DEFAULT_SUITE = "quick"
DEFAULT_TIMEOUT_SECONDS = 1800.0
MAX_RUNS = 200_000
Value = TypeVar("Value")


def choose(
    cast: Cast,
    suite: str | Suite | None,
    problems: Any,
    solvers: Any,
    seeds: int | None,
    budget: int | None,
    seconds: float | None,
) -> Suite:
    """A suite with whatever is given put in place of its own."""
    problems, solvers = cast.names("problem", problems), cast.names("solver", solvers)
    if (
        problems
        and not (suite or solvers)
        and all(len(cast.problem(name).objectives) > 1 for name in problems)
    ):
        suite = "pareto"
    base: Suite = (
        suite if isinstance(suite, Suite) else cast.registry.entry("suite", suite or DEFAULT_SUITE).value
    )
    chosen = Suite(
        problems=problems or cast.names("problem", base.problems),
        solvers=solvers or cast.names("solver", base.solvers),
        seeds=base.seeds if seeds is None else seeds,
        budget=base.budget if budget is None and seconds is None else budget,
        budgets=base.budgets if budget is None and seconds is None else {},
        only={} if solvers else base.only,
    )
    if not 1 <= chosen.seeds * len(chosen.problems) * len(chosen.solvers) <= MAX_RUNS:
        raise InputError(f"A benchmark has from 1 to {MAX_RUNS:,} runs: problems x solvers x seeds.")
    return chosen


def plan_all(
    cast: Cast,
    suite: Suite,
    seconds: float | None = None,
    start_of: Callable[[Problem], list[float] | None] = lambda problem: None,
    stored: Sequence[Record] = (),
) -> list[Record]:
    """Every run of a suite, to join those `stored`. Bad names and settings fail here, before anything runs."""
    registry, solvers = cast.registry, {spec: cast.solver(spec) for spec in suite.solvers}
    for spec, solver in solvers.items():
        if ":" in spec:  # some options can be checked only against the library
            _check_options(solver)
    planned: dict[tuple[str, str, int], Record] = {}
    for name in suite.problems:
        problem = cast.problem(name)
        own, start = _entry_for(registry, problem, suite.budgets), start_of(problem)
        limits = Limits(_resumed(own, problem, stored) if own else suite.budget, seconds)
        worthwhile = _entry_for(registry, problem, suite.only) or solvers
        for spec, solver in (item for item in solvers.items() if item[0] in worthwhile):
            first = plan(registry, problem, cast.solvers.get(spec, spec), 1, limits)
            names = {"problem": name.strip(), "solver": spec.strip(), "start": start}
            first = _skipped_if_unfit(first.model_copy(update=names), solver, problem)
            for seed in range(1, suite.seeds + 1):
                record = first.model_copy(update={"seed": seed})
                planned.setdefault(store.run_key(record), record)
    return list(planned.values())


def _same_name(spec: str, problem: Problem) -> bool:
    return split_spec(spec)[0] == split_spec(problem.spec)[0]


def _entry_for(registry: Registry, problem: Problem, by_spec: Mapping[str, Value]) -> Value | None:
    own = (spec for spec in by_spec if _same_name(spec, problem))
    return next((by_spec[s] for s in own if registry.settings("problem", s) == problem.parameters), None)


def _resumed(budget: int, problem: Problem, stored: Sequence[Record]) -> int:
    """A release may give a problem another budget in its suite. A folder goes on as it began."""
    runs = [
        run for run in stored if _same_name(run.problem, problem) and run.parameters == problem.parameters
    ]
    began = next((run.budget for run in runs if run.status == "ok" and not run.seconds), None) or budget
    if began != budget:
        text = f"The folder's runs of {problem.spec} go on at {began:,} evaluations; its suite now gives {budget:,}."
        warnings.warn(text, AntoptWarning, stacklevel=2)
    return began


def _check_options(solver: Solver) -> None:
    try:
        prepare(solver)
    except InputError:
        raise
    except Exception:  # its runs will record this
        return


def _skipped_if_unfit(planned: Record, solver: Solver, problem: Problem) -> Record:
    try:
        reason = skip_reason(solver, problem)
    except Exception as error:
        return updated(planned, cause=describe(error), traceback=traceback.format_exc())
    return updated(planned, status="skipped", cause=reason) if reason else planned


def default_folder(planned: Sequence[Record]) -> Path:
    """A folder named after the settings, so that the same command resumes and another starts afresh."""
    problems = {store.problem_key(record): store.conditions(record) for record in planned}
    solvers = {store.solver_key(record): record.versions for record in planned}
    return Path("antopt-results") / store.digest([problems, solvers])


def run_all(
    cast: Cast,
    planned: Sequence[Record],
    out: Path | None,
    *,
    jobs: int | None = None,
    timeout_seconds: float | None = None,
    scheduler: str | None = None,
    on_record: Callable[[Record], None] = lambda record: None,
) -> list[Record]:
    """The records of the planned runs, in their order; only those missing from `out`, or failed, are run."""
    if (jobs is not None and jobs < 1) or (timeout_seconds is not None and not timeout_seconds > 0):
        raise InputError("The number of jobs and the timeout must be above zero.")
    if timeout_seconds is None:
        timeout_seconds = DEFAULT_TIMEOUT_SECONDS + max(record.seconds or 0 for record in planned)
    folder = store.Store(out) if out else None
    done = folder.finished(planned) if folder else {}

    def keep(record: Record) -> None:
        try:
            if folder:
                folder.save(record)
        except InputError as error:  # on a full disk, the results can still be shown
            record.unsaved = [str(error)]
        done[store.run_key(record)] = record
        on_record(record)

    missing = []
    for record in planned:
        if old := done.get(store.run_key(record)):
            # Under the names as they are typed now.
            old.problem, old.solver = record.problem, record.solver
            on_record(old)
        elif record.status == "skipped":
            keep(record)
        else:
            missing.append(record)
    if scheduler and missing:
        runs_elsewhere = cluster_runs(missing, cast, scheduler, timeout_seconds)
    else:
        runs_elsewhere = local_runs(missing, cast, jobs or all_cores(), timeout_seconds, folder)
    with runs_elsewhere as records:
        for record in records:
            keep(record)
    results = [done[store.run_key(record)] for record in planned]
    for runs in grouped(results, store.problem_key):
        share_corner(runs)
    return results

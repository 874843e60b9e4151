"""Runs the checks on a registered problem, solver or measure."""

import copy
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from antopt.core.errors import InputError, describe
from antopt.core.problem import Problem
from antopt.core.registry import Registry, load_registry
from antopt.description.goals import BrokenMeasure
from antopt.kit import measure_checks, problem_checks, solver_checks
from antopt.kit.problem_checks import Build

Plugins = Iterable[str | os.PathLike[str]]


def findings(registry: Registry, kind: str, spec: Any) -> dict[str, list[str]]:
    """What each check found wrong with a name or an object. Later checks are left out once the shapes fail."""
    if kind == "solver":
        fresh = (
            partial(registry.solver, spec)
            if isinstance(spec, str)
            else partial(copy.deepcopy, registry.adapted(spec))
        )
        runs = solver_checks.trials(fresh, registry)
        return {check.__name__: list(check(runs)) for check in solver_checks.CHECKS}
    if kind == "problem" and isinstance(spec, str):
        return _of_problem(problem_checks.CHECKS, partial(registry.problem, spec))
    if kind == "problem":
        return _of_problem(problem_checks.CHECKS, spec if callable(spec) else partial(copy.deepcopy, spec))
    try:
        builds = measure_checks.builds(registry, spec)
    except BrokenMeasure as error:
        return {
            "shapes": [f"{error} Mend that, or raise antopt.InputError for arrays that it does not suit."]
        }
    found: dict[str, list[str]] = {}
    for array, build in builds.items():
        for check, faults in _of_problem(measure_checks.CHECKS, build).items():
            found[check] = found.get(check) or [f"On {array}: {fault}" for fault in faults[:1]]
    return found


def _of_problem(
    checks: Iterable[Callable[[Problem, Build], Iterator[str]]], build: Build
) -> dict[str, list[str]]:
    found, problem = dict[str, list[str]](), build()
    for test in checks:
        try:
            found[test.__name__] = list(test(problem, build))
        except Exception as error:
            advice = (
                "Return a row for each design of the batch." if test.__name__ == "shapes" else "Mend that."
            )
            cause = describe(error).rstrip(".")
            found[test.__name__] = [
                f"{'' if isinstance(error, InputError) else 'It raised '}{cause}. {advice}"
            ]
        if found["shapes"]:
            break
    return found


def _require(kind: str, spec: Any, plugins: Plugins) -> None:
    found = findings(load_registry(plugins), kind, spec)
    if faults := [f"{check}: {fault}" for check, own in found.items() for fault in own]:
        name = spec if isinstance(spec, str) else getattr(spec, "__name__", type(spec).__name__)
        raise AssertionError("\n".join([f"The {kind} {name} fails its checks.", *faults]))


def check_problem(spec: str | Problem | Build, *, plugins: Plugins = ()) -> None:
    """For pytest: the checks of `antopt plugin check` on a problem. A failure says what to change."""
    _require("problem", spec, plugins)


def check_solver(spec: Any, *, plugins: Plugins = ()) -> None:
    """For pytest: the checks of `antopt plugin check` on a solver. A failure says what to change."""
    _require("solver", spec, plugins)


def check_measure(spec: str, *, plugins: Plugins = ()) -> None:
    """For pytest: the checks of `antopt plugin check` on a measure, with keys as in `name:key=value`."""
    _require("measure", spec, plugins)

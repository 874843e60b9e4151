"""Runs the checks on a registered problem or solver."""

import os
from collections.abc import Iterable
from functools import partial

from antopt.core.errors import InputError, describe
from antopt.core.registry import Registry, load_registry
from antopt.kit import problem_checks, solver_checks

Plugins = Iterable[str | os.PathLike[str]]


def findings(registry: Registry, kind: str, spec: str) -> dict[str, list[str]]:
    """What each check found wrong. A problem's later checks are left out once its shapes fail."""
    if kind == "solver":
        runs = solver_checks.trials(partial(registry.solver, spec), registry)
        return {check.__name__: list(check(runs)) for check in solver_checks.CHECKS}
    found, build = dict[str, list[str]](), partial(registry.problem, spec)
    problem = build()
    for test in problem_checks.CHECKS:
        try:
            found[test.__name__] = list(test(problem, build))
        except Exception as error:
            advice = (
                "Return a row for each design of X, (batch, n)."
                if test is problem_checks.shapes
                else "Mend that."
            )
            found[test.__name__] = [
                f"{'' if isinstance(error, InputError) else 'It raised '}{describe(error).rstrip('.')}. {advice}"
            ]
        if found["shapes"]:
            break
    return found


def _require(kind: str, spec: str, plugins: Plugins) -> None:
    found = findings(load_registry(plugins), kind, spec)
    if faults := [f"{check}: {fault}" for check, own in found.items() for fault in own]:
        raise AssertionError("\n".join([f"The {kind} {spec} fails its checks.", *faults]))


def check_problem(spec: str, *, plugins: Plugins = ()) -> None:
    """For pytest: the checks of `antopt plugin check` on a problem. A failure says what to change."""
    _require("problem", spec, plugins)


def check_solver(spec: str, *, plugins: Plugins = ()) -> None:
    """For pytest: the checks of `antopt plugin check` on a solver. A failure says what to change."""
    _require("solver", spec, plugins)

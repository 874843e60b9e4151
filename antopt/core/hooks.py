"""The hooks that plugins implement, the built-in ones too."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pluggy

from antopt.core.paper import Paper
from antopt.core.problem import Problem
from antopt.core.solver import Solver
from antopt.core.suite import Suite

hookspec = pluggy.HookspecMarker("antopt")
hookimpl = pluggy.HookimplMarker("antopt")


@hookspec
def antopt_problems() -> Mapping[str, Callable[..., Problem]] | None:
    """Problem factories by name. Their keyword arguments are the problem's parameters."""


@hookspec
def antopt_solvers() -> Mapping[str, Callable[..., Solver]] | None:
    """Solver classes by name. Their fields are the solver's options."""


@hookspec
def antopt_measures() -> Mapping[str, Callable[..., Any]] | None:
    """Measure classes or factories by name. Their keyword arguments are the keys that a goal may give."""


@hookspec
def antopt_suites() -> Mapping[str, Suite] | None:
    """Benchmark suites by name."""


@hookspec
def antopt_papers() -> Mapping[str, Paper] | None:
    """Papers by name, for `antopt reproduce`."""


@hookspec(firstresult=True)
def antopt_open_problem(path: Path, measures: Mapping[str, Any]) -> Problem | None:
    """The problem in a file, or None for a file of another kind. Leave out `measures`, which is for antopt."""


@hookspec(firstresult=True)
def antopt_adapt_solver(candidate: Any) -> Solver | None:
    """A solver that runs another library's optimiser object or class, or None for one of another library."""

"""A run before it happens: its limits, and all the settings and versions that it depends on."""

import functools
import hashlib
import inspect
import math
import platform
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.solver import Solver
from antopt.runs.record import Record, problem_fields

LIBRARIES = ("antopt", "numpy", "scipy", "numba", "pymoo", "nevergrad", "cma", "clarabel")


@dataclass(frozen=True)
class Limits:
    """When a run ends. With neither a budget nor a time, it gets the problem's own budget."""

    budget: int | None = None
    seconds: float | None = None
    target: float | None = None

    def __post_init__(self) -> None:
        if self.budget is not None and not (self.budget >= 1 and self.budget % 1 == 0):
            raise InputError(f"The budget must be a whole number of at least 1, not {self.budget}.")
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"The time must be a positive number of seconds, not {self.seconds}.")
        if self.target is not None and not math.isfinite(self.target):
            raise InputError(f"The target must be a finite number, not {self.target}.")


def plan(registry: Registry, problem: Problem, solver: str | Solver, seed: int, limits: Limits) -> Record:
    """The record of a run that is yet to happen: all its settings, and no result."""
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    versions = dict(library_versions())
    fields: dict[str, Any] = {"solver": type(solver).__name__}
    if isinstance(solver, str):
        fields, plugin = solver_fields(registry, solver), registry.entry("solver", solver).plugin
        versions[plugin.source] = plugin.version
    return Record(
        **problem_fields(problem),
        **fields,
        seed=seed,
        budget=problem.budget if limits.budget is None and limits.seconds is None else limits.budget,
        seconds=limits.seconds,
        target=limits.target,
        status="error",
        notes=list(problem.notes),
        versions=versions,
    )


def solver_fields(registry: Registry, spec: str) -> dict[str, Any]:
    """What a record says about the solver that a spec names today."""
    entry = registry.entry("solver", spec)
    return {
        "solver": spec.strip(),
        "options": registry.settings("solver", spec),
        "solver_hash": _source_hash(entry.value) if entry.plugin.file else None,
        "solver_revision": getattr(entry.value, "revision", 1),
    }


def _source_hash(factory: Any) -> str | None:
    try:
        source = inspect.getsource(getattr(factory, "func", factory))
    except (OSError, TypeError):
        return None
    return hashlib.sha256(source.encode()).hexdigest()[:16]


@functools.cache
def library_versions() -> dict[str, str]:
    found = {name: dist.version for name in LIBRARIES for dist in metadata.distributions(name=name)}
    return {"python": platform.python_version(), **found}

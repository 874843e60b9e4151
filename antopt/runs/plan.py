"""A run before it happens: its limits, and all the settings and versions that it depends on."""

import contextlib
import copy
import functools
import math
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import BUILT_IN, Entry, Registry
from antopt.core.solver import Solver
from antopt.core.specs import split_spec
from antopt.runs.fingerprint import KEY, fingerprint, name_of, settings
from antopt.runs.provenance import Provenance, provenance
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
    fields = solver_fields(registry, solver) if isinstance(solver, str) else _object_fields(registry, solver)
    code, about = problem_code(registry, problem.spec), problem_fields(problem)
    if not problem.spec:
        about |= {"problem": name_of(problem), "parameters": settings(problem) | {KEY: fingerprint(problem)}}
    versions = library_versions() | (code.versions if code else {}) | fields.pop("versions")
    return Record(
        **about,
        **fields,
        problem_hash=code.code_hash if code else None,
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
    entry, options = registry.entry("solver", spec), registry.settings("solver", spec)
    named = [split_spec(value)[0] for value in options.values() if isinstance(value, str)]  # as `inner=mine`
    code = _code([entry, *(each for name, each in registry.entries["solver"].items() if name in named)])
    return {
        "solver": spec.strip(),
        "options": options,
        "solver_hash": code.code_hash if code else None,
        "solver_revision": getattr(entry.value, "revision", 1),
        "versions": (code.versions if code else {}) | {entry.plugin.source: entry.plugin.version},
    }


def _object_fields(registry: Registry, solver: Solver) -> dict[str, Any]:
    if spec := spec_of(registry, solver):
        return solver_fields(registry, spec)
    return {
        "solver": name_of(solver),
        "options": settings(solver) | {KEY: fingerprint(solver)},
        "versions": {},
    }


def spec_of(registry: Registry, solver: Solver) -> str | None:
    """The name and settings that give this very solver, if there are any."""
    for name in (name for name, entry in registry.entries["solver"].items() if entry.value is type(solver)):
        with contextlib.suppress(InputError):
            if registry.solver(spec := name_of(solver, name)) == solver:
                return spec
    return None


def problem_code(registry: Registry, spec: str) -> Provenance | None:
    entry = registry.entries["problem"].get(split_spec(spec)[0])
    return _code([entry]) if entry else None


def _code(entries: list[Entry]) -> Provenance | None:
    """None for what is built in, where revisions tell of changes."""
    modules = [entry.plugin.module for entry in entries if entry.plugin.source != BUILT_IN]
    return provenance(modules) if modules else None


@functools.cache
def library_versions() -> dict[str, str]:
    found = {name: dist.version for name in LIBRARIES for dist in metadata.distributions(name=name)}
    return {"python": platform.python_version(), **found}


def started_at(problem: Problem, x: Sequence[float] | None) -> Problem:
    """The problem with another start."""
    if x is None:
        return problem
    other = copy.copy(problem)
    vars(other)["space"] = problem.space.within(x)
    return other

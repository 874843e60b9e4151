"""The problems and solvers of a benchmark: by their names, or as a script's or a notebook's own objects."""

import contextlib
import copy
import itertools
import pickle
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from antopt.core.errors import InputError, describe
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.solver import Solver
from antopt.runs.fingerprint import fingerprint, name_of
from antopt.runs.plan import spec_of


@dataclass
class Cast:
    registry: Registry
    problems: dict[str, Problem] = field(default_factory=dict)
    solvers: dict[str, Solver] = field(default_factory=dict)

    def problem(self, name: str) -> Problem:
        return self.problems[name] if name in self.problems else self.registry.problem(name)

    def solver(self, name: str) -> Solver:
        return self.solvers[name] if name in self.solvers else self.registry.solver(name)

    def names(self, kind: str, given: Any) -> list[str]:
        """Take in one problem or solver, several, or a dict of them by name; return what they are called."""
        several = isinstance(given, Iterable) and not isinstance(given, str | type)
        pairs = (
            given.items()
            if isinstance(given, Mapping)
            else [(None, each) for each in (given if several else [given])]
        )
        return [self._name(kind, each, wanted) for wanted, each in pairs]

    def _name(self, kind: str, given: Any, wanted: str | None) -> str:
        if isinstance(given, str) and not wanted:
            return given
        held: dict[str, Any] = self.problems if kind == "problem" else self.solvers
        thing, spec = self._problem(given) if kind == "problem" else self._solver(given)
        if spec and not wanted:
            return spec
        stem = wanted or name_of(thing)
        names = itertools.chain([stem], (f"{stem} #{count}" for count in itertools.count(2)))
        name = next(each for each in names if each not in held and each not in self.registry.entries[kind])
        held[name] = thing
        return name

    def _solver(self, given: Any) -> tuple[Solver, str | None]:
        solver = self.registry.solver(given) if isinstance(given, str) else self.registry.adapted(given)
        return solver, spec_of(self.registry, solver)

    def _problem(self, given: Any) -> tuple[Problem, str | None]:
        """One that came by name goes by it, unless it has been changed."""
        problem = (
            self.registry.problem(given)
            if isinstance(given, str)
            else given()
            if isinstance(given, type)
            else given
        )
        if not isinstance(problem, Problem):
            raise InputError(f"{given!r:.60} is no problem: give a name or an antopt.Problem.")
        spec = None
        with contextlib.suppress(InputError):
            if problem.spec and fingerprint(self.registry.problem(problem.spec)) == fingerprint(problem):
                spec = problem.spec
        vars(nameless := copy.copy(problem))["spec"] = ""
        return nameless, spec

    def packed(self) -> bytes:
        """The objects, for the workers alone: this is never stored."""
        import cloudpickle

        def pack(name: str, thing: object) -> bytes:
            try:
                return bytes(cloudpickle.dumps(thing))
            except Exception as error:
                raise InputError(
                    f"{name} cannot go to the processes that carry out the runs ({describe(error)}). "
                    "Open files, locks and connections inside its methods."
                ) from error

        objects = [
            {name: pack(name, each) for name, each in own.items()} for own in (self.problems, self.solvers)
        ]
        return bytes(cloudpickle.dumps((sys.path, *objects))) if any(objects) else b""


class Unpacked:
    """A cast in a worker. Each object is loaded when it is needed, so that a faulty one costs only its own runs."""

    def __init__(self, registry: Registry, packed: bytes) -> None:
        paths, self._problems, self._solvers = pickle.loads(packed or pickle.dumps(([], {}, {})))
        self._registry = registry
        sys.path += [path for path in paths if path not in sys.path]

    def problem(self, name: str) -> Problem:
        problem: Problem = (
            pickle.loads(self._problems[name]) if name in self._problems else self._registry.problem(name)
        )
        return problem

    def solver(self, name: str) -> Solver:
        solver: Solver = (
            pickle.loads(self._solvers[name]) if name in self._solvers else self._registry.solver(name)
        )
        return solver

"""What a solver is."""

import inspect
from typing import TYPE_CHECKING, Protocol

from antopt.core.problem import Problem

if TYPE_CHECKING:
    from antopt.core.task import Task


class Solver(Protocol):
    """Anything with `solve`. Three more members are optional.

    - `skip(problem)` returns why the solver cannot run on a problem, or None.
    - `prepare()` imports or compiles what the solver needs, before the clock starts. As `prepare(problem)`
      it is told the problem, or None, and can load less.
    - `fronts = True` says that it takes problems with several objectives.
    """

    def solve(self, task: "Task") -> None:
        """Search until the task stops the solver, or there is nothing left to try."""


def skip_reason(solver: Solver, problem: Problem) -> str | None:
    """Why the solver cannot run on the problem, if it cannot."""
    if len(problem.objectives) > 1 and not getattr(solver, "fronts", False):
        return "takes one objective only"
    return getattr(solver, "skip", lambda _: None)(problem) or None


def prepare(solver: Solver, problem: Problem | None = None) -> None:
    """Let the solver load its libraries."""
    if load := getattr(solver, "prepare", None):
        load(**({"problem": problem} if "problem" in inspect.signature(load).parameters else {}))

"""What a solver must do. Each check yields what to change."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from antopt.core.errors import describe
from antopt.core.function import FunctionProblem
from antopt.core.meter import Stop
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.solver import Solver, prepare, skip_reason
from antopt.core.space import Array, Kind, Space
from antopt.core.task import Task

BUDGET = 300
PATIENCE_SECONDS = 120
# For solvers that need more than a plain function offers. The budget covers one convex solve.
ARRAYS = {"blank-scatterer4": 8}


def _bowl(kinds: Kind = "real", objectives: int = 1, slopes: bool = False, limited: bool = False) -> Problem:
    """Far from the unit cube, and with its lowest point outside the limit."""
    low, high, lowest = (0, 1, 0.3) if kinds == "binary" else (10, 20, 12)
    centres = lowest + np.arange(objectives)[:, None]
    return FunctionProblem(
        lambda X: ((X[:, None] - centres) ** 2).sum(axis=2),
        Space([low] * 3, [high] * 3, kinds=kinds, start=[high] * 3),
        objectives=[f"f{i}" for i in range(objectives)],
        constraints={"limit": lambda X: lowest + 0.4 * (high - low) - X[:, 0]} if limited else None,
        jacobian=(lambda x: np.vstack([2 * (x - centres), *[[-1, 0, 0]] * limited])) if slopes else None,
    )


class _Watched(Task):
    """Keeps every point as it was asked for, and counts the calls that come after the end."""

    def __init__(self, problem: Problem, budget: int, registry: Registry) -> None:
        super().__init__(problem, budget=budget, solvers=registry.solver)
        self.asked: list[Array] = []
        self.stops = 0
        self.settled = threading.Event()

    def _admit(self, X: ArrayLike) -> Array:
        points = super()._admit(X)
        self.asked.append(np.array(X, dtype=float, ndmin=2))
        return points

    def _afford(self, cost: int) -> None:
        try:
            super()._afford(cost)
        except Stop:
            self.stops += 1
            if self.stops > 100:  # it will never end by itself, so its thread stays here
                self.settled.set()
                threading.Event().wait()
            raise


@dataclass
class Trial:
    """One run, in a thread of its own, so that a solver that never ends cannot hang the check."""

    kind: str
    task: _Watched
    error: BaseException | None = None
    ended: bool = False
    threads: list[str] = field(default_factory=list)

    def run(self, solver: Solver) -> "Trial":
        def work() -> None:
            try:
                self.task.run(solver)
            except BaseException as error:
                self.error = error
            self.ended = True
            self.task.settled.set()

        before, thread = set(threading.enumerate()), threading.Thread(target=work, daemon=True)
        thread.start()
        self.task.settled.wait(PATIENCE_SECONDS)
        self.threads = [each.name for each in set(threading.enumerate()) - before - {thread}]
        return self

    @property
    def asked(self) -> Array:
        return np.vstack([np.empty((0, self.task.space.size)), *self.task.asked])


def trials(build: Callable[[], Solver], registry: Registry) -> list[Trial]:
    """A run on each kind of problem that the solver does not skip. The first is run twice."""
    problems = {
        "a constrained problem with derivatives": (_bowl(slopes=True, limited=True), BUDGET),
        "a plain function": (_bowl(), BUDGET // 5),
        "integer variables": (_bowl("integer"), BUDGET // 5),
        "binary variables": (_bowl("binary"), BUDGET // 5),
        "two objectives": (_bowl(objectives=2), BUDGET),
    }
    prepare(build())
    fit = [(kind, *each) for kind, each in problems.items() if not skip_reason(build(), each[0])]
    for spec, budget in ({} if fit else ARRAYS).items():
        fit += [
            (spec, problem, budget)
            for problem in [registry.problem(spec)]
            if not skip_reason(build(), problem)
        ]
    return [
        Trial(kind, _Watched(problem, budget, registry)).run(build())
        for kind, problem, budget in fit[:1] + fit
    ]


def skips(runs: list[Trial]) -> Iterator[str]:
    if not runs:
        yield "It skips every test problem, so nothing could be checked. Skip only what it cannot run."
    for run in runs[1:]:
        if run.error:
            yield f"On {run.kind} it raised {describe(run.error)}. Mend that, or say in skip(problem) why not."
        elif run.ended and run.task.idle:
            yield f"On {run.kind} it evaluated nothing. Call task.evaluate, or say in skip(problem) why it cannot run."


def seed(runs: list[Trial]) -> Iterator[str]:
    if runs and not np.array_equal(runs[0].asked, runs[1].asked):
        yield "Two runs with one seed differ. Draw every random number from task.rng, and seed libraries from it."


def budget(runs: list[Trial]) -> Iterator[str]:
    if any(run.task.stops > 1 for run in runs):
        yield "It goes on after the task has stopped it. Catch Exception at most, never BaseException or everything."
    elif not all(run.ended for run in runs):
        yield f"It did not end within {PATIENCE_SECONDS} s. Every loop must call the task, which is what stops it."


def bounds(runs: list[Trial]) -> Iterator[str]:
    for run in runs[1:2]:
        space = run.task.space
        outside = (
            np.abs(np.clip(run.asked, space.lower, space.upper) - run.asked)
            > 0.5 * (space.upper - space.lower)
        ).any(axis=1)
        if len(outside) and outside.mean() > 0.25:
            yield f"{outside.mean():.0%} of its points are far outside the bounds. Scale them to task.space."


def constraints(runs: list[Trial]) -> Iterator[str]:
    for run in (run for run in runs[1:2] if run.task.constraints and len(run.asked) > 20):
        # The limit is at 16, and the lowest point at 12.
        if np.quantile(run.asked[len(run.asked) // 2 :, 0], 0.75) < 14:
            yield "It heads for an infeasible optimum. Steer by task.violation(result), or skip constrained problems."


def threads(runs: list[Trial]) -> Iterator[str]:
    if left := [name for run in runs for name in run.threads]:
        yield f"It leaves the thread {left[0]} running. Stop and join threads in a `finally` block."


CHECKS = (skips, seed, budget, bounds, constraints, threads)

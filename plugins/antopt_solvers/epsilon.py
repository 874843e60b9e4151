"""The epsilon-constraint method: a front traced by a single-objective solver under moving limits."""

import itertools
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.convex.solver import ConeProgram, applies
from antopt_solvers.local import smooth
from antopt_solvers.shared import Count

SHAKE_EVERY = 4  # every so many solves, the start is shaken, to look for a better basin


def _widest_gap(values: Array, tried: list[Array]) -> tuple[int, int]:
    """The two neighbours on the front whose middle is furthest from every point and every earlier attempt."""
    from scipy.spatial.distance import cdist

    spans = np.ptp(values, axis=0) + 1e-12
    points = values / spans
    squares = cdist(points, points, "sqeuclidean")
    # Neighbours have no third point inside the ball that they span.
    a, b = np.nonzero(np.triu((squares[:, None] + squares).min(axis=2) >= squares * (1 - 1e-9), 1))
    room = cdist((points[a] + points[b]) / 2, np.vstack([values, *tried]) / spans).min(axis=1)
    return int(a[room.argmax()]), int(b[room.argmax()])


@dataclass(frozen=True)
class Epsilon(shared.Wrapper):
    """Traces a front with a single-objective solver through warm-started limits, widest gaps first.

    By default the `inner` solver is `convex` where that applies, SQP where the problem has derivatives, and CMA-ES
    where it has none.
    `each` is the most evaluations that one point of the front may take.
    """

    inner: str | None = None
    each: Count | None = None
    fronts: ClassVar[bool] = True
    modules = ("scipy.optimize", "scipy.spatial", "moocore", *ConeProgram.modules)

    def skip(self, problem: antopt.Problem) -> str | None:
        return shared.needs_several_objectives(problem)

    def _inner(self, task: antopt.Task) -> antopt.Solver:
        if self.inner:
            return task.solver(self.inner)
        affordable = not task.offers(antopt.Conic) or task.program_price() < min(
            task.remaining / 4, self.each or np.inf
        )
        if applies(task) and affordable:
            return ConeProgram()
        if not (task.space.continuous and task.offers(antopt.Differentiable)):
            return task.solver("pymoo-cmaes" if task.space.size > 1 else "scipy-de")
        if task.offers(antopt.Smoothable) and not task.offers(antopt.Minimax):
            return smooth.Descent()
        return task.solver("minimax:samples=0,rounds=1")

    def solve(self, task: antopt.Task) -> None:
        inner, count, space = self._inner(task), len(task.objectives), task.space
        each = self.each or int(min(max(300, 15 * space.size), max(task.remaining / (2 * count**2), 5)))
        proves = isinstance(inner, ConeProgram)
        budget = self.each if proves else each
        corner = {} if task.corner is None else dict(enumerate(task.corner))

        def lower(
            objective: int, limits: dict[int, float], start: Array, keep: bool = True
        ) -> antopt.Point | None:
            others = {index: limit for index, limit in (corner | limits).items() if index != objective}
            weights, box = np.eye(count)[objective], space.within(start)
            return task.subtask(inner, space=box, weights=weights, limits=others, budget=budget, keep=keep)

        start = space.sample(task.rng, 1)[0] if space.start is None else space.start
        for held in range(count):
            # An end of the front: one objective at its best, and then each other as low as that allows.
            end = lower(held, {}, start, keep=False)
            assert end is not None
            for objective in set(range(count)) - {held}:
                lower(objective, {held: end.rank[1] + 1e-3 * max(abs(end.rank[1]), 1e-3)}, end.x)
        tried: list[Array] = []
        for turn in itertools.count(1):
            if (
                proves
                and task.offers(antopt.Conic)
                and task.program_price() >= min(task.remaining, budget or np.inf)
            ):
                return
            designs, values = task.front
            if not len(values):
                lower(turn % count, {}, space.sample(task.rng, 1)[0])
            elif (turn % SHAKE_EVERY == 0 and not proves) or len(values) < 2:
                one = int(task.rng.integers(len(values)))
                shaken = smooth.jittered(task, designs[one], task.rng.uniform(0.05, 0.5))
                lower(int(task.rng.integers(count)), dict(enumerate(values[one])), shaken)
            else:
                pair = _widest_gap(values, tried[-500:])
                tried.append(middle := values[list(pair)].mean(axis=0))
                lower(turn % count, dict(enumerate(middle)), designs[pair[int(task.rng.integers(2))]])


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"epsilon": Epsilon}

"""The part of a task that counts, stops at the budget and keeps the best design."""

import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from antopt.core.errors import SolverError
from antopt.core.keeper import Keeper, Point
from antopt.core.problem import Evaluation, Problem
from antopt.core.simulation import Simulation
from antopt.core.space import Array


class Stop(BaseException):
    """Ends a solver. It is no Exception, so that libraries neither swallow nor rewrap it."""

    def __init__(self, task: "Meter") -> None:
        self.task = task


class Meter:
    def __init__(
        self,
        problem: Problem,
        budget: int | None,
        seconds: float | None,
        target: float | None,
        seed: int | np.random.Generator,
        observer: Callable[[Any, Array, Evaluation], None] | None,
    ) -> None:
        self.space = problem.space
        self.objectives, self.constraints = problem.objectives, problem.constraints
        self.rng = np.random.default_rng(seed)
        self.budget = budget
        self.evaluations = 0
        self.counts: Counter[str] = Counter()
        self.bound = -math.inf
        self.notes: list[str] = []
        self._problem, self._observer = problem, observer
        self._keeper = Keeper(problem)
        self._start: Evaluation | None = None  # until the solver's first call, which gets it free
        self._target = -math.inf if target is None else target * problem.objectives[0].sign
        self._seconds = math.inf if seconds is None else seconds
        self._wall_start, self._cpu_start = time.monotonic(), time.process_time()
        self._finished, self._enough = False, -math.inf

    @property
    def best(self) -> Point | None:
        """The best design so far: feasible ones first, then the least infeasible."""
        return self._keeper.best

    @property
    def trace(self) -> list[tuple[int, float, float, float]]:
        """Improvements, thinned on a log scale: evaluations, CPU seconds, minimised value, violation."""
        return self._keeper.trace

    @property
    def front(self) -> tuple[Array, Array]:
        """With several objectives: the feasible non-dominated designs so far, and their minimised objectives."""
        if self._keeper.archive is None:
            raise SolverError("A problem with one objective has no front.")
        return self._keeper.archive.members()

    @property
    def corner(self) -> Array | None:
        """With several objectives: the minimised values beyond which designs earn no hypervolume, if known."""
        return self._keeper.archive.corner if self._keeper.archive else None

    @property
    def remaining(self) -> float:
        """Evaluations left; infinite if only time limits the run."""
        return math.inf if self.budget is None else self.budget - self.evaluations

    @property
    def progress(self) -> float:
        """The share of the budget, or of the time, that is used."""
        elapsed = (time.monotonic() - self._wall_start) / self._seconds
        return min(1.0, max(elapsed, self.evaluations / (self.budget or math.inf)))

    @property
    def cpu_seconds(self) -> float:
        return time.process_time() - self._cpu_start

    @property
    def idle(self) -> bool:
        """The solver has asked for nothing, though it could have."""
        return not self.evaluations or (self._start is not None and self.progress < 1 and not self._finished)

    def evaluate(self, X: ArrayLike) -> Evaluation:
        """Evaluate designs (batch, n), or one design (n,) as a batch of one, at one evaluation each.

        Points outside the space are moved to the nearest one inside.
        """
        points = self._admit(X)
        if start := self._claim_start(points[0]):
            return start if len(points) == 1 else _stacked(start, self._evaluate(points[1:]))
        return self._evaluate(points)

    def violation(self, result: Evaluation) -> Array:
        """How far each design is from feasible, (batch,): its excesses summed, in tolerances."""
        return self._keeper.violation(result)

    def note(self, text: str) -> None:
        """Leave a line for the user."""
        if text not in self.notes:
            self.notes.append(text)

    def report_bound(self, value: float) -> None:
        """Report a proof that no feasible design has a minimised objective below this."""
        self.bound = max(self.bound, value)

    def trace_front(self) -> None:
        """Add the front's hypervolume, negated, to the trace; it is NaN without a corner."""
        self._keeper.trace_front((self.evaluations, self.cpu_seconds))

    def _evaluate(self, points: Array) -> Evaluation:
        problem = self._problem
        if isinstance(problem, Simulation) and not problem.executor and len(points) > 1:
            return _stacked(
                *(self._evaluate(x[None]) for x in points)
            )  # so that the time can end between calls
        self._afford(1)
        afforded = points[: int(self.remaining)] if len(points) > self.remaining else points
        try:
            result = self._count(afforded)
        except BaseException:
            if isinstance(problem, Simulation) and (done := [x for x in afforded if problem.knows(x)]):
                self._count(np.array(done))
            raise
        if len(afforded) < len(points):
            raise Stop(self)
        return result

    def _count(self, points: Array) -> Evaluation:
        began = self.cpu_seconds if len(points) > 1 else 0.0
        result = self._problem.evaluate(points)
        self._problem.check_shapes(result, len(points))
        self._charge("points", len(points), len(points))
        self._observe(points, result, began)
        return result

    def _claim_start(self, point: Array) -> Evaluation | None:
        """The start's values, if the solver's first call asks for them again."""
        start, self._start, space = self._start, None, self.space
        return (
            start
            if start and (abs(point - space.start) <= 1e-12 * (space.upper - space.lower)).all()
            else None
        )

    def _admit(self, X: ArrayLike) -> Array:
        points = np.array(X, dtype=float, ndmin=2, copy=None)
        if points.shape[1:] != (self.space.size,) or not len(points):
            raise SolverError(f"The solver asked for shape {points.shape}, not (batch, {self.space.size}).")
        if np.count_nonzero(np.isfinite(points)) < points.size:
            raise SolverError("The solver asked for a design with NaN or infinity in it.")
        return self.space.repair(points)

    def _afford(self, cost: int) -> None:
        self._start = None
        # However short the time, the first call goes through, so that there is a design to show.
        late = self.evaluations and time.monotonic() - self._wall_start >= self._seconds
        enough = self.best and self.best.rank <= (0, self._enough)
        if self._finished or late or enough or cost > self.remaining:
            raise Stop(self)

    def _charge(self, kind: str, calls: int, cost: int) -> None:
        self.counts[kind] += calls
        self.evaluations += cost

    def _observe_one(self, point: Array, values: Array) -> None:
        count = len(self.objectives)
        self._observe(point[None], Evaluation(values[None, :count], values[None, count:]))

    def _observe(self, points: Array, result: Evaluation, began: float = 0.0) -> None:
        """Designs that have just been charged for. Those of a batch share its time since `began` evenly."""

        def cost_at(row: int) -> tuple[int, float]:
            now, later = self.cpu_seconds, len(points) - 1 - row
            return self.evaluations - later, now - (now - began) * later / len(points)

        before = self.best
        self._keeper.see(points, result, cost_at)
        if self._observer:
            self._observer(self, points, result)
        if (
            (best := self.best)
            and best is not before
            and best.rank <= (0, self._target)
            and len(self.objectives) == 1
        ):
            self._finished = self._referee_confirms(best.x)

    def _referee_confirms(self, x: Array) -> bool:
        score, objective = self._problem.score(x), self.objectives[0]
        return score.feasible and objective.sign * score.objectives[objective.name] <= self._target


def _stacked(*parts: Evaluation) -> Evaluation:
    return Evaluation(
        np.vstack([each.objectives for each in parts]), np.vstack([each.constraints for each in parts])
    )

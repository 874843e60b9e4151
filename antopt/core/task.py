"""The only way from a solver to a problem: it counts, stops at the budget and keeps the best design."""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from antopt.core.capabilities import (
    Blocks,
    ConeForm,
    Convex,
    Differentiable,
    Gradient,
    Measurable,
    Minimax,
    Separable,
    Smoothable,
    Terms,
    collapse,
)
from antopt.core.errors import SolverError
from antopt.core.keeper import Keeper, Point
from antopt.core.problem import Evaluation, Problem
from antopt.core.simulation import Simulation
from antopt.core.solver import Solver
from antopt.core.space import Array, Space
from antopt.core.view import View
import contextlib
from antopt.core.programs import Conic, Program

DERIVATIVE_COST = 3


class Stop(BaseException):
    """Ends a solver. It is no Exception, so that libraries neither swallow nor rewrap it."""

    def __init__(self, task: "Task") -> None:
        self.task = task


class Task:
    """One solver's run on one problem. Calls past the budget, the time or the target end the solver."""

    def __init__(
        self,
        problem: Problem,
        *,
        budget: int | None = None,
        seconds: float | None = None,
        target: float | None = None,
        seed: int | np.random.Generator = 1,
        solvers: Callable[[str], Solver] | None = None,
        observer: Callable[["Task", Array, Evaluation], None] | None = None,
    ) -> None:
        self.space = problem.space
        self.objectives, self.constraints = problem.objectives, problem.constraints
        self.rng = np.random.default_rng(seed)
        self.budget = budget
        self.evaluations = 0
        self.counts: Counter[str] = Counter()
        self.bound = -math.inf
        self.notes: list[str] = []
        self.proposal: tuple[Array, float, float] | None = None
        self._problem, self._solvers, self._observer = problem, solvers, observer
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

    def offers(self, capability: type) -> bool:
        """Whether the problem has a capability."""
        return self._problem.offers(capability)

    def evaluate(self, X: ArrayLike) -> Evaluation:
        """Evaluate designs (batch, n), or one design (n,) as a batch of one, at one evaluation each.

        Points outside the space are moved to the nearest one inside.
        """
        points = self._admit(X)
        if start := self._claim_start(points[0]):
            return start if len(points) == 1 else _stacked(start, self._evaluate(points[1:]))
        return self._evaluate(points)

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

    def gradient(self, x: ArrayLike) -> Gradient:
        """The outputs at x with their derivatives, at three evaluations. Needs `Differentiable`."""
        point, problem = self._pay(Differentiable, x, "derivatives", DERIVATIVE_COST)
        result: Gradient = problem.gradient(point)
        self._observe_one(point, result.values)
        return result

    def terms(self, x: ArrayLike) -> list[Terms]:
        """The minimax terms at x with their Jacobian, at three evaluations. Needs `Minimax`."""
        point, problem = self._pay(Minimax, x, "derivatives", DERIVATIVE_COST)
        groups: list[Terms] = problem.terms(point)
        self._observe_one(point, collapse(groups, len(self.objectives) + len(self.constraints)).values)
        return groups

    def smoothed(self, x: ArrayLike, sharpness: float) -> Gradient:
        """Smoothed outputs and their derivatives, at three evaluations. Only `evaluate` makes x count as found."""
        point, problem = self._pay(Smoothable, x, "derivatives", DERIVATIVE_COST)
        result: Gradient = problem.smoothed(point, sharpness)
        return result

    def blocks(self) -> Blocks:
        """Which variables are geometry and which are weights. Needs `Separable`; free."""
        return cast(Separable, self._problem).blocks()

    def relocate(self, x: Array) -> Array:
        """x with one element moved somewhere else at random. Needs `Separable`; free."""
        return self.space.repair(cast(Separable, self._problem).relocate(x, self.rng))

    def cone_form(self, x: ArrayLike, first: bool) -> ConeForm:
        """The cone program's norms about x. The `first` call costs one evaluation per port. Needs `Convex`."""
        paying = int(first or not self.counts["convex_solves"])
        point, problem = self._pay(Convex, x, "convex_solves", paying)
        form: ConeForm = problem.cone_form(point, first)
        self._afford(paying * (form.ports - 1))
        self.evaluations += paying * (form.ports - 1)
        return form

    def program(self, outputs: Sequence[tuple[int, float]] | None = None) -> Program:
        """The whole convex program, at one evaluation per port. Needs `Conic`."""
        problem = self._pay(Conic, self.space.lower, "convex_solves", 1)[1]
        program: Program = problem.program(
            outputs or [(i, 0.0) for i in range(len(self.objectives) + len(self.constraints))]
        )
        self._afford(program.ports)  # and the result's own evaluation
        self.evaluations += program.ports - 1
        return program

    def propose(self, x: Array, estimate: float, bound: float) -> None:
        """Name the best design of a long solve. It is evaluated, and the bound counts, if the run ends meanwhile."""
        self.proposal = x, estimate, bound
        if isinstance(self._problem, View):
            self._problem.task._afford(0)
        elif estimate <= max(self._target, self._enough):
            self._settle()
        self._afford(0)

    def _settle(self) -> None:
        if self.proposal and self.remaining >= 1:
            (x, _, bound), self.proposal = self.proposal, None
            self.report_bound(bound)
            self._count(self.space.repair(x)[None])

    def report_bound(self, value: float) -> None:
        """Report a proof that no feasible design has a minimised objective below this."""
        self.bound = max(self.bound, value)

    def subtask(
        self,
        solver: Solver | Callable[["Task"], object],
        *,
        space: Space | None = None,
        weights: ArrayLike | None = None,
        limits: Mapping[int, float] | None = None,
        budget: int | None = None,
        keep: bool = True,
    ) -> Point | None:
        """Run another solver, on this task's budget, and return the best that it found by its own objective.

        It searches `space` (see `Space.within`) for the least weighted sum of the minimised objectives, by
        default the first, with objective i at most limits[i]. Only its best design joins this task's front,
        and without `keep` not even that.
        """
        count = len(self.objectives)
        mix = np.eye(count)[0] if weights is None else np.asarray(weights, dtype=float)
        child = Task(
            View(self, space or self.space, mix, limits or {}),
            budget=budget,
            seed=self.rng,
            solvers=self._solvers,
        )
        archiving, self._keeper.archiving = self._keeper.archiving, False
        try:
            child.run(solver)
        finally:
            self._keeper.archiving = archiving
        if keep and archiving and child.best:
            if math.isfinite(child.bound) and np.count_nonzero(mix) == 1 and not child.best.violation:
                self._keeper.bounds[child.best.x.tobytes()] = int(mix.argmax()), child.bound / mix.max()
            self.evaluate(child.best.x)
        return child.best

    def break_ties(self, solver: Callable[["Task"], object], then: Callable[["Task"], object]) -> None:
        """Run `solver` until it returns or the objective is negligible, and `then` choose among equal designs.

        That is on the problem's own second criterion, which for an array is the gain, and on this task's budget.
        """
        from antopt.core.ties import break_ties  # which builds tasks itself

        break_ties(self, solver, then)

    def measure(self, x: ArrayLike, probes: Array) -> Array:
        """Build the design x and measure it, at one evaluation. Needs `Measurable`."""
        if start := self._claim_start(self._admit(x)[0]):  # the measurement takes its evaluation's place
            self.counts, self.evaluations = Counter(), 0
        point, problem = self._pay(Measurable, x, "measurements", 1)
        self._observe(point[None], start or problem.evaluate(point[None]))
        return np.asarray(problem.measure(point, probes))

    def blueprint(self) -> Any:
        """What a `Measurable` problem tells for free."""
        return cast(Measurable, self._problem).blueprint()

    def solver(self, spec: str) -> Solver:
        """Another registered solver, by `name[:key=value,...]`."""
        if self._solvers is None:
            raise SolverError(f"This task knows no solvers by name, so it cannot provide {spec}.")
        return self._solvers(spec)

    def violation(self, result: Evaluation) -> Array:
        """How far each design is from feasible, (batch,): its excesses summed, in tolerances."""
        return self._keeper.violation(result)

    def note(self, text: str) -> None:
        """Leave a line for the user."""
        if text not in self.notes:
            self.notes.append(text)

    def run(self, solver: Solver | Callable[["Task"], object]) -> None:
        """Evaluate the start, if there is one, and run a solver until it returns or this task stops it."""
        try:
            if not self.evaluations and self.space.start is not None:
                self._start = self._evaluate(self.space.start[None].copy())
            getattr(solver, "solve", solver)(self)  # type: ignore[operator]
        except Stop as stop:
            if stop.task is not self:
                raise
        finally:
            with contextlib.suppress(Stop):
                self._settle()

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

    def _pay(self, capability: type, x: ArrayLike, kind: str, cost: int) -> tuple[Array, Any]:
        """Charge for one use of a capability; return the admitted point and the problem to ask."""
        if not self.offers(capability):
            raise SolverError(f"The solver needs a {capability.__name__} problem, and should skip this one.")
        points = self._admit(x)
        if len(points) != 1:
            raise SolverError(f"The solver asked for {kind} of {len(points)} designs at once; ask for one.")
        self._afford(cost)
        self._charge(kind, min(cost, 1), cost)
        return points[0], self._problem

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

    def trace_front(self) -> None:
        """Add the front's hypervolume, negated, to the trace; it is NaN without a corner."""
        self._keeper.trace_front((self.evaluations, self.cpu_seconds))

    def _referee_confirms(self, x: Array) -> bool:
        score, objective = self._problem.score(x), self.objectives[0]
        return score.feasible and objective.sign * score.objectives[objective.name] <= self._target


def _stacked(*parts: Evaluation) -> Evaluation:
    return Evaluation(
        np.vstack([each.objectives for each in parts]), np.vstack([each.constraints for each in parts])
    )

"""The only way from a solver to a problem: all that it may ask for, and at what price."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, cast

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
    Quasiconvex,
    Separable,
    Smoothable,
    Terms,
    collapse,
)
from antopt.core.errors import SolverError
from antopt.core.keeper import Point, Proof
from antopt.core.meter import Meter, Stop
from antopt.core.moves import Draftable, Moves, Placeable, Placement, Steppable, Stepper
from antopt.core.problem import Evaluation, Problem
from antopt.core.programs import Conic, Fractional, Fractions, Program, Reweighable
from antopt.core.relaxing import Relaxable, Relaxed
from antopt.core.solver import Solver
from antopt.core.space import Array, Space
from antopt.core.view import View

DERIVATIVE_COST = 3


class Task(Meter):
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
        super().__init__(problem, budget, seconds, target, seed, observer)
        self._solvers = solvers
        self._offered: dict[type, bool] = {}
        self._stepper: Stepper | None = None
        self._child: Task | None = None
        self.rounded: Array | None = None
        self.proposal: tuple[Array, float, float] | None = None

    def offers(self, capability: type) -> bool:
        """Whether the problem has a capability."""
        if capability not in self._offered:
            self._offered[capability] = self._problem.offers(capability)
        return self._offered[capability]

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

    def moves(self, x: ArrayLike, sharpness: float, memory: bool = False) -> Moves:
        """What every single move from x would do, at three evaluations. Only `evaluate` makes a design count as found.

        With `memory`, the problem may stress what was highest of late, which keeps a walk moving. Needs `Steppable`.
        """
        point, problem = self._pay(Steppable, x, "moves", DERIVATIVE_COST)
        self._stepper = self._stepper or problem.stepper(point)
        return self._stepper(point, sharpness, memory)

    def placement(self, x: ArrayLike) -> Placement:
        """The problem in its elements' own coordinates. Each `loss` costs three evaluations. Needs `Placeable`."""
        point, problem = self._pay(Placeable, x, "derivatives", 0)
        free: Placement = problem.placement(point)

        def loss(z: Array, sharpness: float, stiffness: float) -> tuple[float, Array]:
            self._afford(DERIVATIVE_COST)
            self._charge("derivatives", 1, DERIVATIVE_COST)
            return free.loss(z, sharpness, stiffness)

        return replace(free, loss=loss)

    def draft(self, depth: float) -> Array:
        """A start from geometry alone, from uniform at 0 to a steep density taper at 1. Needs `Draftable`; free."""
        return self.space.repair(cast(Draftable, self._problem).draft(depth, self.rng))

    def blocks(self) -> Blocks:
        """Which variables are geometry and which are weights. Needs `Separable`; free."""
        return cast(Separable, self._problem).blocks()

    def relocate(self, x: Array) -> Array:
        """x with one element moved somewhere else at random. Needs `Separable`; free."""
        return self.space.repair(cast(Separable, self._problem).relocate(x, self.rng))

    def cone_form(self, x: ArrayLike, first: bool) -> ConeForm:
        """The cone program's norms about x. The `first` call costs one evaluation per port. Needs `Convex`."""
        return self._form(Convex, "cone_form", x, first)

    def quotient_form(self, x: ArrayLike, first: bool) -> ConeForm:
        """The same for a `Quasiconvex` problem."""
        return self._form(Quasiconvex, "quotient_form", x, first)

    def _form(self, capability: type, method: str, x: ArrayLike, first: bool) -> ConeForm:
        paying = int(first or not self.counts["convex_solves"])
        point, problem = self._pay(capability, x, "convex_solves", paying)
        form: ConeForm = getattr(problem, method)(point, first)
        self._afford(paying * (form.ports - 1))
        self.evaluations += paying * (form.ports - 1)
        return form

    def program_price(self) -> int:
        """What `program` costs: one evaluation per port. Needs `Conic`; free."""
        return cast(Conic, self._problem).program_price()

    def program(self, outputs: Sequence[tuple[int, float]] | None = None, at: Array | None = None) -> Program:
        """The whole convex program, by default of all the outputs. Needs `Conic`, or `at` a geometry, `Reweighable`."""
        kind, outputs = (
            Conic if at is None else Reweighable,
            outputs or [(i, 0.0) for i in range(len(self.objectives) + len(self.constraints))],
        )
        price = self.program_price() if self.offers(kind) else 0
        point, problem = self._pay(kind, self.space.lower if at is None else at, "convex_solves", price)
        return cast(Program, problem.program(outputs) if at is None else problem.program_at(point, outputs))

    def fractions(self) -> Fractions:
        """The problem as ratios of linear forms, at `program_price`. Needs `Fractional`."""
        price = self.program_price() if self.offers(Fractional) else 0
        return cast(Fractions, self._pay(Fractional, self.space.lower, "convex_solves", price)[1].fractions())

    def check(self) -> None:
        """End the solver here if the run is over. It is for long steps that ask for nothing."""
        if isinstance(self._problem, View):
            self._problem.task.check()
        self._afford(0)

    def propose(self, x: Array, estimate: float, bound: float = -math.inf) -> None:
        """Name the best design of a long solve. It is evaluated, and the bound counts, if the run ends meanwhile."""
        self.proposal = x, estimate, bound
        if not isinstance(self._problem, View) and estimate <= max(self._target, self._enough):
            self._settle()
        self.check()

    def _settle(self) -> None:
        if self.proposal and self.remaining >= 1:
            (x, _, bound), self.proposal = self.proposal, None
            self.report_bound(bound)
            self._count(self.space.repair(x)[None])

    def subtask(
        self,
        solver: Solver | Callable[["Task"], object],
        *,
        space: Space | None = None,
        weights: ArrayLike | None = None,
        limits: Mapping[int, float] | None = None,
        budget: int | None = None,
        keep: bool | Literal["all"] = True,
    ) -> Point | None:
        """Run another solver, on this task's budget, and return the best that it found by its own objective.

        It searches `space` (see `Space.within`) for the least weighted sum of the minimised objectives, by
        default the first, with objective i at most limits[i]. Only its best design joins this task's front,
        without `keep` not even that, and with keep="all" every design that it sees.
        """
        count = len(self.objectives)
        mix = np.eye(count)[0] if weights is None else np.asarray(weights, dtype=float)
        child = Task(
            View(self, space or self.space, mix, limits or {}),
            budget=budget,
            seed=self.rng,
            solvers=self._solvers,
        )
        archiving = self._keeper.archiving
        self._keeper.archiving &= keep == "all"
        try:
            child.run(solver)
        finally:
            self._keeper.archiving = archiving
        whole_box = np.array_equal(
            [child.space.lower, child.space.upper], [self.space.lower, self.space.upper]
        )
        if math.isfinite(child.bound) and whole_box and np.count_nonzero(mix) == 1 and mix.max() > 0:
            self._keeper.proofs.append(Proof(int(mix.argmax()), child.bound / mix.max(), dict(limits or {})))
        if keep is True and archiving and child.best:
            self.evaluate(child.best.x)
        return child.best

    def break_ties(self, solver: Callable[["Task"], object], then: Callable[["Task"], object]) -> None:
        """Run `solver` until it returns or the objective is negligible, and `then` choose among equal designs.

        That is on the problem's own second criterion, which for an array is the gain, and on this task's budget.
        """
        from antopt.core.ties import break_ties  # which builds tasks itself

        break_ties(self, solver, then)

    def relax(self, solver: Callable[["Task"], object], budget: int | None = None) -> Relaxed | None:
        """Run `solver` with the variables set free, on this budget. Needs `Relaxable`.

        It gets half of any time at most. Its bound holds here too, and the design nearest to its best is evaluated.
        """
        self.check()
        problem = cast(Relaxable, self._problem)
        child = self._beside(problem.relaxed(), solver, budget, share=0.5)
        self.report_bound(child.bound)
        if not (best := child.best):
            return None
        self._count((plain := self.space.repair(problem.rounded(best.x, None)))[None])
        self.rounded = None if self.space.continuous else plain
        return Relaxed(
            best, lambda plain: self.space.repair(problem.rounded(best.x, None if plain else self.rng))
        )

    def _beside(
        self,
        problem: Problem,
        solver: Solver | Callable[["Task"], object],
        budget: int | None,
        share: float = 1,
    ) -> "Task":
        """Run a solver on another problem, with at most a `share` of the time. It leaves an evaluation at least."""
        most = min(self.remaining - 1, budget or math.inf)
        child = Task(
            problem,
            budget=None if math.isinf(most) else max(int(most), 0),
            seconds=share * (self._seconds - (time.monotonic() - self._wall_start)),
            seed=self.rng,
            solvers=self._solvers,
        )
        self._child = child
        try:
            child.run(solver)
        finally:
            self.counts.update(child.counts)
            self.evaluations += child.evaluations
        return child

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

"""Blank and Hutt's empirical optimisation: measure the element patterns, optimise on them, and repeat.

A round is a pure step from the measurements so far to the next design, so days may pass between rounds.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import antopt
from antopt import Array, arrays
from antopt.arrays import ArrayProblem, Measurement
from antopt_solvers import shared
from antopt_solvers.shared import Count, Positive

Resolution = Annotated[float, Field(ge=0, le=90)]

VIOLATION_WEIGHT = 0.03  # of the objective per tolerance, when measured rounds are compared
SMALLEST_RADIUS = 1e-3  # wavelengths
LEAST_GAIN = 1e-3  # a predicted improvement below this is not worth building


@dataclass(frozen=True)
class _Empirical(ABC):
    inner: str = "minimax"
    inner_budget: Count = 1500
    rounds: Count = 8
    radius: Positive = 0.6
    samples: Count | None = None
    resolution_db: Resolution = 0
    resolution_deg: Resolution = 0
    growth = 1.3  # of the radius, after a round that improves

    @abstractmethod
    def model(self, plan: ArrayProblem, history: Sequence[Measurement], centre: Measurement) -> arrays.Model:
        """The model that the measurements so far give about one of them."""

    @abstractmethod
    def unfit(self, plan: ArrayProblem) -> str | None:
        """Why this version cannot work on the array, if it cannot."""

    def probes(self, plan: ArrayProblem) -> list[Array]:
        """The designs to measure before any model can be made."""
        return [plan.start]

    def skip(self, problem: Any) -> str | None:
        plan = problem.blueprint() if problem.offers(antopt.Measurable) else None
        if not isinstance(plan, ArrayProblem) or plan.cut is None:
            return "needs an array at one frequency whose element patterns can be measured in one plane"
        return shared.needs_real_variables(problem) or self.unfit(plan)

    def solve(self, task: antopt.Task) -> None:
        plan: ArrayProblem = task.blueprint()
        assert plan.cut is not None
        count = self.samples or max(360, int(50 * plan.setup.extent))
        angles_deg = np.arange(count) * 360 / count
        history: list[Measurement] = []
        while (x := self.next_design(plan, history, task.solver, task.rng)) is not None:
            history.append(
                Measurement(x, angles_deg, self._rounded(task.measure(x, plan.cut.direction(angles_deg))))
            )
            score = self.measured(plan, history[-1])
            values = ", ".join(f"{name} {value:.3f}" for name, value in score.objectives.items())
            task.note(f"Measurement {len(history)}: {values}{'' if score.feasible else ' (infeasible)'}")

    def _rounded(self, fields: Array) -> Array:
        level_db, phase_deg = 20 * np.log10(np.abs(fields) + 1e-300), np.angle(fields, deg=True)
        for values, step in ((level_db, self.resolution_db), (phase_deg, self.resolution_deg)):
            values[:] = step * np.rint(values / step) if step else values
        return np.asarray(10 ** (level_db / 20) * np.exp(1j * np.radians(phase_deg)))

    def measured(self, plan: ArrayProblem, measurement: Measurement) -> antopt.Score:
        """A design's score as its own measurement tells it."""
        measurement.check_sampling(plan)
        return plan.variant(model=self.model(plan, [measurement], measurement)).score(measurement.x)

    def next_design(
        self,
        plan: ArrayProblem,
        history: Sequence[Measurement],
        solvers: Callable[[str], antopt.Solver],
        rng: np.random.Generator,
    ) -> Array | None:
        """The design to build and measure next, or None when it is time to stop."""
        probes = self.probes(plan)
        if len(history) < len(probes):
            return probes[len(history)]
        rounds_left = self.rounds + len(probes) - len(history)
        merits = [_merit(plan, self.measured(plan, each)) for each in history]
        centre, radius = history[int(np.argmin(merits))], self.radius
        for index in range(len(probes), len(history)):
            radius = min(radius * (self.growth if merits[index] < min(merits[:index]) else 0.5), self.radius)
        moves = len(plan.variables.layout.names)
        reweighs = moves < plan.space.size
        if rounds_left < 1 or (len(history) > len(probes) and not moves):
            return None
        # Weights alone are predicted exactly, so the last round moves nothing.
        hold = radius < SMALLEST_RADIUS or (rounds_left == 1 and reweighs)
        surrogate = _near(plan, self.model(plan, history, centre), centre, 0 if hold else radius)
        result = antopt.solve(surrogate, solvers(self.inner), budget=self.inner_budget, seed=_seed(rng))
        if result.status != "ok":
            raise antopt.InputError(f"The inner solver {self.inner} {result.cause}.")
        x = np.array(result.x)
        return x if _merit(plan, surrogate.score(x)) < min(merits) - LEAST_GAIN else None


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def _merit(plan: ArrayProblem, score: antopt.Score) -> float:
    excess = sum(max(score.constraints[c.name], 0) / c.tolerance for c in plan.constraints)
    return plan.objectives[0].sign * score.objectives[plan.objectives[0].name] + VIOLATION_WEIGHT * excess


def _near(plan: ArrayProblem, model: arrays.Model, centre: Measurement, radius: float) -> ArrayProblem:
    """The inner problem, in which no element moves further than `radius` from where it was measured."""
    space, goals, moves = plan.space, list(plan.goals), len(plan.variables.layout.names)
    lower, upper = space.lower.copy(), space.upper.copy()
    if moves:
        positions = centre.positions(plan)
        # The box alone keeps each variable in range, which suits solvers that sample; the limit adds them up.
        nudged, _ = plan.variables.decode(centre.x + 1e-6 * np.eye(space.size)[:moves])
        reach = 2 * radius * 1e-6 / np.maximum(np.abs(nudged - positions).max(axis=(1, 2)), 1e-12)
        lower[:moves] = np.maximum(lower[:moves], centre.x[:moves] - reach)
        upper[:moves] = np.minimum(upper[:moves], centre.x[:moves] + reach)
        goals += [arrays.at_most("trust_radius", arrays.Displacement(positions), radius)] * (radius > 0)
    return plan.variant(model=model, goals=goals, space=space.within(centre.x, lower, upper))


@dataclass(frozen=True)
class EmpiricalV1(_Empirical):
    """Blank's first method: optimise on measured element patterns, frozen, then measure again.

    Each of `rounds` moves the elements by at most `radius` wavelengths, which shrinks as it goes. `samples`
    is the number of angles on the circle, and the resolutions round the measurements as a range would.
    """

    growth = 0.7

    def unfit(self, plan: ArrayProblem) -> str | None:
        assert plan.cut is not None
        both, _ = plan.variables.decode(np.array([plan.space.lower, plan.start]))
        passive = np.delete(both, plan.model.ports(both.shape[1]), axis=1)
        if not np.allclose(*passive):
            return "cannot move passive elements, which empirical-v2 can"
        angles_deg = np.arange(0, 360, 10.0)
        trial = Measurement(plan.start, angles_deg, plan.measure(plan.start, plan.cut.direction(angles_deg)))
        try:
            plan.variant(model=trial.frozen(plan)).evaluate(plan.start[None])
        except antopt.InputError:
            return "needs goals that the patterns of one plane can tell"
        return None

    def model(self, plan: ArrayProblem, history: Sequence[Measurement], centre: Measurement) -> arrays.Model:
        return centre.frozen(plan)


@dataclass(frozen=True)
class EmpiricalV2(_Empirical):
    """Blank's second method: admittances from the patterns, linear in the positions; moves passive wires too.

    It first measures the start and one `probe` step per position variable for the Jacobian, which Broyden's
    rule then updates. Each of `rounds` moves the wires by at most `radius` wavelengths.
    """

    inner_budget: Count = 600
    rounds: Count = 20
    radius: Positive = 0.04
    probe: Positive = 0.02

    def unfit(self, plan: ArrayProblem) -> str | None:
        return None if isinstance(plan.model, arrays.IsolatedWires) else "needs an array of wires"

    def probes(self, plan: ArrayProblem) -> list[Array]:
        space, designs = plan.space, [plan.start]
        for axis in np.eye(space.size)[: len(plan.variables.layout.names)]:
            (here, there), _ = plan.variables.decode(plan.start + 1e-6 * np.outer([0, 1], axis))
            step = axis * self.probe * 1e-6 / max(np.abs(there - here).max(), 1e-12)
            ways = space.repair(plan.start + np.array([step, -step]))
            designs.append(max(ways, key=lambda way: round(float(np.abs(way - plan.start).max()), 9)))
        return designs

    def model(self, plan: ArrayProblem, history: Sequence[Measurement], centre: Measurement) -> arrays.Model:
        assert isinstance(plan.model, arrays.IsolatedWires)
        first = min(len(history), len(plan.variables.layout.names) + 1)
        places = np.array([each.positions(plan) for each in history])
        found = np.array([each.admittances(plan) for each in history])
        moves = (places[:first] - places[0]).reshape(first, -1)
        jacobian = np.tensordot(np.linalg.pinv(moves, rcond=1e-6), found[:first] - found[0], axes=1)
        here = list(history).index(centre)
        model = arrays.LinearAdmittance(plan.model.wires, places[here], found[here], jacobian)
        # Every other measurement gives a secant from here. The nearest come last, and so count most.
        for index in np.argsort(-np.linalg.norm(places - places[here], axis=(1, 2))):
            model = model.broyden(places[index], found[index])
        return model


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"empirical-v1": EmpiricalV1, "empirical-v2": EmpiricalV2}

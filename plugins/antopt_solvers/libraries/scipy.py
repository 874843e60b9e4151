"""scipy's optimisers. They work in the unit cube, and restart until the budget is spent."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.shared import Count, Positive, Share

ENDLESS = 10**9  # for the libraries' own limits: the task does the stopping
MOST_IDLE_CALLS = 1000  # that ask for nothing new: a population has then collapsed
MARGIN = 0.01  # in tolerances: these methods end on a limit, and must end on its feasible side


class Outputs:
    """The objective and the constraints in the unit cube. scipy asks for them apart; they cost once."""

    def __init__(self, task: antopt.Task, memory: int = 4) -> None:
        self.task, self._memory, self._idle = task, memory, 0
        self.scale = np.append(1, 1 / shared.units(task))
        self.margin = np.append(0, MARGIN * shared.tolerances(task) / shared.units(task))
        self._values: dict[bytes, Array] = {}
        self._jacobian: dict[bytes, Array] = {}

    def _remember(self, units: Array, values: Array) -> None:
        rows = shared.finite(values * self.scale + self.margin)
        self._values.update((unit.tobytes(), row) for unit, row in zip(units, rows, strict=True))

    def batch(self, units: Array) -> Array:
        """Outputs (batch, 1 + k). The points that were last asked for are remembered."""
        keys = [unit.tobytes() for unit in units]
        new = {key: unit for key, unit in zip(keys, units, strict=True) if key not in self._values}
        self._idle = 0 if new else self._idle + 1
        if self._idle > MOST_IDLE_CALLS:
            raise shared.Diverged
        if new:
            result = self.task.evaluate(shared.point(self.task, points := np.array([*new.values()])))
            self._remember(points, np.hstack([result.objectives, result.constraints]))
        for key in keys:
            self._values[key] = self._values.pop(key)
        rows = np.array([self._values[key] for key in keys])
        while len(self._values) > self._memory:
            del self._values[next(iter(self._values))]
        return rows

    def values(self, unit: Array) -> Array:
        return np.asarray(self.batch(unit[None])[0])

    def jacobian(self, unit: Array) -> Array:
        """From the problem's derivatives if it has them, else from forward differences."""
        key, space = unit.tobytes(), self.task.space
        if key not in self._jacobian:
            if self.task.offers(antopt.Differentiable):
                whole = self.task.gradient(shared.point(self.task, unit))
                self._remember(unit[None], whole.values[None])
                jacobian = whole.jacobian * self.scale[:, None] * (space.upper - space.lower)
            else:
                steps = np.where(unit < 0.5, 1e-7, -1e-7)
                here = self.values(unit)
                *near, _ = self.batch(np.vstack([unit + np.diag(steps), unit]))
                jacobian = (np.array(near) - here).T / steps
            self._jacobian = {key: np.nan_to_num(jacobian, posinf=0, neginf=0)}
        return self._jacobian[key]


class _Scipy(shared.Wrapper, ABC):
    modules = ("scipy.optimize", "scipy.stats.qmc")

    restarts: int | None = None

    def solve(self, task: antopt.Task) -> None:
        from scipy import optimize

        attempts = None if self.restarts is None else self.restarts + 1
        shared.restart(task, lambda unit: self.attempt(optimize, task, unit, [(0, 1)] * len(unit)), attempts)

    @abstractmethod
    def attempt(self, optimize: Any, task: antopt.Task, unit: Array, bounds: list[tuple[int, int]]) -> None:
        """One call of the library from one point."""


@dataclass(frozen=True)
class _Local(_Scipy):
    restarts: Annotated[int, Field(ge=0)] | None = None

    def skip(self, problem: antopt.Problem) -> str | None:
        return shared.needs_real_variables(problem)


@dataclass(frozen=True)
class SLSQP(_Local):
    """Sequential least-squares quadratic programming, with the problem's derivatives if it has them."""

    max_iterations: Count = 300
    ftol: Positive = 1e-9

    def attempt(self, optimize: Any, task: antopt.Task, unit: Array, bounds: list[tuple[int, int]]) -> None:
        outputs = Outputs(task)
        limits = {
            "type": "ineq",
            "fun": lambda u: -outputs.values(u)[1:],
            "jac": lambda u: -outputs.jacobian(u)[1:],
        }
        # The first step is the gradient itself, so small objectives are scaled up to make it a real step.
        scale = 1 / np.clip(abs(outputs.values(unit)[0]), 1e-3, 1)
        optimize.minimize(
            lambda u: scale * outputs.values(u)[0],
            unit,
            jac=lambda u: scale * outputs.jacobian(u)[0],
            method="SLSQP",
            bounds=bounds,
            constraints=[limits] if task.constraints else [],
            options={"maxiter": self.max_iterations, "ftol": self.ftol},
        )


@dataclass(frozen=True)
class LBFGSB(_Local):
    """Limited-memory BFGS, with the problem's derivatives if it has them. Constraints are a penalty."""

    memory: Count = 10

    def attempt(self, optimize: Any, task: antopt.Task, unit: Array, bounds: list[tuple[int, int]]) -> None:
        outputs = Outputs(task)
        # A quadratic penalty is smooth, and its optimum is infeasible; so aim inside, and stiffen it.
        for weight in shared.penalty_weight(task) * np.array([1e2, 1e4, 1e6]):

            def loss(u: Array, weight: float = weight) -> tuple[float, Array]:
                jacobian, values = (
                    outputs.jacobian(u),
                    outputs.values(u),
                )  # in this order, the values are free
                excess = np.maximum(values[1:] + 1e-3, 0)
                return values[0] + weight * excess @ excess, jacobian[0] + 2 * weight * excess @ jacobian[1:]

            options = {"maxcor": self.memory, "maxfun": ENDLESS, "maxiter": 1000}
            unit = optimize.minimize(
                loss, unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            ).x
            if not task.constraints:
                break


@dataclass(frozen=True)
class NelderMead(_Local):
    """The adaptive Nelder-Mead simplex. Constraints are a penalty."""

    step: Annotated[float, Field(gt=0, le=0.5)] = 0.1

    def attempt(self, optimize: Any, task: antopt.Task, unit: Array, bounds: list[tuple[int, int]]) -> None:
        loss = shared.penalised(task)
        simplex = np.vstack([unit, unit + np.diag(np.where(unit < 0.5, self.step, -self.step))])
        options = {"initial_simplex": simplex, "adaptive": len(unit) > 2, "maxfev": 1000 * len(unit)}
        options |= {"xatol": 1e-6, "fatol": 1e-8}
        optimize.minimize(lambda u: loss(u)[0], unit, method="Nelder-Mead", bounds=bounds, options=options)


@dataclass(frozen=True)
class COBYQA(_Local):
    """Derivative-free trust regions on quadratic models of the objective and the constraints."""

    # Small, because COBYQA moves a start that is within this radius of a bound.
    radius: Annotated[float, Field(gt=1e-6, le=0.5)] = 0.05
    outputs: ClassVar[type[Outputs]] = Outputs

    def attempt(self, optimize: Any, task: antopt.Task, unit: Array, bounds: list[tuple[int, int]]) -> None:
        # In each step, scipy asks again for the constraints at all 2n + 1 points of its model.
        outputs = self.outputs(task, memory=8 * len(unit) + 4)
        limits = optimize.NonlinearConstraint(lambda u: outputs.values(u)[1:], -np.inf, 0)
        optimize.minimize(
            lambda u: outputs.values(u)[0],
            unit,
            method="COBYQA",
            bounds=bounds,
            constraints=[limits] if task.constraints else [],
            options={"initial_tr_radius": self.radius, "final_tr_radius": 1e-6},
        )


@dataclass(frozen=True)
class DifferentialEvolution(_Scipy):
    """Differential evolution, with a `population` in all, or else `popsize` members per variable.

    With `dither`, each generation draws its factor between `mutation` and that.
    """

    strategy: Literal["best1bin", "rand1bin", "currenttobest1bin", "randtobest1bin", "best2bin"] = "best1bin"
    popsize: Annotated[int, Field(ge=1, le=1000)] | None = None
    recombination: Share = shared.DE_CROSSOVER
    mutation: Annotated[float, Field(gt=0, lt=2)] = shared.DE_MUTATION
    dither: Annotated[float, Field(gt=0, lt=2)] | None = None
    population: shared.Population = shared.DE_POPULATION

    def attempt(self, optimize: Any, task: antopt.Task, unit: Array, bounds: list[tuple[int, int]]) -> None:
        size = max(self.popsize * len(unit), 5) if self.popsize else self.population
        # While nothing is feasible, scipy asks for its whole population again in each generation.
        outputs = Outputs(task, memory=4 * size)

        def excesses(units: Array) -> Array:
            # scipy passes (n, batch), or (n,) for one point.
            values = outputs.batch(np.atleast_2d(units.T))[:, 1:].T
            return values if units.ndim > 1 else values[:, 0]

        optimize.differential_evolution(
            lambda units: outputs.batch(units.T)[:, 0] if units.size else np.empty(0),
            bounds,
            strategy=self.strategy,
            init=shared.population(task, unit, size),
            mutation=(self.mutation, self.dither) if self.dither else self.mutation,
            recombination=self.recombination,
            constraints=[optimize.NonlinearConstraint(excesses, -np.inf, 0)] if task.constraints else [],
            rng=shared.library_seed(task),
            maxiter=ENDLESS,
            tol=1e-8,
            polish=False,
            vectorized=True,
            updating="deferred",
        )


@dataclass(frozen=True)
class DualAnnealing(_Scipy):
    """Generalised simulated annealing with local searches. Constraints are a penalty."""

    temperature: Annotated[float, Field(gt=0.01, le=5e4)] = 5230.0
    local_search: bool = True

    def attempt(self, optimize: Any, task: antopt.Task, unit: Array, bounds: list[tuple[int, int]]) -> None:
        loss = shared.penalised(task)
        optimize.dual_annealing(
            lambda u: loss(u)[0],
            bounds,
            x0=unit,
            rng=shared.library_seed(task),
            initial_temp=self.temperature,
            no_local_search=not (self.local_search and task.space.continuous),
        )


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {
        "scipy-slsqp": SLSQP,
        "scipy-lbfgsb": LBFGSB,
        "scipy-nelder-mead": NelderMead,
        "scipy-cobyqa": COBYQA,
        "scipy-de": DifferentialEvolution,
        "scipy-dual-annealing": DualAnnealing,
    }

"""pymoo's algorithms. They work in the unit cube, and restart if they end before the budget."""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.shared import Population, Share, population

MULTI = "pymoo.algorithms.moo"
SINGLE = "pymoo.algorithms.soo.nonconvex"


class Pymoo(shared.Wrapper, ABC):
    """Runs an algorithm on the task."""

    takes_constraints = True

    @abstractmethod
    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        """A fresh algorithm that starts from a point of the unit cube."""

    def box(self, task: antopt.Task) -> tuple[Array, Array]:
        """The bounds that the algorithm is told, which stand for those of the unit cube."""
        return np.zeros(task.space.size), np.ones(task.space.size)

    def solve(self, task: antopt.Task) -> None:
        self.prepare()  # importing cma draws from the global generator, so it must come before the seeding
        with shared.global_generator(task):
            shared.restart(task, lambda unit: self._attempt(task, unit))

    def _attempt(self, task: antopt.Task, unit: Array) -> None:
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination

        constraints = len(task.constraints) * self.takes_constraints
        weight, (low, high) = shared.penalty_weight(task), self.box(task)

        class View(Problem):  # type: ignore[misc]
            def _evaluate(self, X: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
                objectives, excesses = shared.scaled_outputs(task, (X.astype(float) - low) / (high - low))
                if constraints:
                    out["F"], out["G"] = objectives, excesses
                else:
                    out["F"] = objectives + weight * np.maximum(excesses, 0).sum(axis=1, keepdims=True)

        view = View(n_var=len(unit), n_obj=len(task.objectives), n_ieq_constr=constraints, xl=low, xu=high)
        algorithm = self.algorithm(task, unit)
        algorithm.setup(view, termination=NoTermination(), seed=shared.library_seed(task), verbose=False)
        while algorithm.has_next():
            algorithm.next()


@dataclass(frozen=True)
class GA(Pymoo):
    """A genetic algorithm with simulated binary crossover and polynomial mutation."""

    population: Population = 100
    modules = (f"{SINGLE}.ga",)

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA

        return GA(pop_size=self.population, sampling=population(task, unit, self.population))


@dataclass(frozen=True)
class BinaryGA(GA):
    """A genetic algorithm on bits, with two-point crossover and bit flips."""

    def skip(self, problem: antopt.Problem) -> str | None:
        return shared.needs_binary_variables(problem)

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.operators.crossover.pntx import PointCrossover
        from pymoo.operators.crossover.ux import UniformCrossover
        from pymoo.operators.mutation.bitflip import BitflipMutation

        bits = population(task, unit, self.population) > 0.5
        crossover = PointCrossover(n_points=2) if len(unit) > 2 else UniformCrossover()
        return GA(pop_size=self.population, sampling=bits, crossover=crossover, mutation=BitflipMutation())


@dataclass(frozen=True)
class DE(Pymoo):
    """Differential evolution. `weight` is the mutation factor F."""

    population: Population = shared.DE_POPULATION
    selection: Literal["best", "rand"] = "best"
    crossover_rate: Share = shared.DE_CROSSOVER
    weight: Annotated[float, Field(gt=0, le=2)] = shared.DE_MUTATION
    modules = (f"{SINGLE}.de",)

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.soo.nonconvex.de import DE

        members = population(task, unit, self.population)
        variant = f"DE/{self.selection}/1/bin"
        return DE(self.population, sampling=members, variant=variant, CR=self.crossover_rate, F=self.weight)


@dataclass(frozen=True)
class PSO(Pymoo):
    """Adaptive particle swarm optimisation."""

    population: Population = 25
    modules = (f"{SINGLE}.pso",)

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.soo.nonconvex.pso import PSO

        return PSO(pop_size=self.population, sampling=population(task, unit, self.population))


@dataclass(frozen=True)
class CMAES(Pymoo):
    """CMA-ES, restarted with ever larger populations. Constraints are a penalty."""

    sigma: Annotated[float, Field(gt=0, le=1)] = shared.FIRST_STEP
    modules = (f"{SINGLE}.cmaes",)
    takes_constraints = False  # pymoo's CMA-ES quits when no point is feasible

    def skip(self, problem: antopt.Problem) -> str | None:
        return "needs two or more variables" if problem.space.size < 2 else None

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.soo.nonconvex.cmaes import CMAES

        return CMAES(x0=unit, sigma=self.sigma, normalize=False, restarts=9, parallelize=True, tolfun=1e-9)


@dataclass(frozen=True)
class _Front(Pymoo):
    population: Population = 100
    fronts: ClassVar[bool] = True

    def skip(self, problem: antopt.Problem) -> str | None:
        return shared.needs_several_objectives(problem)

    def directions(self, task: antopt.Task) -> Array:
        """As many evenly spread directions in objective space as fit in the population."""
        from pymoo.util.ref_dirs import get_reference_directions

        count, parts = len(task.objectives), 1
        while math.comb(parts + count, count - 1) <= self.population:
            parts += 1
        return np.asarray(get_reference_directions("das-dennis", count, n_partitions=parts))


@dataclass(frozen=True)
class NSGA2(_Front):
    """NSGA-II, for fronts: non-dominated sorting with crowding distances."""

    modules = (f"{MULTI}.nsga2",)

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.moo.nsga2 import NSGA2

        return NSGA2(pop_size=self.population, sampling=population(task, unit, self.population))


@dataclass(frozen=True)
class NSGA3(_Front):
    """NSGA-III, for fronts: non-dominated sorting with reference directions."""

    modules = (f"{MULTI}.nsga3", "pymoo.util.ref_dirs")

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.moo.nsga3 import NSGA3

        return NSGA3(self.directions(task), self.population, sampling=population(task, unit, self.population))


@dataclass(frozen=True)
class MOEAD(_Front):
    """MOEA/D, for fronts: one scalar problem per direction. Constraints are a penalty."""

    modules = (
        f"{MULTI}.moead",
        "pymoo.util.ref_dirs",
        "pymoo.decomposition.pbi",
        "pymoo.decomposition.tchebicheff",
    )
    takes_constraints = False  # pymoo's MOEA/D refuses them

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.moo.moead import MOEAD

        directions = self.directions(task)
        members = population(task, unit, len(directions))
        return MOEAD(directions, n_neighbors=min(20, len(directions)), sampling=members)


@dataclass(frozen=True)
class SMSEMOA(_Front):
    """SMS-EMOA, for fronts: survival by contribution to the hypervolume."""

    modules = (f"{MULTI}.sms",)

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.algorithms.moo.sms import SMSEMOA

        return SMSEMOA(pop_size=self.population, sampling=population(task, unit, self.population))


@dataclass(frozen=True)
class Given(Pymoo):
    """A user's own algorithm. It works in the problem's units, so that its samples and starts mean what they say."""

    template: Any

    def _is(self, module: str) -> bool:
        return any(kind.__module__.startswith(module) for kind in type(self.template).__mro__)

    def __post_init__(self) -> None:
        vars(self).update(
            label=f"pymoo.{type(self.template).__name__}",
            fronts=not self._is(SINGLE) or self._is(MULTI),
            takes_constraints=not (self._is(f"{SINGLE}.cmaes") or self._is(f"{MULTI}.moead")),
        )

    def box(self, task: antopt.Task) -> tuple[Array, Array]:
        space = task.space
        margin = np.where(space.discrete | (space.lower == space.upper), 0.5, 0)
        return space.lower - margin, space.upper + margin

    def algorithm(self, task: antopt.Task, unit: Array) -> Any:
        from pymoo.core.sampling import Sampling

        algorithm, start = copy.deepcopy(self.template), task.space.from_unit(unit)
        if getattr(algorithm, "x0", 0) is None:
            algorithm.x0 = start
        elif isinstance(
            sampling := getattr(getattr(algorithm, "initialization", None), "sampling", None), Sampling
        ):

            def with_start(*args: Any, **kwargs: Any) -> Any:
                members = sampling(*args, **kwargs)
                members[0].X = start.astype(members[0].X.dtype)
                return members

            algorithm.initialization.sampling = with_start
        return algorithm


@antopt.hookimpl
def antopt_adapt_solver(candidate: Any) -> antopt.Solver | None:
    kind = candidate if isinstance(candidate, type) else type(candidate)
    if any(each.__module__ == "pymoo.core.algorithm" for each in kind.__mro__):
        return Given(candidate() if kind is candidate else candidate)
    return None


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {
        "pymoo-ga": GA,
        "pymoo-ga-binary": BinaryGA,
        "pymoo-de": DE,
        "pymoo-pso": PSO,
        "pymoo-cmaes": CMAES,
        "pymoo-nsga2": NSGA2,
        "pymoo-nsga3": NSGA3,
        "pymoo-moead": MOEAD,
        "pymoo-smsemoa": SMSEMOA,
    }

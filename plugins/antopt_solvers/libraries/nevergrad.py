"""nevergrad's optimisers. Constraints are a penalty, because several of them ignore nevergrad's own."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared

PLANNED_BUDGET = 10_000  # what the wizards plan for when only time limits the run

MOST_CHOICES = 4  # with more values, a first step in the cube reaches the next one


class Nevergrad(shared.Wrapper):
    """Runs the optimiser of a name on the task."""

    optimizer: Any  # its name in the registry, or its class
    modules: ClassVar[tuple[str, ...]] = ("nevergrad", "cma", "sklearn.linear_model", "sklearn.preprocessing")

    def losses(self, task: antopt.Task) -> Callable[[Array], Any]:
        """What nevergrad is told about a point of the unit cube."""
        weight = shared.penalty_weight(task)

        def loss(unit: Array) -> Any:
            result = task.evaluate(shared.point(task, unit))
            values = shared.finite(result.objectives[0] + weight * task.violation(result))
            return values if len(values) > 1 else float(values[0])

        return loss

    def solve(self, task: antopt.Task) -> None:
        self.prepare()  # importing cma draws from the global generator, so it must come before the seeding
        with shared.global_generator(task), _scalar_predictions(), _seeded_cma(np.random.randint(2**31)):  # noqa: NPY002
            shared.restart(task, lambda unit: self._attempt(task, unit))

    def _attempt(self, task: antopt.Task, unit: Array) -> None:
        import nevergrad as ng

        levels = np.unique(task.space.upper - task.space.lower) + 1
        if task.space.discrete.all() and len(levels) == 1 and levels[0] <= MOST_CHOICES:
            # The middle of each value's share of the cube. Ordered choices hardly ever leave their start.
            choices = (np.arange(levels[0]) + 0.5) / levels[0]
            variables = ng.p.TransitionChoice(choices.tolist(), repetitions=len(unit), ordered=False)
            variables.value = tuple(choices[np.abs(unit[:, None] - choices).argmin(axis=1)].tolist())
        else:
            # Given its bounds in the constructor instead, an Array samples only near its centre.
            variables = ng.p.Array(init=unit).set_mutation(sigma=shared.FIRST_STEP).set_bounds(0, 1)
        variables.random_state = np.random.RandomState(shared.library_seed(task))
        budget = (
            PLANNED_BUDGET if task.budget is None else int(task.remaining) + 1
        )  # it may ask for the start
        loss = self.losses(task)
        with _joined_threads():
            kind = (
                ng.optimizers.registry[self.optimizer] if isinstance(self.optimizer, str) else self.optimizer
            )
            optimizer = kind(variables, budget=budget)
            if isinstance(optimizer, ng.optimizers.NGOptBase):
                task.note(f"{optimizer.name} picked {optimizer.optim.name}.")
            for _ in range(budget):
                candidate = optimizer.ask()
                optimizer.tell(candidate, loss(np.array(candidate.value, dtype=float)))


@contextlib.contextmanager
def _scalar_predictions() -> Iterator[None]:
    """Let the metamodel call float() on a one-element array, which numpy 2.4 forbids.

    It can go when a nevergrad release fixes metamodel.py.
    """
    from unittest import mock

    from nevergrad.optimization import metamodel

    with mock.patch.object(metamodel, "float", lambda value: float(np.asarray(value).item()), create=True):
        yield


@contextlib.contextmanager
def _seeded_cma(seed: int) -> Iterator[None]:
    """Give cma.fmin a generator of its own. It can go when nevergrad does that.

    Otherwise it seeds numpy's global one from the clock, and draws from it in a thread that races ours.
    """
    from unittest import mock

    import cma

    fmin, rng = cma.fmin, np.random.default_rng(seed)
    own = {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape), "verb_log": 0}

    def seeded(*args: Any, options: dict[str, Any] | None = None, **kwargs: Any) -> Any:
        return fmin(*args, options=(options or {}) | own, **kwargs)

    with mock.patch.object(cma, "fmin", seeded):
        yield


@contextlib.contextmanager
def _joined_threads() -> Iterator[None]:
    """End the threads that nevergrad starts, which can hang the interpreter at exit.

    It can go when nevergrad makes them daemons or gives a way to close an optimiser.
    """
    before = set(threading.enumerate())
    try:
        yield
    finally:
        for thread in set(threading.enumerate()) - before:
            while type(thread).__name__ == "_MessagingThread" and thread.is_alive():
                thread.stop()  # type: ignore[attr-defined]
                thread.join(0.05)


@dataclass(frozen=True)
class AnyOptimizer(Nevergrad):
    """Any optimiser in nevergrad's registry: nevergrad:optimizer=NAME. For a swarm use RealSpacePSO."""

    optimizer: str = "RealSpacePSO"

    def prepare(self) -> None:
        super().prepare()
        from nevergrad.optimization import registry

        if self.optimizer not in registry:
            raise antopt.unknown("nevergrad optimizer", self.optimizer, registry, "See nevergrad's manual.")


@dataclass(frozen=True)
class NGOpt(Nevergrad):
    """nevergrad's wizard, which picks an optimiser from the size, the kinds and the budget."""

    optimizer = "NGOpt"


@dataclass(frozen=True)
class NgIohTuned(Nevergrad):
    """nevergrad's newer wizard, tuned on the IOHprofiler benchmarks."""

    optimizer = "NgIohTuned"


@dataclass(frozen=True)
class CMA(Nevergrad):
    """nevergrad's CMA-ES."""

    optimizer = "CMA"


@dataclass(frozen=True)
class TwoPointsDE(Nevergrad):
    """Differential evolution with two-point crossover."""

    optimizer = "TwoPointsDE"


@dataclass(frozen=True)
class OnePlusOne(Nevergrad):
    """The (1+1) evolution strategy with the one-fifth rule."""

    optimizer = "OnePlusOne"


@dataclass(frozen=True)
class DiscreteOnePlusOne(Nevergrad):
    """The (1+1) algorithm that redraws a few variables at a time; made for discrete problems."""

    optimizer = "DiscreteOnePlusOne"


@dataclass(frozen=True)
class MultiObjectiveDE(Nevergrad):
    """nevergrad's differential evolution for fronts, whose parents come from its Pareto set."""

    optimizer = "DE"
    fronts: ClassVar[bool] = True

    def skip(self, problem: antopt.Problem) -> str | None:
        return shared.needs_several_objectives(problem)


@dataclass(frozen=True)
class Given(Nevergrad):
    """A user's own optimiser class, or a configured one."""

    optimizer: Any
    fronts: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return f"nevergrad.{getattr(self.optimizer, '__name__', None) or self.optimizer.name}".partition("(")[
            0
        ]


@antopt.hookimpl
def antopt_adapt_solver(candidate: Any) -> antopt.Solver | None:
    kind = candidate if isinstance(candidate, type) else type(candidate)
    bases = {each.__name__ for each in kind.__mro__ if each.__module__ == "nevergrad.optimization.base"}
    if "Optimizer" in bases and kind is not candidate:
        raise antopt.InputError(
            "Give a nevergrad optimiser's class, such as ng.optimizers.CMA, and no instance of it."
        )
    return Given(candidate) if bases else None


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {
        "nevergrad": AnyOptimizer,
        "nevergrad-ngopt": NGOpt,
        "nevergrad-ngiohtuned": NgIohTuned,
        "nevergrad-cma": CMA,
        "nevergrad-twopointsde": TwoPointsDE,
        "nevergrad-oneplusone": OnePlusOne,
        "nevergrad-mode": MultiObjectiveDE,
        "nevergrad-discrete": DiscreteOnePlusOne,
    }

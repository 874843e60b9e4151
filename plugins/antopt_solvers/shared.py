"""What the wrappers share: starts, seeds, restarts and a penalty for methods that ignore constraints."""

import contextlib
import importlib
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

import antopt
from antopt import Array

Count = Annotated[int, Field(ge=1, le=100_000)]
Population = Annotated[int, Field(ge=5, le=100_000)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]

# Where two libraries offer one method, both get these. docs/solvers.md states the policy.
DE_POPULATION, DE_MUTATION, DE_CROSSOVER = 50, 0.6, 0.9
FIRST_STEP = 1 / 6  # of each range, for evolution strategies

HUGE = 1e15  # stands in for values that are not finite, which derail the libraries


class Wrapper:
    """A solver from a library that is slow to import, and so is imported only when it runs."""

    modules: ClassVar[tuple[str, ...]] = ()
    revision: ClassVar[int] = 2

    def prepare(self) -> None:
        for module in self.modules:
            importlib.import_module(module)


class Diverged(BaseException):
    """A library asked for NaN. The attempt ends and the next one starts."""


def first_point(task: antopt.Task) -> Array:
    """The start, or without one a random design."""
    return task.space.sample(task.rng, 1)[0] if task.space.start is None else task.space.start.copy()


def first_unit(task: antopt.Task) -> Array:
    """The same in the unit cube."""
    space = task.space
    return task.rng.random(space.size) if space.start is None else space.to_unit(space.start)


def restart(task: antopt.Task, attempt: Callable[[Array], object], attempts: int | None = None) -> None:
    """Run attempts until the task ends, so that a budget means the same for local and global methods.

    Each gets a point of the unit cube: first the start, then random points.
    """
    space, unit = task.space, first_unit(task)
    with quietly():
        if not task.evaluations:  # penalties take their size from a first value
            task.evaluate(space.from_unit(unit))
        for turn in itertools.islice(itertools.count(), attempts):
            before = task.evaluations
            with contextlib.suppress(Diverged):
                attempt(unit)
            if turn and task.evaluations == before:
                return
            unit = task.rng.random(space.size)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Silence a library's warnings, which speak of its own stopping rules and steps."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@contextlib.contextmanager
def global_generator(task: antopt.Task) -> Iterator[None]:
    """Seed numpy's global generator, and restore it afterwards.

    It can go when cma and nevergrad stop drawing from that generator and reseeding it.
    """
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(library_seed(task))  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def library_seed(task: antopt.Task) -> int:
    """A seed in [1, 2^31): cma takes 0 to mean the clock."""
    return int(task.rng.integers(1, 2**31))


def point(task: antopt.Task, unit: Array) -> Array:
    """The designs that a library means by points of the unit cube."""
    if not np.isfinite(unit).all():
        raise Diverged
    return task.space.from_unit(unit)


def population(task: antopt.Task, unit: Array, size: int) -> Array:
    """The given point, and uniform ones."""
    return np.vstack([unit, task.rng.random((size - 1, len(unit)))])


def finite(values: Array) -> Array:
    return values if np.isfinite(values).all() else np.where(np.isfinite(values), values, HUGE)


def tolerances(task: antopt.Task) -> Array:
    return np.array([constraint.tolerance for constraint in task.constraints])


def units(task: antopt.Task) -> Array:
    """A unit of each constraint for gradient methods: 100 tolerances, which is 1 dB, but no finer than 0.1."""
    return np.array([max(100 * constraint.tolerance, 0.1) for constraint in task.constraints])


def scaled_outputs(task: antopt.Task, unit: Array) -> tuple[Array, Array]:
    """Objectives (batch, m), and constraints (batch, k) in tolerances, at points of the unit cube."""
    result = task.evaluate(point(task, unit))
    return finite(result.objectives), finite(result.constraints / tolerances(task))


def penalty_weight(task: antopt.Task) -> float:
    """The cost of a violation of one tolerance: 1% of the objective's size, so that units do not matter."""
    size = abs(task.best.rank[1]) if task.best else 1.0
    return 0.01 * max(1.0, size if np.isfinite(size) else 1.0)


def penalised(task: antopt.Task) -> Callable[[Array], Array]:
    """The loss (batch,) at points of the unit cube, with the constraints folded in."""
    weight = penalty_weight(task)

    def loss(unit: Array) -> Array:
        result = task.evaluate(point(task, unit))
        return finite(result.objectives[:, 0] + weight * task.violation(result))

    return loss


def needs_real_variables(problem: antopt.Problem) -> str | None:
    return None if problem.space.continuous else "needs real variables"


def needs_binary_variables(problem: antopt.Problem) -> str | None:
    return None if set(problem.space.kinds) == {"binary"} else "needs binary variables"


def needs_several_objectives(problem: antopt.Problem) -> str | None:
    return None if len(problem.objectives) > 1 else "needs two or more objectives"

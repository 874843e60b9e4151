"""A problem whose every evaluation is a costly call of the user's own model."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from antopt.core.errors import InputError, describe
from antopt.core.problem import Constraint, Evaluation, Objective, Problem, Score
from antopt.core.space import Array, Space


@dataclass(frozen=True)
class Outcome:
    """What one call gave: its `values` by name, or why it failed."""

    x: list[float]
    values: dict[str, float] = field(default_factory=dict)
    failure: str | None = None


def _guarded(function: Callable[[Array], Any], x: Array) -> tuple[Any, str | None]:
    """The function's own faults come back as text. What an executor raises is then the executor's."""
    try:
        return function(x.copy()), None
    except (Exception, SystemExit) as error:
        return None, describe(error)


class Simulation(Problem):
    """Optimise `function`, which takes one design (n,) and returns a number, or a dict of numbers by name.

    `objectives` and `constraints` name the dict's entries; any others become metrics. Values are in their natural
    sign, and a constraint that is only a name is met at 0 or less. A call that raises or gives NaN is a failed
    design. No design is simulated twice. The designs of a batch run on `executor`, if there is one.
    """

    def __init__(
        self,
        function: Callable[[Array], float | Mapping[str, float]],
        space: Space,
        *,
        objectives: Sequence[str | Objective] | str | Objective = ("objective",),
        constraints: Sequence[str | Constraint] | str | Constraint = (),
        executor: Executor | None = None,
        name: str | None = None,
    ) -> None:
        if not (callable(function) and isinstance(space, Space)):
            raise InputError("A Simulation takes a function of one design, and then an antopt.Space.")
        self.function, self.space, self.budget = function, space, max(100, 20 * space.size)
        self.objectives = [Objective(each) if isinstance(each, str) else each for each in _listed(objectives)]
        self.constraints = [
            Constraint(each) if isinstance(each, str) else each for each in _listed(constraints)
        ]
        self.name = name or getattr(function, "__name__", "").replace("<lambda>", "") or type(self).__name__
        self.executor = getattr(executor, "get_executor", lambda: executor)()  # a Dask client gives one
        self.outcomes: dict[bytes, Outcome] = {}
        self.listener: Callable[[Outcome], None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """An executor cannot go to another process."""
        return vars(self) | {"executor": None, "listener": None}

    def __copy__(self) -> "Simulation":
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    @property
    def goal_names(self) -> list[str]:
        return [each.name for each in self.objectives] + [each.name for each in self.constraints]

    def key(self, x: ArrayLike) -> bytes:
        """Designs that differ only by rounding are the same."""
        return bytes(np.rint(self.space.to_unit(np.asarray(x)) * 2.0**42).astype(np.int64).tobytes())

    def knows(self, x: ArrayLike) -> bool:
        return self.key(x) in self.outcomes

    def evaluate(self, X: Array) -> Evaluation:
        points = np.array(X, dtype=float, ndmin=2)
        new = {key: x for x in points if (key := self.key(x)) not in self.outcomes}
        if self.executor is None:
            for x in new.values():
                self._keep(x, *_guarded(self.function, x))
        else:
            self._in_parallel(self.executor, [*new.values()])
        values = np.array([[*self._outputs(self.outcomes[self.key(x)])] for x in points])
        return Evaluation(values[:, : len(self.objectives)], values[:, len(self.objectives) :])

    def _in_parallel(self, executor: Executor, points: Sequence[Array]) -> None:
        waiting = {executor.submit(_guarded, self.function, x): x for x in points}
        try:
            for future in as_completed(waiting):
                self._keep(waiting.pop(future), *future.result())
        finally:
            # After an interrupt, a failure may be the interrupt's own doing, so only results are kept.
            for future in [each for each in waiting if not each.cancel() and each.done()]:
                if not future.exception() and future.result()[1] is None:
                    self._keep(waiting[future], *future.result())

    def _keep(self, x: Array, returned: Any, failure: str | None) -> None:
        values = {} if failure else self._named(returned)
        for name in [] if failure else self.goal_names:
            if not math.isfinite(values[name]):
                failure = f"{name} is {values[name]}"
        outcome = Outcome(
            x.tolist(), {} if failure else {k: v for k, v in values.items() if math.isfinite(v)}, failure
        )
        self.outcomes[self.key(x)] = outcome
        if self.listener:
            self.listener(outcome)

    def _named(self, returned: Any) -> dict[str, float]:
        names = self.goal_names
        if not isinstance(returned, Mapping):
            number = _number(returned)
            if number is None or (len(names) > 1 and math.isfinite(number)):
                wanted = "a number" if len(names) == 1 else f"a dict with {', '.join(names)}"
                raise InputError(f"{self.name} must return {wanted}, not {returned!r:.60}.")
            return dict.fromkeys(names, number)
        values = {
            str(name): number for name, each in returned.items() if (number := _number(each)) is not None
        }
        if missing := [name for name in names if name not in values]:
            raise InputError(
                f"{self.name} returned no number named {missing[0]}, only {', '.join(values) or 'none'}. "
                "Name the goals among those with objectives= and constraints=."
            )
        return values

    def _outputs(self, outcome: Outcome) -> Iterator[float]:
        for objective in self.objectives:
            yield objective.sign * outcome.values.get(objective.name, math.nan)
        for limit in self.constraints:
            yield (outcome.values.get(limit.name, math.nan) - limit.limit) * (-1 if limit.at_least else 1)

    def score(self, x: ArrayLike) -> Score:
        self.evaluate(point := self.point(x))
        outcome = self.outcomes[self.key(point)]
        return self.verdict(
            np.array([*self._outputs(outcome)]),
            point,
            metrics={name: value for name, value in outcome.values.items() if name not in self.goal_names},
            broken=[f"the simulation failed: {outcome.failure}"] * bool(outcome.failure),
        )


def _listed(goals: Any) -> list[Any]:
    return [goals] if isinstance(goals, str | Objective | Constraint) else list(goals)


def _number(value: Any) -> float | None:
    array = np.asarray(value, dtype=object).ravel() if not hasattr(value, "dtype") else np.ravel(value)
    return float(array[0]) if array.size == 1 and np.asarray(array[0]).dtype.kind in "biuf" else None


def is_free(problem: Problem, x: ArrayLike) -> bool:
    """Scoring x would cost no simulation."""
    return not isinstance(problem, Simulation) or problem.knows(x)

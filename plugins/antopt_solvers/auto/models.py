"""COBYQA's trust regions on quadratic models, made to bear failed designs and to give up on rugged functions."""

from typing import ClassVar

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.libraries.scipy import COBYQA, Outputs

PATIENCE = 4  # designs per variable without a better one
WORTHWHILE = 0.05  # of all that has been gained


def _predicted(offsets: Array, values: Array) -> Array:
    """At the origin, the quadratic of least curvature through some points."""
    offsets = offsets / np.abs(offsets).max()
    linear = np.column_stack([np.ones(len(offsets)), offsets])
    system = np.block([[(offsets @ offsets.T) ** 2, linear], [linear.T, np.zeros((linear.shape[1],) * 2)]])
    sides = np.vstack([values, np.zeros((linear.shape[1], values.shape[1]))])
    return np.asarray(np.linalg.lstsq(system, sides, rcond=1e-13)[0][len(offsets)])


class _Mended(Outputs):
    """A failed design gets the values that its neighbours suggest, but never the best. A huge one wrecks the models."""

    def __init__(self, task: antopt.Task, memory: int) -> None:
        super().__init__(task, memory)
        self._sound: dict[bytes, tuple[Array, Array]] = {}
        self._last_sound = task.evaluations

    def values(self, unit: Array) -> Array:
        task, values = self.task, super().values(unit)
        if (values < shared.HUGE).all():
            if unit.tobytes() not in self._sound:
                self._last_sound = task.evaluations
            self._sound[unit.tobytes()] = unit.copy(), values
            return values
        # Once its models rest on guesses alone, nothing leads it back from among the failures.
        if not self._sound or task.evaluations - self._last_sound > 2 * len(unit) + 1:
            raise shared.Diverged
        places, found = map(np.array, zip(*self._sound.values(), strict=True))
        nearest = np.argsort(np.linalg.norm(places - unit, axis=1))[: (len(unit) + 1) * (len(unit) + 2) // 2]
        guess, least = _predicted(places[nearest] - unit, found[nearest]), found[nearest, 0].min()
        guess[0] = max(guess[0], least + 0.01 * abs(guess[0] - least))
        return guess


class _Watched(_Mended):
    """Gives up once the designs stop getting better."""

    def __init__(self, task: antopt.Task, memory: int) -> None:
        super().__init__(task, memory)
        self._first = self._best = task.best
        self._since = task.evaluations + 2 * task.space.size  # the first designs only probe about the start

    def _has_progressed(self) -> bool:
        """Under limits, the models can creep on by tiny gains for the whole budget."""
        best, before, first = self.task.best, self._best, self._first
        if best is before or not (self.task.constraints and best and before and first) or before.violation:
            return best is not before
        return before.rank[1] - best.rank[1] > WORTHWHILE * abs(first.rank[1] - before.rank[1])

    def values(self, unit: Array) -> Array:
        task, values = self.task, super().values(unit)
        if self._has_progressed():
            self._best, self._since = task.best, max(self._since, task.evaluations)
        if task.evaluations - self._since > PATIENCE * max(len(unit), 3):
            raise shared.Diverged
        return values


class Persistent(COBYQA):
    outputs: ClassVar[type[Outputs]] = _Mended


class Impatient(COBYQA):
    outputs: ClassVar[type[Outputs]] = _Watched

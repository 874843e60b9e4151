"""What a task keeps of the designs that it sees: the best, the front and the trace.

Designs count one by one, so nothing here depends on how they were batched.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from antopt.core.fronts import Archive, hypervolume
from antopt.core.problem import Evaluation, Problem
from antopt.core.space import Array

TRACE_STEPS_PER_DECADE = 50
FRONT_TRACE_GROWTH = 1.15
ROUNDING = 1e-6  # in tolerances: a design exactly on its limit must not fail by the last bit

Cost = tuple[int, float]
"""Evaluations and CPU seconds."""


@dataclass(frozen=True)
class Point:
    """A design that was evaluated: its minimised objectives, and its violation (0 if feasible)."""

    x: Array
    objectives: Array
    violation: float

    @property
    def rank(self) -> tuple[float, float]:
        """A sort key: feasible designs first, by their first objective."""
        return self.violation, float(self.objectives[0])


@dataclass(frozen=True)
class Proof:
    """No feasible design within `limits` on the minimised objectives gets one of them below `bound`."""

    objective: int
    bound: float
    limits: dict[int, float]


class Keeper:
    def __init__(self, problem: Problem) -> None:
        self.best: Point | None = None
        self.trace: list[tuple[int, float, float, float]] = []
        self.archive: Archive | None = None
        self.proofs: list[Proof] = []
        self.archiving = len(problem.objectives) > 1
        self._tolerances = np.array([constraint.tolerance for constraint in problem.constraints])
        if self.archiving:
            corner, signs = problem.reference.corner, [objective.sign for objective in problem.objectives]
            self.archive = Archive(
                problem.space.size, len(signs), None if corner is None else np.multiply(corner, signs)
            )

    def violation(self, result: Evaluation) -> Array:
        if not len(self._tolerances):
            return np.zeros(len(result.objectives))
        return np.asarray(np.maximum(result.constraints / self._tolerances - ROUNDING, 0).sum(axis=1))

    def see(self, points: Array, result: Evaluation, cost_at: Callable[[int], Cost]) -> None:
        """Take in designs, of which the one in a row had been paid for at `cost_at(row)`."""
        rows = zip(self.violation(result).tolist(), result.objectives[:, 0].tolist(), strict=True)
        least = self.best.rank if self.best else None
        for row, rank in enumerate(rows):
            if not math.isfinite(rank[0] + rank[1]):
                rank = math.inf, math.inf
            if least is None or rank < least:
                least, objectives = rank, result.objectives[row].copy()
                objectives[0] = rank[1]
                self.best = Point(points[row].copy(), objectives, rank[0])
                if not self.archive:
                    self._trace_best(cost_at(row), rank)
        if self.archive and self.archiving:
            self._add_to_front(self.archive, points, result, cost_at)

    def _trace_best(self, cost: Cost, rank: tuple[float, float]) -> None:
        if self.trace and _trace_step(self.trace[-1][0]) == _trace_step(cost[0]):
            self.trace.pop()
        self.trace.append((*cost, rank[1], rank[0]))

    def _add_to_front(
        self, archive: Archive, points: Array, result: Evaluation, cost_at: Callable[[int], Cost]
    ) -> None:
        fit, first = (self.violation(result) == 0) & np.isfinite(result.objectives).all(axis=1), 0
        while first < len(points):
            due = int(FRONT_TRACE_GROWTH * self.trace[-1][0]) + 1 if self.trace else 1
            last = min(first + max(due - cost_at(first)[0], 0), len(points) - 1)
            rows = first + np.flatnonzero(fit[first : last + 1])
            archive.add(points[rows], result.objectives[rows])
            if (cost := cost_at(last))[0] >= due:
                self.trace_front(cost)
            first = last + 1

    def trace_front(self, cost: Cost) -> None:
        assert self.archive
        values, corner = self.archive.members()[1], self.archive.corner
        volume = math.nan if corner is None else hypervolume(values, corner)
        self.trace.append((*cost, -volume, 0.0 if len(values) else math.inf))


def _trace_step(evaluations: int) -> int:
    return math.ceil(TRACE_STEPS_PER_DECADE * math.log10(evaluations))

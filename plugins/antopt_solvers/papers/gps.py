"""Generalised pattern search, Tokan and Gunes's method. It draws no random numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

import antopt
from antopt import Array
from antopt_solvers import shared

SMALLEST_MESH = 1e-7
STRETCH = 0.15  # how much the pattern lengthens along a step that succeeds


def _sequence(index: int, size: int) -> Array:
    """A low-discrepancy sequence in the unit cube: multiples of irrational square roots."""
    whole = np.arange(2, 2 * size + 4)
    return np.asarray(index * np.sqrt(whole[np.sqrt(whole) % 1 > 0][:size] + 0.5**0.5) % 1)


def _turned_basis(index: int, size: int) -> Array:
    """An orthonormal basis; over all indices, its directions are dense on the sphere."""
    axis = _sequence(index, size) - 0.5
    return np.asarray(np.eye(size) - 2 * np.outer(axis, axis) / (axis @ axis))


@dataclass(frozen=True)
class PatternSearch:
    """Deterministic generalised pattern search with opportunistic polling. Constraints are a penalty.

    directions=coordinate is the plain poll of the paper. `turning` polls a new orthogonal set each time,
    and `adaptive` also stretches the set along recent progress, which follows narrow valleys.
    """

    directions: Literal["adaptive", "turning", "coordinate"] = "adaptive"
    mesh: Annotated[float, Field(gt=0, le=1)] = 0.1
    revision: ClassVar[int] = 2

    def skip(self, problem: antopt.Problem) -> str | None:
        return shared.needs_real_variables(problem)

    def solve(self, task: antopt.Task) -> None:
        space = task.space
        unit = np.full(space.size, 0.5) if space.start is None else space.to_unit(space.start)
        if space.start is None:  # the penalty takes its size from a first value
            task.evaluate(space.from_unit(unit))
        batch_loss = shared.penalised(task)
        while True:
            self._search(lambda point: batch_loss(point)[0], unit, task.evaluations)
            unit = _sequence(task.evaluations, space.size)

    def _search(self, loss: Callable[[Array], float], unit: Array, index: int) -> None:
        size, least, mesh = len(unit), loss(unit), self.mesh
        shape = np.eye(size)
        while mesh * np.abs(shape).max() > SMALLEST_MESH:
            index, before, wins = index + 1, unit, 0
            basis = np.eye(size) if self.directions == "coordinate" else _turned_basis(index, size)
            for direction in basis @ shape.T:
                for step in (mesh * direction, -mesh * direction):
                    if (value := loss(trial := np.clip(unit + step, 0, 1))) < least:
                        unit, least, wins = trial, value, wins + 1
                        break
            # The search step: go on in the direction of the whole poll's progress while that pays.
            move = unit - before
            while wins and (value := loss(trial := np.clip(unit + move, 0, 1))) < least:
                unit, least = trial, value
            if wins and self.directions == "adaptive":
                along = np.linalg.lstsq(shape, unit - before)[0]
                along /= np.linalg.norm(along)
                shape = (shape + STRETCH * size**0.5 * np.outer(shape @ along, along)) / (
                    1 + STRETCH * size**0.5
                ) ** (1 / size)
            mesh = min(
                mesh * (2 if wins > 0.6 * size else 1 if wins > 0.25 * size else 0.7 if wins else 0.5), 1
            )


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"gps": PatternSearch}

"""A goal is a measure that is minimised, maximised or limited."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.measure import Measure, measured
from antopt.core.capabilities import Terms, scaled
from antopt.core.problem import Constraint, Objective
from antopt.core.space import Array

WORST = 300.0  # every output of a design with no field in the look direction
NO_FIELD = 1e-24


@dataclass(frozen=True)
class Goal:
    """Solvers see sign * (measure - limit). An objective has no limit. `margin` tightens one."""

    name: str
    measure: Measure
    sign: float
    limit: float | None = None
    margin: float = 0.0

    @property
    def offset(self) -> float:
        return self.margin - self.sign * (self.limit or 0.0)

    @property
    def convex(self) -> bool:
        """Its measure is convex in the weights, and is pushed the way in which it is."""
        return self.measure.convex and (self.sign < 0) == self.measure.higher_is_better

    def values(self, beam: Beam) -> Array:
        return self.sign * measured(self.measure, beam) + self.offset

    def terms(self, beam: Beam) -> list[Terms]:
        groups = self.measure.terms(beam) if self.sign > 0 else self.measure.negated_terms(beam)
        return scaled(groups, 1, self.offset) if self.offset else groups

    def soft(self, beam: Beam, sharpness: float) -> tuple[float, Array]:
        value, slope = self.measure.soft(beam, sharpness, self.limit)
        return self.sign * value + self.offset, self.sign * slope

    def objective(self) -> Objective:
        return Objective(self.name, self.measure.unit, maximize=self.sign < 0)

    def constraint(self) -> Constraint:
        return Constraint(
            self.name, self.measure.unit, self.measure.tolerance, self.limit or 0, self.sign < 0
        )


def minimize(name: str, measure: Measure) -> Goal:
    return Goal(name, measure, 1)


def maximize(name: str, measure: Measure) -> Goal:
    return Goal(name, measure, -1)


def at_most(name: str, measure: Measure, limit: float) -> Goal:
    return Goal(name, measure, 1, limit)


def at_least(name: str, measure: Measure, limit: float) -> Goal:
    return Goal(name, measure, -1, limit)


def outputs(goals: Sequence[Goal], beam: Beam) -> Array:
    """The goals as solvers see them, (batch, goals)."""
    values = np.empty((len(beam), len(goals)))
    for column, goal in enumerate(goals):
        values[:, column] = goal.values(beam)
    values[beam.look_intensity < NO_FIELD] = WORST
    return values


def terms_of(goals: Sequence[Goal], beam: Beam) -> list[Terms]:
    return [replace(group, output=output) for output, goal in enumerate(goals) for group in goal.terms(beam)]


def worst_terms(groups: list[Terms]) -> list[Terms]:
    """Flat terms, laid out as the given ones, that add up to the worst value."""
    owners, flat = [group.output for group in groups], []
    for group in groups:
        share = WORST / owners.count(group.output)
        values = np.full_like(group.values, 10 ** (share / 20) if group.decibels else share)
        flat.append(replace(group, values=values, jacobian=np.zeros_like(group.jacobian)))
    return flat

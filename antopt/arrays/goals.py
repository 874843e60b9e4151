"""A goal is a measure that is minimised, maximised or limited."""

from dataclasses import dataclass

from antopt.arrays.beam import Beam
from antopt.arrays.measures import Measure
from antopt.core.capabilities import Terms, scaled
from antopt.core.problem import Constraint, Objective
from antopt.core.space import Array


@dataclass(frozen=True)
class Goal:
    """Solvers see sign * (measure - limit). An objective has no limit."""

    name: str
    measure: Measure
    sign: float
    limit: float | None = None

    @property
    def offset(self) -> float:
        return -self.sign * (self.limit or 0.0)

    def values(self, beam: Beam) -> Array:
        return self.sign * self.measure.values(beam) + self.offset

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

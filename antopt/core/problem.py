"""What a problem is: a space, objectives and constraints, a fast `evaluate` and an exact `score`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from antopt.core.errors import InputError
from antopt.core.space import Array, Space


@dataclass(frozen=True)
class Objective:
    """How people see an objective. `evaluate` returns it negated if it is maximised."""

    name: str = "objective"
    unit: str = ""
    maximize: bool = False

    @property
    def sign(self) -> float:
        """The factor between the natural value and the minimised one."""
        return -1.0 if self.maximize else 1.0


@dataclass(frozen=True)
class Constraint:
    """How people see a constraint. `evaluate` returns its excess over the limit, so <= 0 is feasible."""

    name: str
    unit: str = ""
    tolerance: float = 1e-6
    limit: float = 0.0
    at_least: bool = False

    def achieved(self, excess: float) -> float:
        """The limited quantity itself."""
        return self.limit - excess if self.at_least else self.limit + excess


class Evaluation:
    """Minimised `objectives` (batch, m), and `constraints` (batch, k) that are feasible when <= 0."""

    __slots__ = ("constraints", "objectives")

    def __init__(self, objectives: ArrayLike, constraints: ArrayLike | None = None) -> None:
        self.objectives = _columns(objectives)
        self.constraints = (
            np.empty((len(self.objectives), 0)) if constraints is None else _columns(constraints)
        )

    def __repr__(self) -> str:
        return f"Evaluation(objectives={self.objectives!r}, constraints={self.constraints!r})"


def _columns(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    return array if array.ndim > 1 else array.reshape(-1, 1)


@dataclass(frozen=True)
class Score:
    """The referee's verdict on one design.

    Objectives are in their natural sign, constraints are excesses over their limits, and `broken`
    names every limit or rule that the design breaks. `warnings` say what else is wrong with it.
    """

    objectives: dict[str, float]
    constraints: dict[str, float] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    x: list[float] | None = None
    design: dict[str, Any] | None = None
    broken: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    beams: list[dict[str, Any]] | None = None

    @property
    def feasible(self) -> bool:
        return not self.broken


@dataclass(frozen=True)
class Reference:
    """Figures to compare with: a paper's claim and printed design, and the best value known.

    Where the leaderboards hold a best known design, `known` becomes its value.
    `check` names a metric that gives the objective under a more exact model; it is shown beside results.
    For several objectives, `corner` is the worst point from which hypervolume is taken, and `front` is the
    true front (points, m) where that is known; both are in the objectives' natural signs.
    """

    paper: float | None = None
    design: dict[str, Any] | None = None
    known: float | None = None
    check: str | None = None
    corner: Sequence[float] | None = None
    front: Array | None = None
    ranked: bool = True
    """False keeps a problem off the leaderboards."""


class Problem(ABC):
    """The base of every problem. A subclass sets `space` and defines `evaluate`; the rest has defaults."""

    space: Space
    objectives: Sequence[Objective] = (Objective(),)
    constraints: Sequence[Constraint] = ()
    reference: Reference = Reference()
    budget: int = 10_000
    """Evaluations that a run gets unless told otherwise."""
    revision: int = 1
    """Raise it when values change, so that old results are not mixed with new ones."""
    inputs: Mapping[str, str] = {}
    """A hash of each file that the problem was built from."""
    notes: Sequence[str] = ()
    """What the user should know about how the problem was set up."""

    # The registry fills these in.
    spec: str = ""
    parameters: Mapping[str, Any] = {}

    @abstractmethod
    def evaluate(self, X: Array) -> Evaluation:
        """Objectives and constraints of the designs X, (batch, n)."""

    def score(self, x: ArrayLike) -> Score:
        """The exact values of one design. By default `evaluate` is taken to be exact."""
        point = self.point(x)
        result = self.evaluate(point[None])
        self.check_shapes(result, 1)
        return self.verdict(np.append(result.objectives, result.constraints), point)

    def offers(self, capability: type) -> bool:
        """Whether a capability, such as `Differentiable`, can be used on this problem."""
        return isinstance(self, capability)

    def point(self, x: ArrayLike) -> Array:
        """x as one finite point with the right number of variables."""
        point = np.asarray(x, dtype=float)
        if point.shape != (self.space.size,):
            raise InputError(f"The design has {point.size} variables, but the problem has {self.space.size}.")
        if not np.isfinite(point).all():
            raise InputError("The design has a variable that is not a finite number.")
        return point

    def verdict(
        self,
        values: Array,
        x: Array | None,
        *,
        metrics: Mapping[str, float] | None = None,
        design: dict[str, Any] | None = None,
        broken: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> Score:
        """A Score from exact minimised objectives followed by constraints, (m + k,)."""
        count = len(self.objectives)
        objectives = {o.name: o.sign * float(v) for o, v in zip(self.objectives, values[:count], strict=True)}
        excesses = {c.name: float(v) for c, v in zip(self.constraints, values[count:], strict=True)}
        faults = [*broken] or ([] if x is None else self.space.faults(x))
        faults += [f"{name} is not a finite number" for name, v in objectives.items() if not np.isfinite(v)]
        faults += [
            f"{c.name} is {c.achieved(excesses[c.name]):.6g}, but must be "
            f"{'at least' if c.at_least else 'at most'} {c.limit:.6g}"
            for c in self.constraints
            if not excesses[c.name] <= c.tolerance
        ]
        figures = {name: float(value) for name, value in (metrics or {}).items()}
        return Score(
            objectives, excesses, figures, None if x is None else x.tolist(), design, faults, [*warnings]
        )

    def check_shapes(self, result: Evaluation, batch: int) -> None:
        """Refuse a result of `evaluate` that does not match what the problem declares."""
        if not isinstance(result, Evaluation):
            raise InputError(f"evaluate must return an antopt.Evaluation, not {type(result).__name__}.")
        shapes = (batch, len(self.objectives)), (batch, len(self.constraints))
        if (result.objectives.shape, result.constraints.shape) != shapes:
            raise InputError(
                f"evaluate returned objectives of shape {result.objectives.shape} and constraints of shape "
                f"{result.constraints.shape}; the problem declares {shapes[0]} and {shapes[1]}."
            )

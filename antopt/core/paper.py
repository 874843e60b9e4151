"""What a plugin declares about a paper, so that its numbers can be checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from antopt.core.problem import Score


@dataclass(frozen=True)
class Claim:
    """One printed number. `quantity` names an objective or a metric, or computes the number from a Score.

    `better` marks a number that the paper's method optimised, so that a run can meet, beat or miss it.
    `why` explains a difference, and is shown only if there is one. Without `value`, ours is just shown.
    """

    label: str
    value: float | None
    quantity: str | Callable[[Score], float]
    tolerance: float = 0.05
    better: Literal["lower", "higher"] | None = None
    why: str = ""


@dataclass(frozen=True)
class Case:
    """An example or a table row: its problem, its printed design or "start", and the paper's method."""

    title: str
    problem: str
    claims: Sequence[Claim]
    design: dict[str, Any] | Literal["start"] | None = None
    solver: str | None = None
    budget: int | None = None


@dataclass(frozen=True)
class Paper:
    summary: str
    cases: Sequence[Case]

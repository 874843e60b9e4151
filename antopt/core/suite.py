"""A named set of runs."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Suite:
    """Every solver on every problem, with seeds 1 to `seeds`. Without `budget`, each problem's own."""

    problems: Sequence[str]
    solvers: Sequence[str]
    seeds: int = 5
    budget: int | None = None
    summary: str = ""

"""A named set of runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Suite:
    """Every solver on every problem, with seeds 1 to `seeds`. Without `budget`, each problem's own."""

    problems: Sequence[str]
    solvers: Sequence[str]
    seeds: int = 5
    budget: int | None = None
    summary: str = ""
    budgets: Mapping[str, int] = field(default_factory=dict)
    """Other budgets for some problems, by their specs."""
    only: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For some problems, by their specs, the solvers that are worth running there."""

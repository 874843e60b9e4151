"""A problem that is several independent ones, such as the beams of a table."""

from collections.abc import Mapping, Sequence
from typing import Protocol, runtime_checkable

from antopt.core.figures import Figure
from antopt.core.problem import Problem, Score
from antopt.core.space import Array


@runtime_checkable
class Divisible(Protocol):
    """Its x is those of its parts, end to end."""

    @property
    def parts(self) -> Sequence[Problem]: ...

    def joined(self, scores: Mapping[int, Score]) -> Score:
        """The score of the whole, from those of some parts by their indices."""

    def overlay(self, points: Mapping[int, Array]) -> Figure:
        """Some parts' designs in one figure."""

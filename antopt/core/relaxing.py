"""A problem that is a restriction of an easier one, which gives it starts and a bound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from antopt.core.keeper import Point
from antopt.core.problem import Problem
from antopt.core.space import Array


@runtime_checkable
class Relaxable(Protocol):
    def relaxed(self) -> Problem:
        """The same outputs over more designs; for an array, with any complex weights."""

    def rounded(self, x: Array, rng: np.random.Generator | None) -> Array:
        """The design nearest to one of the relaxed problem; with `rng`, to a random one of its equivalents."""


@dataclass(frozen=True)
class Relaxed:
    """The relaxed problem's best design. `rounded(plain)` gives the nearest design, or a near one at random."""

    best: Point
    rounded: Callable[[bool], Array]

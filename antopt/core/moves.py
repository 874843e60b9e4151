"""Capabilities for large searches: starts, single moves of whole variables, and elements that move freely."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from antopt.core.space import Array


@dataclass(frozen=True)
class Moves:
    """Estimates of the outputs at one design, and of what each of t moves would do. A move sets one variable."""

    values: Array
    smoothed: Array
    variables: Array
    settings: Array
    changes: Array
    """Of the smoothed outputs, (outputs, t)."""
    counts: Array
    """Which outputs are counts, whose changes are exact and add up."""
    jointly: Callable[[Array], Array]
    """For some moves, what each pair adds to the sum of its two changes, (outputs, chosen, chosen)."""
    remembers: bool = False
    """The smoothed objective weighs more those of its terms that were highest in the latest calls."""


Stepper = Callable[[Array, float, bool], Moves]


@runtime_checkable
class Steppable(Protocol):
    def stepper(self, x: Array) -> Stepper:
        """What gives the moves at a design and a sharpness, with memory or without. It may update its last design."""


@runtime_checkable
class Draftable(Protocol):
    def draft(self, depth: float, rng: np.random.Generator) -> Array:
        """A start from geometry alone, such as a density taper. `depth` runs from uniform at 0 to steep at 1."""


@dataclass(frozen=True)
class Placement:
    """A problem in its elements' own coordinates z, in wavelengths. They may crowd each other, at a penalty."""

    to_z: Callable[[Array], Array]
    to_x: Callable[[Array], Array]
    """The nearest design that keeps the spacing."""
    relocated: Callable[[Array, np.random.Generator], Array]
    """z with one element somewhere else."""
    loss: Callable[[Array, float, float], tuple[float, Array]]
    """At z, a sharpness and a stiffness: the smoothed objective plus that many squared overlaps, and its slope."""


@runtime_checkable
class Placeable(Protocol):
    def placement(self, x: Array) -> Placement:
        """For designs like x."""

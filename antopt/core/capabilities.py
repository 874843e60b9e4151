"""Optional things that a problem can offer beyond `evaluate`.

Wherever outputs are stacked, the m minimised objectives come first, then the k constraints.
"""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from antopt.core.problem import Score
from antopt.core.space import Array


@dataclass(frozen=True)
class Gradient:
    """The outputs at one point, `values` (m + k,), and their `jacobian` (m + k, n)."""

    values: Array
    jacobian: Array


@dataclass(frozen=True)
class Terms:
    """Smooth `values` (t,) with their `jacobian` (t, n); the largest is one summand of an output.

    With `decibels` the values are amplitudes, and the summand is 20 log10 of the largest.
    """

    values: Array
    jacobian: Array
    output: int = 0
    decibels: bool = False

    def largest(self) -> tuple[float, Array]:
        """The summand and its gradient."""
        top = int(np.argmax(self.values))
        value, slope = float(self.values[top]), self.jacobian[top]
        if not self.decibels:
            return value, slope
        value = max(value, 1e-15)
        return 20 * float(np.log10(value)), slope * (20 / np.log(10) / value)


def collapse(groups: list[Terms], outputs: int) -> Gradient:
    """The outputs, and their gradients, that groups of terms add up to."""
    total = Gradient(np.zeros(outputs), np.zeros((outputs, groups[0].jacobian.shape[1])))
    for group in groups:
        value, slope = group.largest()
        total.values[group.output] += value
        total.jacobian[group.output] += slope
    return total


@runtime_checkable
class Differentiable(Protocol):
    def gradient(self, x: Array) -> Gradient:
        """The outputs and their derivatives; at a kink, those of one side."""


@runtime_checkable
class Minimax(Protocol):
    def terms(self, x: Array) -> list[Terms]:
        """Every output as a sum of maxima of smooth terms, laid out alike at every x."""


@runtime_checkable
class Measurable(Protocol):
    def measure(self, x: Array, probes: Array) -> Array:
        """Raw data of the design built as x; for an array, its element patterns in given directions."""

    def blueprint(self) -> Any:
        """What is known without measuring; for an array, the same problem with uncoupled elements."""


@runtime_checkable
class Buildable(Protocol):
    def score_design(self, design: dict[str, Any]) -> Score:
        """Score a physical design, in the form of `Score.design`, even one that no x describes."""

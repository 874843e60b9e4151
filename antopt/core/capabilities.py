"""Optional things that a problem can offer beyond `evaluate`.

Wherever outputs are stacked, the m minimised objectives come first, then the k constraints.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from antopt.core.figures import Figure
from antopt.core.problem import Problem, Score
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


def scaled(groups: list[Terms], factor: float, offset: float = 0.0) -> list[Terms]:
    """The terms of factor * (what the groups add up to) + offset."""
    result = []
    for group in groups:
        if factor < 0 or (group.decibels and factor != 1):
            # No longer a maximum: only the winning term is left.
            value, slope = group.largest()
            group = Terms(np.array([value]), slope[None])
        gain = 10 ** (offset / 20) if group.decibels else factor
        shift = 0 if group.decibels else offset
        result.append(replace(group, values=gain * group.values + shift, jacobian=gain * group.jacobian))
        offset = 0
    return result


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
class Smoothable(Protocol):
    def smoothed(self, x: Array, sharpness: float) -> Gradient:
        """Smooth upper bounds of the outputs, which tend to them as the sharpness grows.

        For levels, the sharpness is the p of a p-norm of the amplitudes.
        """


@dataclass(frozen=True)
class Norms:
    """An output is at least offset_db + 20 log10 |M z| for each M of `matrices` (t, rows, d).

    In a `Quasiconvex` problem each norm may be over b z, for its row b of `below` (t, d), which must stay positive.
    """

    matrices: Array
    output: int
    offset_db: float = 0.0
    below: Array | None = None


@dataclass(frozen=True)
class ConeForm:
    """Part of a problem as a cone program in a real vector z, with normal @ z = (1, 0, ...).

    Every design must be some z, or bounds would be false. With a `max_ratio`, z is not negative, and no
    entry is more than that many times another.
    """

    norms: list[Norms]
    normal: Array
    max_ratio: float | None
    to_x: Callable[[Array], Array]
    ports: int


@runtime_checkable
class Convex(Protocol):
    def cone_form(self, x: Array, first: bool) -> ConeForm:
        """Norms among which are the largest at x; the `first` time, also enough others to pin z down."""


@runtime_checkable
class Quasiconvex(Protocol):
    def quotient_form(self, x: Array, first: bool) -> ConeForm:
        """As `cone_form`, but norms may have rows `below` them, and there must be a `max_ratio`."""


@dataclass(frozen=True)
class Blocks:
    """Indices of the variables. Amplitudes and phases pair up as complex weights where both are free."""

    geometry: Array
    amplitudes: Array
    phases_rad: Array


@runtime_checkable
class Separable(Protocol):
    def blocks(self) -> Blocks:
        """Which variables are geometry and which are weights. A factor common to the weights must not matter."""

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        """x with one element moved to another place, chosen at random and without evaluating."""


@runtime_checkable
class Tied(Protocol):
    """For `Task.break_ties`."""

    def negligible(self) -> float:
        """Below this, all values of the minimised objective are equally good."""

    def tie_break(self, x: Array, level: float) -> Problem | None:
        """The problem of the best design with an objective of at most `level`, from x; None if x will do."""


@runtime_checkable
class Reframable(Protocol):
    def with_objectives(self, names: Sequence[str]) -> Problem:
        """The problem of trading these goals or metrics against each other."""


@runtime_checkable
class Tolerable(Protocol):
    def tolerant(self, errors: tuple[float, float]) -> Problem:
        """The problem of what nine in ten reach, under errors of these standard deviations in dB and degrees."""


@runtime_checkable
class Drawable(Protocol):
    def figures(self, x: Array) -> list[Figure]:
        """The figures of a design, the most telling first."""


@runtime_checkable
class Exportable(Protocol):
    def exports(self, x: Array) -> dict[str, str]:
        """Text files for other tools, by file name."""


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

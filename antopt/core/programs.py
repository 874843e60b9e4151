"""A convex problem in the form that an interior-point method needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

from antopt.core.space import Array


class Rows(Protocol):
    """A small matrix A (k, n) at each of m points. They need not be stored."""

    def __matmul__(self, z: Array) -> Array:
        """Each A z, (m, k)."""

    def adjoint(self, y: Array) -> Array:
        """The sum of A^T y, for y (m, k)."""

    def gram(self, scales: Array, tilts: Array) -> Array:
        """The sum of scale^2 A^T (I + 2 q q^T) A, for tilts q (m, k). Only its lower triangle counts."""

    def changed(self, kept: Array, points: Array) -> Self:
        """Those that a mask keeps, and then those of new points."""


@dataclass(frozen=True)
class Ball:
    """An output is at least |root z|, where `root` is a matrix or a number."""

    output: int
    root: Array | float


class Program(Protocol):
    """Each output, as an amplitude, is the largest of its balls and of |A z| + lift |z| over infinitely many points.

    z is real, with normal @ z = (1, 0, ...). With `units`, z * units are amplitudes: none is negative, or more than
    `max_ratio` times another. Every design is some z, or is no better than one.
    """

    normal: Array
    units: Array | None
    max_ratio: float
    radius: float
    """Designs with a longer z are useless."""

    @property
    def balls(self) -> Sequence[Ball]: ...

    def outline(self) -> tuple[Array, Array]:
        """Points spread over all the regions, and the output of each."""

    def peaks(self, z: Array, floors: Array, effort: int) -> tuple[Array, Array, Array]:
        """The local maxima above each output's floor: points, outputs and heights.

        `effort` runs from 0 to 2, at which none is missed.
        """

    def rows(self, points: Array) -> Rows: ...

    def lifts(self, points: Array) -> Array:
        """Zero, unless errors in z are allowed for."""

    def to_x(self, z: Array) -> Array: ...


@runtime_checkable
class Conic(Protocol):
    def program(self, outputs: Sequence[tuple[int, float]]) -> Program:
        """The program of some of the problem's outputs, each given by its index and an offset in dB."""

    def program_price(self) -> int:
        """In evaluations: for an array, its ports."""


@runtime_checkable
class Reweighable(Protocol):
    """A `Separable` problem that is convex while its geometry is held. A subtask whose box holds it is `Conic`."""

    def program_at(self, x: Array, outputs: Sequence[tuple[int, float]]) -> Program:
        """The program of the weights, with the geometry of x."""

    def program_price(self) -> int: ...


@dataclass(frozen=True)
class Ratios:
    """An output is at least 10 log10(a z / b z), for each pair of rows (t or 1, n) of `above` and `below`.

    Rows are in order along a curve.
    """

    output: int
    above: Array
    below: Array


@dataclass(frozen=True)
class Fractions:
    """A problem whose outputs are ratios of linear forms in a real vector z, whose first entry is its largest.

    Every design is some z with `positive` @ z >= 0, and `to_x` makes a design of any such z.
    """

    ratios: Sequence[Ratios]
    positive: Array
    to_x: Callable[[Array], Array]


@runtime_checkable
class Fractional(Protocol):
    def fractions(self) -> Fractions:
        """For an array on a uniform line, z is the autocorrelation of its weights."""

    def program_price(self) -> int: ...

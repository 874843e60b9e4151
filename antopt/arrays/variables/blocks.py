"""A block is a group of variables that sets one property of the elements."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from antopt.core.space import Array, Kind


class Block(ABC):
    """Maps its own variables to a value for each element: a position, an amplitude or a phase."""

    names: list[str]
    kind: Kind = "real"
    lower: ArrayLike = 0.0
    upper: ArrayLike = 1.0
    start: ArrayLike = 0.5
    steered = True
    """For phases: they count from those that steer the beam."""
    scale: float = 1.0
    """A step that changes an element's field by about its own size."""

    @abstractmethod
    def decode(self, X: Array) -> Array:
        """Variables (batch, size) as values (batch, elements, ...)."""

    @abstractmethod
    def pull(self, x: Array, slopes: Array) -> Array:
        """Slopes by the values (t, elements, ...) as slopes by the variables (t, size)."""

    @abstractmethod
    def encode(self, values: Array) -> Array:
        """The variables that come nearest to one design's values."""

    @abstractmethod
    def faults(self, values: Array) -> list[str]:
        """The rules that one design's values break."""


class Coded(Block):
    """Whole variables that hardware is set by. Each variable's setting multiplies its elements' weights by a factor."""

    sharing: "Sharing"
    levels: int
    """Codes are below this."""

    @abstractmethod
    def factors(self, settings: Array) -> Array:
        """Of settings (..., size)."""

    @abstractmethod
    def neighbours(self, x: Array) -> Array:
        """Some settings near each variable's, (kinds, size)."""

    @abstractmethod
    def rounded(self, values: Array, rng: np.random.Generator | None) -> Array:
        """The nearest settings; with `rng`, after a random change that is common to all, and so changes no pattern."""

    @abstractmethod
    def codes(self, x: Array) -> Array:
        """Each element's."""

    @abstractmethod
    def from_codes(self, codes: Array) -> Array: ...


class Constant(Block):
    """Values that no variable changes."""

    def __init__(self, values: ArrayLike) -> None:
        self.names = []
        self.values = np.array(values, dtype=float)

    def decode(self, X: Array) -> Array:
        return self.values[None].repeat(len(X), axis=0)

    def pull(self, x: Array, slopes: Array) -> Array:
        return np.empty((len(slopes), 0))

    def encode(self, values: Array) -> Array:
        return np.empty(0)


class Sharing:
    """Which variable each of `count` values takes. Symmetric values share one, counted from the centre.

    An array for `symmetric` gives each value's variable outright.
    """

    def __init__(self, count: int, symmetric: bool | Array) -> None:
        order = np.arange(count)
        self.symmetric = symmetric is not False
        self.index = (
            np.abs(2 * order - count + 1) // 2
            if symmetric is True
            else order
            if symmetric is False
            else symmetric
        )
        self.uses = np.bincount(self.index)
        self.size = len(self.uses)
        self._order, self._firsts = np.argsort(self.index, kind="stable"), np.cumsum(self.uses) - self.uses

    @property
    def members(self) -> Array:
        """A row per use of each variable; variables with fewer uses repeat theirs evenly."""
        return np.asarray(
            self._order[self._firsts + np.arange(np.lcm.reduce(self.uses))[:, None] % self.uses]
        )

    def names(self, pattern: str) -> list[str]:
        return [pattern.format(i + 1) for i in range(self.size)]

    def first(self, values: Array) -> Array:
        """Values (count,) at each variable's first use."""
        return np.asarray(values[self._order[self._firsts]])

    def total(self, values: Array) -> Array:
        """Values (..., count) summed per variable, (..., size)."""
        if not self.symmetric:
            return values
        return np.add.reduceat(values[..., self._order], self._firsts, axis=-1)

    def mean(self, values: Array) -> Array:
        return np.asarray(self.total(values) / self.uses)

    def broken_by(self, values: Array, tolerance: float) -> bool:
        return self.symmetric and bool(2 * np.abs(values - self.mean(values)[self.index]).max() > tolerance)


def sum_from_each(slopes: Array) -> Array:
    """The transpose of a running sum that starts at zero: (t, count) to (t, count - 1)."""
    return np.cumsum(slopes[:, :0:-1], axis=1)[:, ::-1]

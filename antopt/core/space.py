"""The box that designs live in."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from antopt.core.errors import InputError

Array: TypeAlias = NDArray[Any]
Kind: TypeAlias = Literal["real", "integer", "binary"]


class Space:
    """Finite bounds on n variables, with their names, their kinds and an optional start.

    `scales` are steps that matter about equally, for gradient methods; by default, the ranges.
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        names: Sequence[str] | None = None,
        kinds: Kind | Sequence[Kind] = "real",
        start: ArrayLike | None = None,
        scales: ArrayLike | None = None,
    ) -> None:
        self.lower, self.upper = _frozen(lower), _frozen(upper)
        self.size = len(self.lower)
        self.names = tuple(f"x{i + 1}" for i in range(self.size)) if names is None else tuple(names)
        self.kinds = (kinds,) * self.size if isinstance(kinds, str) else tuple(kinds)
        self.start = None if start is None else _frozen(start)
        self.discrete: Array = np.array([kind != "real" for kind in self.kinds])
        self.continuous = not self.discrete.any()
        self._whole = bool(self.discrete.all())
        self._validate()
        self.scales = _frozen(np.maximum(self.upper - self.lower, 1e-12) if scales is None else scales)

    def _validate(self) -> None:
        if self.lower.ndim != 1 or not self.size or self.upper.shape != self.lower.shape:
            raise InputError("A Space needs lower and upper bounds as two lists of one length, at least 1.")
        if len(set(self.names)) != self.size or len(self.kinds) != self.size:
            raise InputError(f"A Space of {self.size} variables needs as many distinct names, and kinds.")
        if not set(self.kinds) <= {"real", "integer", "binary"}:
            raise InputError("The kinds of a Space are 'real', 'integer' and 'binary'.")
        if not (np.isfinite(self.upper - self.lower).all() and (self.lower <= self.upper).all()):
            raise InputError("The bounds of a Space must be finite, with lower <= upper.")
        if (self.lower[self.discrete] % 1).any() or (self.upper[self.discrete] % 1).any():
            raise InputError("The bounds of integer and binary variables must be whole numbers.")
        if self.start is not None and (self.start.shape != self.lower.shape or self.faults(self.start)):
            raise InputError("The start of a Space must be one point inside its bounds.")

    def within(
        self, start: ArrayLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> "Space":
        """The same variables from another start, and perhaps in a smaller box."""
        low = self.lower if lower is None else self.repair(np.asarray(lower))
        high = self.upper if upper is None else self.repair(np.asarray(upper))
        inside = self.repair(np.clip(start, low, high))
        return Space(low, high, names=self.names, kinds=self.kinds, start=inside, scales=self.scales)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Uniform points, (count, n)."""
        return self.from_unit(rng.random((count, self.size)))

    def repair(self, points: Array) -> Array:
        """The nearest valid points: inside the bounds, and whole where they must be."""
        inside: Array = np.minimum(np.maximum(points, self.lower), self.upper)
        if self._whole:
            return np.asarray(np.rint(inside))
        return inside if self.continuous else np.where(self.discrete, np.rint(inside), inside)

    def from_unit(self, unit: Array) -> Array:
        """Points of the unit cube as points of the space; each whole value gets an equal share."""
        half = self.discrete / 2
        return self.repair(self.lower - half + unit * (self.upper - self.lower + 2 * half))

    def to_unit(self, points: Array) -> Array:
        """The inverse of `from_unit`."""
        width = self.upper - self.lower + self.discrete
        return np.asarray((points - self.lower + self.discrete / 2) / np.where(width > 0, width, 1))

    def faults(self, x: Array) -> list[str]:
        """How one point fails to belong here, if it does."""
        allowance = 1e-9 * np.maximum(self.upper - self.lower, 1)
        return [
            f"{self.names[i]} is {x[i]:g}, but must be {'a whole number ' if self.discrete[i] else ''}"
            f"from {self.lower[i]:g} to {self.upper[i]:g}"
            for i in np.flatnonzero(~(np.abs(self.repair(x) - x) <= allowance))
        ]


def _frozen(values: ArrayLike) -> Array:
    array = np.array(values, dtype=float, ndmin=1)
    array.flags.writeable = False
    return array

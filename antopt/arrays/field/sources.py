"""The field of a batch of designs in any direction, and how it changes with the variables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Self

import numpy as np

from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.lattice import Lattice, lattice_of
from antopt.arrays.field.memory import blocks
from antopt.arrays.field.setup import Setup
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.models.model import Model

TINY = 1e-300
MAX_PHASORS = 2**21  # directions times elements at a time, which bounds the memory


Pull = Callable[[Array | None, Array | None], Array]
"""Turns slopes by the weights (t, elements) and the positions (t, elements, 3) into (t, n).

A slope s by a complex weight w means d(value) = Re(s dw).
"""


def no_slopes(by_weights: Array | None, by_positions: Array | None) -> Array:
    raise NotImplementedError("This beam belongs to no variables, so it has no derivatives.")


@dataclass(frozen=True)
class Sources:
    """Elements at `positions` (batch, elements, 3) with `weights` (batch, elements).

    The `slope` methods are for a batch of one, and give derivatives by the problem's variables.
    """

    positions: Array
    weights: Array
    setup: Setup
    pull: Pull
    model: "Model"

    def __len__(self) -> int:
        return len(self.weights)

    def each(self) -> list[Self]:
        """The designs, each as a batch of one."""
        return [self] if len(self) == 1 else self._singles

    @cached_property
    def _singles(self) -> list[Self]:
        pairs = zip(self.positions, self.weights, strict=True)
        return [replace(self, positions=p[None], weights=w[None]) for p, w in pairs]

    @property
    def currents(self) -> Array:
        """The strength of each source, (batch, elements)."""
        return self.weights

    def pull_currents(self, by_currents: Array, by_positions: Array | None) -> Array:
        """Like `pull`, for slopes by the currents, and by the positions at fixed currents."""
        return self.pull(by_currents, by_positions)

    def element_factor(self, directions: Array) -> Array | None:
        """The elements' patterns, (d, polarisations, elements or 1), or None where they are flat."""
        return self.model.pattern(directions)

    def steering(self, directions: Array) -> Array:
        """For one design, the field of each unit current, (d, polarisations, elements)."""
        phasors, factor = (
            compiled().phasors(self.positions[0], directions)[:, None],
            self.element_factor(directions),
        )
        return np.asarray(phasors if factor is None else phasors * factor)

    def field(self, directions: Array) -> Array:
        """The field (batch, d, polarisations) in directions (d, 3). The co-polar part comes first."""
        if not self.model.shared_pattern and len(directions) > (
            most := MAX_PHASORS // self.weights.shape[1] + 1
        ):
            return np.hstack([self.field(directions[b]) for b in blocks(len(directions), most)])
        factor = self.element_factor(directions)
        if factor is None or factor.shape[2] == 1:
            field = self._array_factor(directions)[..., None]
            return field if factor is None else field * factor[:, :, 0]
        moved = (compiled().phasors(positions, directions) for positions in self.positions)
        return np.array(
            [(factor @ (each * i)[:, :, None])[:, :, 0] for each, i in zip(moved, self.currents, strict=True)]
        )

    @cached_property
    def lattice(self) -> Lattice | None:
        """That of a large, fixed layout."""
        fixed = len(self.positions) == 1 or not self.setup.moving
        return (
            lattice_of(self.positions[0]) if fixed and (self.setup.exact or not self.setup.moving) else None
        )

    @cached_property
    def _radiators(self) -> list[Callable[[Array], Array]]:
        assert self.lattice
        # For a batch, the FFTs would hold too much memory.
        if len(self) > 1:
            return [partial(self.lattice.field, currents) for currents in self.currents]
        return [self.lattice.radiator(self.currents[0])]

    def _array_factor(self, directions: Array) -> Array:
        if len(directions) > 16 and self.lattice:
            return np.array([field(directions) for field in self._radiators])
        return np.asarray(compiled().array_factor(self.positions, self.currents, directions))

    def intensity(self, directions: Array) -> Array:
        """|field|^2 summed over polarisations, (batch, d)."""
        field = self.field(directions)
        power = field.real**2 + field.imag**2
        return np.asarray(power[:, :, 0] if power.shape[2] == 1 else power.sum(axis=2))

    def mean_intensity(self, directions: Array, weights: Array, exponent: float = 1) -> Array:
        """A weighted sum of a power of the intensity, (batch,)."""
        if len(directions) <= (most := MAX_PHASORS // (4 * len(self)) + 1):
            return np.asarray(self.intensity(directions) ** exponent @ weights)
        parts = blocks(len(directions), most)
        return np.asarray(sum(self.mean_intensity(directions[b], weights[b], exponent) for b in parts))

    def field_slope(self, directions: Array, factors: Array, summed: bool = False) -> Array:
        """The slope of Re(factors . field) in each direction, (d, n), or of their sum, (1, n)."""
        if summed and len(directions) > (most := MAX_PHASORS // self.weights.size + 1):
            parts = blocks(len(directions), most)
            return np.asarray(sum(self.field_slope(directions[b], factors[b], summed) for b in parts))
        steering = self.steering(directions)
        by_currents = (
            factors * steering[:, 0] if factors.shape[1] == 1 else (factors[:, None] @ steering)[:, 0]
        )
        by_positions = None
        if self.setup.moving:
            along, turns = (by_currents * self.currents[0]).imag, -2 * np.pi * directions
            # Built axis by axis, which numpy does several times faster than with a last axis of three.
            by_positions = (
                (along.T @ turns)[None] if summed else np.moveaxis(turns.T[:, :, None] * along, 0, 2)
            )
        return self.pull_currents(by_currents.sum(axis=0)[None] if summed else by_currents, by_positions)

    def responses(self, directions: Array) -> Array:
        """For designs that share their positions: the fields, (d, polarisations, batch)."""
        steering = self.steering(directions)
        return np.reshape(
            steering.reshape(-1, steering.shape[2]) @ self.currents.T, (*steering.shape[:2], -1)
        )

    def gram(self, directions: Array, weights: Array) -> Array:
        """For designs that share their positions: their fields' weighted inner products, (batch, batch)."""
        total, most = np.zeros((len(self), len(self)), complex), MAX_PHASORS // max(self.weights.shape) + 1
        for block in blocks(len(directions), most):
            rows = (self.responses(directions[block]) * weights[block, None, None] ** 0.5).reshape(
                -1, len(self)
            )
            total += rows.conj().T @ rows
        return total

"""What a batch of designs radiates, and how that changes with the variables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from antopt.arrays.compiled import compiled
from antopt.arrays.uv_grid import directions_of, grid_axis, grid_field, grid_slopes
from antopt.core.errors import InputError
from antopt.core.space import Array

TINY = 1e-300
MAX_PHASORS = 2**21  # directions times elements at a time, which bounds the memory


@dataclass(frozen=True)
class Setup:
    """What every design of a problem shares."""

    look: Array
    """The unit vector of the beam direction."""
    extent: float
    """No design is longer, in wavelengths; it fixes how finely regions are divided."""
    on_axis: bool = False
    """Every element lies on the x axis."""
    real: bool = False
    """Every weight is real."""
    exact: bool = False
    """The referee is asking: take no short cuts."""
    flat: bool = False
    """Every element lies in the xy plane."""
    moving: bool = True
    """The variables move elements."""

    @property
    def grid_per_lobe(self) -> int:
        return 6 if self.exact else 4


Pull = Callable[[Array | None, Array | None], Array]
"""Turns slopes by the weights (t, elements) and the positions (t, elements, 3) into (t, n).

A slope s by a complex weight w means d(value) = Re(s dw).
"""


def no_slopes(by_weights: Array | None, by_positions: Array | None) -> Array:
    raise NotImplementedError("This beam belongs to no variables, so it has no derivatives.")


@dataclass(frozen=True)
class Beam:
    """Uncoupled isotropic sources: `positions` (batch, elements, 3) and `weights` (batch, elements).

    Other models override the currents, the element pattern or the power. The `slope` methods are for a
    batch of one, and give derivatives by the problem's variables.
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

    @cached_property
    def cases(self) -> dict[object, "Beam"]:
        """The same designs at other scan angles and frequencies, kept so that goals share them."""
        return {}

    @property
    def currents(self) -> Array:
        """The strength of each source, (batch, elements)."""
        return self.weights

    def pull_currents(self, by_currents: Array, by_positions: Array | None) -> Array:
        """Like `pull`, for slopes by the currents, and by the positions at fixed currents."""
        return self.pull(by_currents, by_positions)

    def is_line(self, in_azimuth: bool = False) -> bool:
        """The field, everywhere or in the xy plane, depends on the direction's x component alone."""
        return self.setup.on_axis

    @property
    def even(self) -> bool:
        """The pattern is the same on both sides of broadside."""
        return self.is_line() and self.setup.real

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
            return np.hstack(
                [self.field(directions[first : first + most]) for first in range(0, len(directions), most)]
            )
        factor = self.element_factor(directions)
        if factor is None or factor.shape[2] == 1:
            field: Array = compiled().array_factor(self.positions, self.currents, directions)[..., None]
            return field if factor is None else field * factor[:, :, 0]
        moved = (compiled().phasors(positions, directions) for positions in self.positions)
        return np.array(
            [(factor @ (each * i)[:, :, None])[:, :, 0] for each, i in zip(moved, self.currents, strict=True)]
        )

    def intensity(self, directions: Array) -> Array:
        """|field|^2 summed over polarisations, (batch, d)."""
        return np.asarray((np.abs(self.field(directions)) ** 2).sum(axis=2))

    @cached_property
    def _look_fields(self) -> Array:
        return self.field(self.setup.look[None])[:, 0]

    @property
    def look_field(self) -> Array:
        """The co-polar field in the look direction, (batch,)."""
        return self._look_fields[:, 0]

    @cached_property
    def look_intensity(self) -> Array:
        return np.asarray(np.abs(self.look_field) ** 2 + TINY)

    @cached_property
    def look_responses(self) -> Array:
        """For one design, the co-polar look field of a unit weight on each element."""
        return np.asarray(self.steering(self.setup.look[None])[0, 0])

    def field_slope(self, directions: Array, factors: Array, summed: bool = False) -> Array:
        """The slope of Re(factors . field) in each direction, (d, n), or of their sum, (1, n)."""
        if summed and len(directions) > (most := MAX_PHASORS // self.weights.size + 1):
            blocks = (slice(first, first + most) for first in range(0, len(directions), most))
            return np.asarray(sum(self.field_slope(directions[b], factors[b], summed) for b in blocks))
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

    @cached_property
    def look_slope(self) -> Array:
        """The slope of ln |look field|, (1, n)."""
        factors = np.zeros_like(self._look_fields)
        factors[:, 0] = self.look_field.conj() / self.look_intensity
        return self.field_slope(self.setup.look[None], factors)

    @property
    def has_grid(self) -> bool:
        """The pattern is one element's times an array factor that the u-v grid can give."""
        return self.setup.flat and self.model.shared_pattern

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        axis = grid_axis(self.setup.extent, self.setup.grid_per_lobe)
        return axis, grid_field(self.positions[0], self.currents[0], axis)

    @cached_property
    def grid_power(self) -> Array:
        """For one design, |array factor|^2 on the u-v grid."""
        return np.asarray(compiled().squared_size(self._grid[1]))

    def grid_slope(self, weights: Array) -> Array:
        """The slope of sum(weights * grid_power), (1, n)."""
        axis, field = self._grid
        factors = 2 * weights * field.conj()
        return self.pull_currents(
            *grid_slopes(self.positions[0], self.currents[0], axis, factors, self.setup.moving)
        )

    def mean_power(self) -> Array:
        """The intensity averaged over the sphere, (batch,)."""
        if self.is_line():
            return np.asarray(compiled().line_mean_power(self.positions, self.currents))
        pairs = zip(self.positions, self.currents, strict=True)
        return np.array(
            [sum(part @ _sincs(r.tobytes()) @ part for part in (i.real, i.imag)) for r, i in pairs]
        )

    def responses(self, directions: Array) -> Array:
        """For designs that share their positions: the fields, (d, polarisations, batch)."""
        steering = self.steering(directions)
        return np.reshape(
            steering.reshape(-1, steering.shape[2]) @ self.currents.T, (*steering.shape[:2], -1)
        )

    def gram(self, directions: Array, weights: Array) -> Array:
        """For designs that share their positions: their fields' weighted inner products, (batch, batch)."""
        total, most = np.zeros((len(self), len(self)), complex), MAX_PHASORS // max(self.weights.shape) + 1
        for block in (slice(first, first + most) for first in range(0, len(directions), most)):
            rows = (self.responses(directions[block]) * weights[block, None, None] ** 0.5).reshape(
                -1, len(self)
            )
            total += rows.conj().T @ rows
        return total

    def power_gram(self) -> Array:
        """The same over the sphere, so that its diagonal is `mean_power`."""
        return np.asarray(self.currents.conj() @ _sincs(self.positions[0].tobytes()) @ self.currents.T)

    def mean_power_slope(self) -> Array:
        """The slope of `mean_power`, (1, n)."""
        sinc, currents = _sincs(self.positions[0].tobytes()), self.currents[0]
        if not self.setup.moving:
            return self.pull_currents(2 * (sinc @ currents.real - 1j * (sinc @ currents.imag))[None], None)
        distances = cdist(self.positions[0], self.positions[0])
        rate = (np.cos(2 * np.pi * distances) - sinc) / np.maximum(distances, 1e-6)
        return self.pull_currents(*quadratic_slopes(self.positions[0], self.currents[0], sinc, rate))

    def waves(self, reference_ohm: float) -> tuple[Array, Array]:
        """The waves into and out of the ports, (batch, ports) each."""
        raise InputError("These elements have no port data, so their match cannot be measured.")

    def waves_slope(self, reference_ohm: float, by_incident: Array, by_reflected: Array) -> Array:
        """Like `pull`, for slopes by those waves."""
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        """For one design, what a record should hold besides its positions and weights."""
        return {}


@lru_cache(maxsize=2)
def _sincs(places: bytes) -> Array:
    """The mutual powers of isotropic sources; kept, since many layouts never move."""
    positions = np.frombuffer(places).reshape(-1, 3)
    return np.asarray(np.sinc(2 * cdist(positions, positions)))


def unit_offsets(positions: Array) -> Array:
    """The unit vector to each element from each other, (3, elements, elements); zero from itself."""
    offsets = positions.T[:, :, None] - positions.T[:, None]
    return np.asarray(offsets / np.maximum(np.linalg.norm(offsets, axis=0), 1e-6))


def quadratic_slopes(positions: Array, currents: Array, matrix: Array, rate: Array) -> tuple[Array, Array]:
    """Slopes of I^H K I by the currents and the positions, where K is real and changes with distance."""
    by_positions = 2 * (currents.conj() * ((rate * unit_offsets(positions)) @ currents)).real
    return 2 * (matrix @ currents.conj())[None], by_positions.T[None]


class Model:
    """Turns designs into a Beam. This base is the model of uncoupled isotropic elements."""

    differentiable = True
    shared_pattern = True
    radiates_below = True
    gain_scale: float | None = None
    """Realised gain is this times the intensity over the sum of |weights|^2; None if that is unknown."""

    def __call__(self, positions: Array, weights: Array, setup: Setup, pull: Pull = no_slopes) -> Beam:
        return Beam(positions, weights, setup, pull, self)

    def pattern(self, directions: Array) -> Array | None:
        """The elements' patterns, (d, polarisations, elements or 1), or None if they are isotropic."""
        return None

    def uncoupled(self) -> "Model":
        """What is known of the elements without measuring the array."""
        return Model()

    def ports(self, count: int) -> Array:
        """The indices of the elements that have a source."""
        return np.arange(count)


@lru_cache(maxsize=4)
def grid_gains(model: Model, extent: float, per_lobe: float) -> Array | float:
    """A shared element pattern's intensity on the u-v grid."""
    axis = grid_axis(extent, per_lobe)
    pattern = model.pattern(directions_of(*np.meshgrid(axis, axis, indexing="ij")).reshape(-1, 3))
    return 1.0 if pattern is None else np.reshape((np.abs(pattern) ** 2).sum(axis=1), (len(axis), -1))

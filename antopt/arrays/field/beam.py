"""What a batch of designs radiates, as measures see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.power import isotropic_slopes, sincs
from antopt.arrays.field.sources import TINY, Sources
from antopt.arrays.field.uv_grid import grid_axis, grid_field, grid_slopes
from antopt.core.errors import InputError
from antopt.core.space import Array


@dataclass(frozen=True)
class Beam(Sources):
    """Sources with a look direction, a radiated power and ports: all that a measure may ask about.

    This base is uncoupled and isotropic. Other models override the currents, the element pattern or the power.
    """

    @cached_property
    def cases(self) -> dict[object, "Beam"]:
        """The same designs at other scan angles and frequencies, kept so that goals share them."""
        return {}

    @cached_property
    def memo(self) -> dict[object, Any]:
        """What regions have found out about these designs, kept so that goals, metrics and warnings share it."""
        return {}

    @property
    def detail(self) -> float:
        """The extent, with that of an element: the pattern has about this many lobes to a radian."""
        return self.setup.extent + self.model.element_size

    def is_line(self, in_azimuth: bool = False) -> bool:
        """The field, everywhere or in the xy plane, depends on the direction's x component alone."""
        return self.setup.on_axis

    @property
    def even(self) -> bool:
        """The pattern is the same on both sides of broadside."""
        return self.is_line() and self.setup.real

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

    @property
    def usable_responses(self) -> Array:
        """The same, but nothing from elements that have failed."""
        return (
            np.where(np.isin(np.arange(self.weights.shape[1]), self.setup.dead), 0, self.look_responses)
            if self.setup.dead
            else self.look_responses
        )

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
        if self.lattice and self.lattice.is_plane:
            return axis, self.lattice.grid(self.currents[0], axis, axis)
        return axis, grid_field(self.positions[0], self.currents[0], axis)

    @cached_property
    def grid_power(self) -> Array:
        """For one design, |array factor|^2 on the u-v grid."""
        return np.asarray(compiled("planar").squared_size(self._grid[1]))

    def grid_slope(self, weights: Array) -> Array:
        """The slope of sum(weights * grid_power), (1, n)."""
        axis, field = self._grid
        factors = 2 * weights * field.conj()
        return self.pull_currents(
            *grid_slopes(self.positions[0], self.currents[0], axis, factors, self.setup.moving)
        )

    def mean_power(self) -> Array:
        """The intensity averaged over the sphere, (batch,)."""
        if self.lattice:
            return np.array([np.vdot(each, self.lattice.mutual(each)).real for each in self.currents])
        if self.is_line():
            return np.asarray(compiled().line_mean_power(self.positions, self.currents))
        pairs = zip(self.positions, self.currents, strict=True)
        return np.array(
            [sum(part @ sincs(r.tobytes()) @ part for part in (i.real, i.imag)) for r, i in pairs]
        )

    def power_gram(self) -> Array:
        """The same over the sphere, so that its diagonal is `mean_power`."""
        return np.asarray(self.currents.conj() @ sincs(self.positions[0].tobytes()) @ self.currents.T)

    def mean_power_slope(self) -> Array:
        """The slope of `mean_power`, (1, n)."""
        if self.lattice and not self.setup.moving:
            return self.pull_currents(2 * self.lattice.mutual(self.currents[0]).conj()[None], None)
        return self.pull_currents(*isotropic_slopes(self.positions[0], self.currents[0], self.setup.moving))

    def waves(self, reference_ohm: float) -> tuple[Array, Array]:
        """The waves into and out of the ports, (batch, ports) each."""
        raise InputError("These elements have no port data, so their match cannot be measured.")

    def waves_slope(self, reference_ohm: float, by_incident: Array, by_reflected: Array) -> Array:
        """Like `pull`, for slopes by those waves."""
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        """For one design, what a record should hold besides its positions and weights."""
        return {}

"""The beam of elements with patterns of their own, whose power has no closed form."""

from dataclasses import dataclass

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.gauss import over_sphere
from antopt.core.space import Array


@dataclass(frozen=True)
class PatternedBeam(Beam):
    def is_line(self, in_azimuth: bool = False) -> bool:
        return False

    def sphere_rule(self) -> tuple[Array, Array]:
        """For the first design: directions, and weights that average over the sphere."""
        return over_sphere(
            self.positions[0], self.setup.extent, self.model.element_size, self.model.radiates_below
        )

    def mean_power(self) -> Array:
        return np.array([one.mean_intensity(*one.sphere_rule())[0] for one in self.each()])

    def power_gram(self) -> Array:
        return self.gram(*self.sphere_rule())

    def mean_power_slope(self) -> Array:
        directions, weights = self.sphere_rule()
        return self.field_slope(
            directions, 2 * weights[:, None] * self.field(directions)[0].conj(), summed=True
        )

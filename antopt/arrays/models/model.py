"""What a model is."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.patterned import PatternedBeam
from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import Pull, no_slopes
from antopt.core.space import Array


class Model:
    """Turns designs into a Beam. This base is the model of uncoupled isotropic elements."""

    differentiable = True
    shared_pattern = True
    radiates_below = True
    element_size = 0.0
    """In wavelengths: an element's own pattern has as much detail as an aperture this long."""
    in_volts = False
    """Fields and weights have no common unit."""
    gain_scale: float | None = None
    """Realised gain is this times the intensity over the sum of |weights|^2; None if that is unknown."""

    def __call__(self, positions: Array, weights: Array, setup: Setup, pull: Pull = no_slopes) -> Beam:
        kind = Beam if type(self).pattern is Model.pattern else PatternedBeam
        return kind(positions, weights, setup, pull, self)

    def pattern(self, directions: Array) -> Array | None:
        """The elements' patterns, (d, polarisations, elements or 1), or None if they are isotropic."""
        return None

    def uncoupled(self) -> "Model":
        """What is known of the elements without measuring the array."""
        return Model()

    def ports(self, count: int) -> Array:
        """The indices of the elements that have a source."""
        return np.arange(count)

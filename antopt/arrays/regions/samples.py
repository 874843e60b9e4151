"""Regions reduced to the directions that pattern files sampled."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.regions.region import Directions, Region
from antopt.core.space import Array

MAX_STEADY_SAMPLES = 800


class Samples(Directions):
    """A region as the pattern files sampled it, with its edges. `whole` is the region itself."""

    nulls = False

    def __init__(self, whole: Region, sampled: Array) -> None:
        vectors = np.vstack([sampled[whole.contains(sampled)], whole.edges()])
        vectors = vectors[np.sort(np.unique(vectors.round(9) + 0, axis=0, return_index=True)[1])]
        vectors.flags.writeable = False
        super().__init__(vectors)
        self.whole, self.steady = whole, len(vectors) <= MAX_STEADY_SAMPLES

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        return self.whole.quadrature(beam, per_lobe)

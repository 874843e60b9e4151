"""Regions reduced to the directions that pattern files sampled."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.regions.cuts import Arc, angles_along
from antopt.arrays.regions.region import Directions, Region
from antopt.arrays.regions.zones import Zone
from antopt.core.space import Array

MAX_STEADY_SAMPLES = 800


class Samples(Directions):
    """A region as the pattern files sampled it, with its edges. `whole` is the region itself."""

    nulls = False

    def __init__(self, whole: Region, vectors: Array) -> None:
        vectors = vectors[np.sort(np.unique(vectors.round(9) + 0, axis=0, return_index=True)[1])]
        vectors.flags.writeable = False
        super().__init__(vectors)
        self.whole, self.steady = whole, len(vectors) <= MAX_STEADY_SAMPLES

    def contains(self, directions: Array) -> Array:
        return self.whole.contains(directions)

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        return self.whole.quadrature(beam, per_lobe)


def at_samples(region: Region, sampled: Array, step_deg: float) -> Region:
    """The region reduced to the `sampled` directions, if they cover it as closely as their step promises."""
    if isinstance(region, Zone):
        return Samples(region, np.vstack([sampled[region.contains(sampled)], region.edges(min(step_deg, 4))]))
    if not isinstance(region, Arc):
        return region
    held, (low, high) = sampled[region.contains(sampled)], sorted((region.start_deg, region.stop_deg))
    angles = angles_along(region.plane, held)
    gaps = np.diff(np.sort([0, *((angles - low + 1e-6) % 360), high - low]))
    return Samples(region, np.vstack([held, region.edges()])) if gaps.max() <= 1.01 * step_deg else region

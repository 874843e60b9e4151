"""Everything past the main lobe's first minimum: a region that moves with the design.

The main lobe is the one that holds the look direction. Where it fills the view, the region is the view's lowest edge.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.regions.arc_search import cell_tops
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.main_lobe import CutLobe, MainLobe, SphereLobe, TwinLobes
from antopt.arrays.regions.region import Region, joined
from antopt.arrays.regions.split import Split
from antopt.arrays.regions.zones import Zone
from antopt.core.space import Array

SLIVER = 200  # samples of the whole view's rule, which are too few to stand for a region

View = TypeVar("View", Arc, Zone)


@dataclass(frozen=True, eq=False)
class Sidelobes(Region, Generic[View]):
    """The part of a `view` that is outside the main lobe."""

    view: View
    split: Split | None = None
    moves = True

    def main_lobe(self, beam: Beam) -> MainLobe:
        """Of one design."""
        if self not in beam.memo:
            beam.memo[self] = self._main_lobe(beam)
        lobe: MainLobe = beam.memo[self]
        return lobe

    def _main_lobe(self, beam: Beam) -> MainLobe:
        view, split = self.view, self.split
        if isinstance(view, Arc):
            return CutLobe(beam, view, split.peaks(beam)[0] if split else None)
        if split:
            return TwinLobes(
                beam, view.lit(beam), [split.turned(beam, angle) for angle in split.peaks(beam)[0]]
            )
        return SphereLobe(beam, view.lit(beam))

    def contains(self, directions: Array) -> Array:
        return self.view.contains(directions)

    def _lowest_edge(self, beam: Beam) -> Array:
        edges = np.vstack([self.view.edges(), *(rim.troughs(beam) for rim in getattr(self.view, "rims", []))])
        edges = edges if len(edges) else -beam.setup.look[None]
        return edges[[beam.intensity(edges)[0].argmin()]]

    def peak(self, beam: Beam) -> Array:
        return np.array([self._highest(one) for one in beam.each()])

    def _highest(self, beam: Beam) -> float:
        heights = self.main_lobe(beam).sidelobes(1)[1]
        return float(heights.max() if len(heights) else beam.intensity(self._lowest_edge(beam))[0, 0])

    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        # The power is least at the moving edge, so a fine rule for the whole view serves, the same for every purpose.
        directions, weights = self.view.quadrature(beam, 200 if isinstance(self.view, Arc) else 40)
        past = self.main_lobe(beam).passed_by(directions)
        return (directions[past], weights[past]) if past.any() else (self._lowest_edge(beam), np.ones(1))


class CutSidelobes(Sidelobes[Arc]):
    def quadrature(self, beam: Beam, per_lobe: float) -> tuple[Array, Array]:
        lobe, view, rule = self.main_lobe(beam), self.view, super().quadrature(beam, per_lobe)
        assert isinstance(lobe, CutLobe)
        ends = [(view.start_deg, lobe.nulls_deg[0]), (lobe.nulls_deg[1], view.stop_deg)]
        arcs = [Arc(view.plane, start, stop) for start, stop in ends if start < stop]
        if len(rule[1]) > SLIVER or not arcs:
            return rule
        return joined([arc.quadrature(beam, 50) for arc in arcs])

    def peaks(self, beam: Beam) -> Array:
        lobe, edges = self.main_lobe(beam), self.view.cell_edges(beam)
        assert isinstance(lobe, CutLobe)
        if not len(nulls := lobe.nulls_deg[np.isfinite(lobe.nulls_deg)]):
            return np.repeat(self._lowest_edge(beam), len(edges) - 1, axis=0)
        # Edges within the main lobe retreat to a null, where they do not count.
        within = (edges > lobe.nulls_deg[0]) & (edges < lobe.nulls_deg[1])
        tops = np.where(within, nulls[np.abs(edges[:, None] - nulls).argmin(axis=1)], edges)
        return self.view.plane.direction(
            cell_tops(*lobe.maxima, edges, tops, self.view.intensity(beam)(tops))
        )


class SphereSidelobes(Sidelobes[Zone]):
    steady = False

    def _tops(self, beam: Beam, share: float) -> Array:
        directions = self.main_lobe(beam).sidelobes(share)[0]
        return directions if len(directions) else self._lowest_edge(beam)

    def peaks(self, beam: Beam) -> Array:
        return self._tops(beam, 1)

    def soft_peak(self, beam: Beam, sharpness: float) -> tuple[float, Array]:
        directions = self._tops(beam, 1e-4 ** (2 / sharpness))
        return self._soft_among(beam, directions, beam.intensity(directions)[0], sharpness)


def past_first_null(view: Arc | Zone, split: Split | None = None) -> CutSidelobes | SphereSidelobes:
    return CutSidelobes(view, split) if isinstance(view, Arc) else SphereSidelobes(view, split)

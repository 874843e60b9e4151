"""Where a goal's regions are sampled, and how much each sample counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from antopt.arrays.conic.sites import Site
from antopt.arrays.field.beam import Beam
from antopt.arrays.field.uv_grid import directions_of
from antopt.arrays.goals import Goal
from antopt.arrays.measures.cones import Peak
from antopt.arrays.regions.caps import is_upper
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.region import Directions, Region
from antopt.arrays.regions.sidelobes import Sidelobes
from antopt.arrays.regions.zones import Zone
from antopt.core.space import Array

ALONG_EDGES = 8  # samples to a lobe. On the main lobe's slope a grid alone would miss over 1 dB


def per_lobe_at(sharpness: float) -> int:
    """The sharper a norm, the finer its grid must be."""
    return 3 if sharpness <= 12 else 4 if sharpness <= 48 else 6 if sharpness <= 192 else 10


def order_at(sharpness: float) -> int:
    """The whole exponent of the powers, for a p-norm of the amplitudes."""
    return max(round(sharpness / 2), 1)


@dataclass(frozen=True)
class Part:
    """A goal is at least `gain` times the field in a region, over the design's own look field.

    A region that moves with the design stays where it is for the beam `like`.
    """

    site: Site
    region: Region
    gain: float
    like: Beam

    @property
    def view(self) -> Region:
        return self.region.view if isinstance(self.region, Sidelobes) else self.region

    def held(self, directions: Array) -> Array:
        """Of directions in the view, those that count."""
        if not isinstance(self.region, Sidelobes):
            return directions
        return directions[self.region.main_lobe(self.like).passed_by(directions)]

    def edges(self, horizon: bool) -> Array:
        """Directions along the view's edges: on the horizon, or all the others."""
        view, beam = self.view, self.site.beam
        if isinstance(view, Zone):
            rims = [rim.quadrature(beam, ALONG_EDGES)[0] for rim in view.lit(beam).live_rims(beam)]
            found = [each for each in rims if (np.abs(each[:, 2]).max() < 1e-9) == horizon]
        else:
            found = [] if horizon else [view.edges() if isinstance(view, Arc) else view.peaks(beam)]
        return self.held(np.vstack([np.empty((0, 3)), *found]))

    def anywhere(self, per_lobe: float) -> Array:
        """Directions all over it."""
        inner = self.held(self.view.quadrature(self.site.beam, per_lobe)[0])
        found = np.vstack([inner, self.edges(False)])
        return found if len(found) else self.region.peaks(self.like)[:1]  # the main lobe fills the view


def parts_in(goal: Goal, own: Beam, like: Beam, past_null: bool = False) -> list[Part] | None:
    """None unless the goal lowers peaks alone. `own` has equal, steered weights. `past_null` allows such arcs."""
    cones = goal.measure.cones(own)
    if goal.sign < 0 or not cones or not type(own).__module__.startswith("antopt."):
        return None
    first, parts = Site(own, own), []
    for cone, alike in zip(cones, goal.measure.cones(like) or (), strict=True):
        if not (isinstance(cone, Peak) and isinstance(cone.region, Arc | Zone | Directions | Sidelobes)):
            return None
        # Noise raises all peaks alike, which matters to a limit, and hardly to an objective.
        if (getattr(cone.region, "past_null", False) and not past_null) or (
            cone.noise and goal.limit is not None
        ):
            return None
        if (ratio := (site := Site(cone.beam, own)).ratio_to(first)) is None:
            return None
        parts.append(Part(site, cone.region, 10 ** ((goal.offset - cone.level_db) / 20) / ratio, alike.beam))
    return parts


@dataclass(frozen=True)
class Samples:
    """For like elements in a plane: wave vectors in whole `cells` of a grid, and others off it; each with its gain."""

    cells: Array
    cell_gains: Array
    vectors: Array
    vector_gains: Array


def _on_grid(part: Part, steps: Array) -> Array:
    """Directions whose wave vectors are on the grid, or near it. A step is infinite where the layout has no extent."""
    site, view = part.site, part.view
    if isinstance(view, Zone) and np.isfinite(steps).all():
        look, scale = site.steered, site.scale
        u, v = np.meshgrid(*(
            (np.arange((-scale - at) // step, (scale - at) / step) * step + at) / scale
            for at, step in zip(look, steps, strict=False)
        ))  # fmt: skip
        upper = directions_of(u[seen := np.hypot(u, v) < 1], v[seen])
        both = upper if is_upper(view.caps) else np.vstack([upper, upper * [1, 1, -1]])
        return np.vstack([part.held(both[view.contains(both)]), part.edges(True)])
    if isinstance(view, Arc) and np.isinf(steps).any():
        directions = part.held(view.quadrature(site.beam, 2 / steps.min() / site.beam.setup.extent)[0])
        cells = site.wave_vectors(directions)[:, steps.argmin()] / steps.min()
        inside = (np.rint(cells) >= cells.min(initial=np.inf)) & (
            np.rint(cells) <= cells.max(initial=-np.inf)
        )
        return np.asarray(directions[inside])
    return np.empty((0, 3))


def sample(parts: Sequence[Part], steps: Array) -> Samples:
    def waves(part: Part, directions: Array) -> Array:
        gains = part.gain * part.site.element_sizes(directions) if len(directions) else np.empty(0)
        return np.column_stack([part.site.wave_vectors(directions)[:, :2], gains])

    on, off = [], []
    for part in parts:
        on.append(waves(part, found := _on_grid(part, steps)))
        off.append(waves(part, part.edges(False) if len(found) else part.anywhere(ALONG_EDGES)))
    grid, others = np.vstack(on), np.vstack(off)
    return Samples(np.rint(grid[:, :2] / steps).astype(int), grid[:, 2], others[:, :2], others[:, 2])

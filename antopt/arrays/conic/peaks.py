"""Where a program's regions are sampled at first, and the peaks that join those samples."""

import math
from collections.abc import Sequence

import numpy as np

from antopt.arrays.conic.sites import Site
from antopt.arrays.conic.symmetry import folded
from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.uv_grid import directions_of, grid_field
from antopt.arrays.regions.caps import is_upper
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.region import Region, spread
from antopt.arrays.regions.zones import Zone
from antopt.core.space import Array

PER_LOBE = (6, 16)  # on the u-v grid, by effort; after that the referee's own search takes over
MOST_CELLS = 2000  # along one side of that grid


def _side(beam: Beam) -> float:
    return max(float(np.ptp(beam.positions[0], axis=0).max()), 3)


def _on_grid(site: Site, region: Region) -> bool:
    fits = site.is_plain and site.beam.setup.flat and _side(site.beam) * 2 * PER_LOBE[0] < MOST_CELLS
    return fits and isinstance(region, Zone) and is_upper(region.lit(site.beam).caps)


def outline(site: Site, region: Region, most: int) -> Array:
    """Two directions to a lobe, and three along edges. More save no steps."""
    beam, region = site.beam, getattr(region, "bare", region)
    if not isinstance(region, Zone):
        return np.vstack([region.outline(beam, most), *([region.edges()] if isinstance(region, Arc) else [])])
    edges = region.edges(20 / _side(beam))
    if not _on_grid(site, region):
        return np.vstack([region.outline(beam, most), spread(edges, most // 3)])
    axis = np.linspace(-1, 1, 4 * math.ceil(_side(beam)) + 1)
    u, v = np.meshgrid(axis, axis)
    inner = directions_of(u[np.hypot(u, v) < 1], v[np.hypot(u, v) < 1])
    return np.vstack([spread(inner[region.contains(inner)], most), spread(edges, most // 2)])


class Search:
    """The peaks of one site's regions. Its zones share one u-v grid, less the halves that mirrors repeat."""

    def __init__(self, site: Site, regions: Sequence[Region], mirrors: Sequence[Array]) -> None:
        self._site, self._regions, self._mirrors = site, regions, mirrors
        self._zones = [region for region in regions if isinstance(region, Zone) and _on_grid(site, region)]
        self._halved = [
            any(np.array_equal(np.diag(m), flip) for m in mirrors) for flip in ([-1, 1, 1], [1, -1, 1])
        ]
        self._grids: dict[int, tuple[Array, Array, Array | float]] = {}

    def _is_first_image(self, directions: Array) -> Array:
        moves = np.linalg.norm(folded(directions, self._mirrors) - directions, axis=1)
        return np.asarray(moves < 1 / _side(self._site.beam))

    def _grid(self, effort: int) -> tuple[Array, Array, Array | float]:
        """The values of u and of v, and the element's intensity there."""
        if effort not in self._grids:
            half = min(math.ceil(PER_LOBE[effort] * _side(self._site.beam)), MOST_CELLS // 2)
            u, v = (np.arange(-2 if halved else -half - 2, half + 3) / half for halved in self._halved)
            gains: Array | float = 1.0
            if self._site.beam.element_factor(self._site.beam.setup.look[None]) is not None:
                directions = directions_of(*np.meshgrid(u, v, indexing="ij"))
                held = np.any([zone.contains(directions) for zone in self._zones], axis=0) & (
                    directions[..., 2] > 0
                )
                gains = np.zeros(held.shape)
                gains[held] = self._site.element_sizes(directions[held]) ** 2
            self._grids[effort] = u, v, gains
        return self._grids[effort]

    def _inner(self, beam: Beam, effort: int, floor: float) -> Array:
        u, v, gains = self._grid(effort)
        if beam.lattice and beam.lattice.is_plane:
            field = beam.lattice.grid(beam.currents[0], u, v)
        else:
            whole = np.append(-u[u > 0][::-1], u[u >= 0])
            field = np.ascontiguousarray(
                grid_field(beam.positions[0], beam.currents[0], whole)[-len(u) :, -len(v) :]
            )
        samples = compiled("planar").squared_size(field) * gains
        a, b, _ = compiled("uphill").grid_maxima(samples, 0.7 * floor**2, 4 - effort).T
        found = directions_of(u[0] + (u[1] - u[0]) * a, v[0] + (v[1] - v[0]) * b)
        return np.asarray(found[found[:, 2] > 0])

    def __call__(self, weights: Array, floors: Sequence[float], effort: int) -> list[tuple[Array, Array]]:
        """For each region, directions and the size of the field there."""
        beam = self._site.of(weights[None], exact=effort > 1)
        inner = self._inner(beam, effort, min(floors)) if self._zones and effort < 2 else None
        return [self._of(beam, region, inner) for region in self._regions]

    def _of(self, beam: Beam, region: Region, inner: Array | None) -> tuple[Array, Array]:
        if isinstance(region, Arc):
            found = [_along(beam, region)]
        elif isinstance(region, Zone) and (inner is None or region not in self._zones):
            found = [region.summits(beam, 0.8, self._is_first_image)]
        elif isinstance(region, Zone) and inner is not None:
            held = inner[region.contains(inner)]
            found = [_along(beam, rim) for rim in region.lit(beam).live_rims(beam)]
            found.append((held, beam.intensity(held)[0] if len(held) else np.empty(0)))
        else:
            found = [(peaks := region.peaks(beam), beam.intensity(peaks)[0] * region.gains(peaks) ** 2)]
        return np.vstack([at for at, _ in found]), np.sqrt(np.concatenate([heights for _, heights in found]))


def _along(beam: Beam, arc: Arc) -> tuple[Array, Array]:
    angles, heights = arc.maxima(beam, arc.intensity(beam), beam.setup.exact)
    return arc.plane.direction(angles), heights

"""The search for a pattern's peaks on the sphere: a grid finds each lobe, and a climb finds its top."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.memory import blocks
from antopt.arrays.field.uv_grid import directions_of, grid_axis
from antopt.arrays.regions.caps import Caps, inside, is_upper, top_deg
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.models.model import Model

Chart = Callable[[Array, Array], Array]
"""Maps the unit disc to directions."""
ROUNDS = 40


def on_uv_grid(caps: Caps, beam: Beam) -> bool:
    return beam.has_grid and is_upper(caps)


@functools.lru_cache(maxsize=8)
def grid_gains(caps: Caps, model: "Model", extent: float, per_lobe: float) -> Array:
    """The elements' shared intensity on the u-v grid, and zero outside the zone."""
    _, held = _cells(caps, directions_of, extent, per_lobe)
    axis, gains = grid_axis(extent, per_lobe), held.astype(float)
    for row in np.flatnonzero(held.any(axis=1)):  # row by row, which bounds the memory
        v = axis[held[row]]
        if (pattern := model.pattern(directions_of(np.full(len(v), axis[row]), v))) is None:
            break
        gains[row, held[row]] = (np.abs(pattern) ** 2).sum(axis=(1, 2))
    return gains


@functools.lru_cache(maxsize=16)
def _cells(caps: Caps, chart: Chart, extent: float, per_lobe: float) -> tuple[Array, Array]:
    axis = grid_axis(extent, per_lobe)
    return axis, np.array(
        [inside(caps, chart(np.full(len(axis), a), axis)) & (np.hypot(a, axis) <= 1) for a in axis]
    )


def _whole_sphere(a: Array, b: Array) -> Array:
    """Theta is in proportion to the radius."""
    radius = np.hypot(a, b)
    return np.stack(
        [np.pi * a * np.sinc(radius), np.pi * b * np.sinc(radius), np.cos(np.pi * radius)], axis=-1
    )


def _upper_half(a: Array, b: Array) -> Array:
    return _whole_sphere(a / 2, b / 2)


def _samples(caps: Caps, beam: Beam) -> tuple[Array, Chart, Array]:
    """A square grid's axis, its chart, and the intensity on it, which is zero outside the zone."""
    extent, per_lobe = beam.setup.extent, beam.setup.grid_per_lobe
    if on_uv_grid(caps, beam):
        return (
            grid_axis(extent, per_lobe),
            directions_of,
            beam.grid_power * grid_gains(caps, beam.model, extent, per_lobe),
        )
    chart, radius_rad = (_upper_half, np.pi / 2) if is_upper(caps) else (_whole_sphere, np.pi)
    axis, held = _cells(caps, chart, extent * radius_rad, per_lobe)
    samples = np.zeros(held.shape)
    for block in blocks(len(axis), 2**18 // len(axis) + 1):
        rows, columns = np.nonzero(held[block])
        if len(rows):
            samples[block][rows, columns] = beam.intensity(chart(axis[block][rows], axis[columns]))[0]
    return axis, chart, samples


def grid_starts(caps: Caps, beam: Beam, share: float) -> tuple[Array, Array]:
    """Near each of the grid's maxima that reaches a share of the highest: a direction, and the sample's intensity."""
    axis, chart, samples = _samples(caps, beam)
    lines = 2 if beam.setup.exact else 3 if share > 0.35 else 4  # a soft maximum can do without the ridges
    a, b, heights = compiled("uphill").grid_maxima(samples, share * samples.max(), lines).T
    step = axis[1] - axis[0]
    return chart(axis[0] + step * a, axis[0] + step * b), heights


def climbed(caps: Caps, beam: Beam, starts: Array, share: float, best: float = 0) -> tuple[Array, Array]:
    """The tops above some directions, and their intensities, by Newton's method in a trust region.

    A climb ends if it cannot reach a `share` of the highest top or of `best`, and is dropped if it leaves the zone.
    """
    kernel, exact = compiled("uphill"), beam.setup.exact
    # Stencils stop at the zone's greatest theta, since patterns may end there.
    lowest_z, lobe = np.cos(np.radians(top_deg(caps))), 1 / max(beam.setup.extent, 6)
    # How far below the best a start may be; how much more a long step may gain; and the least rise worth a step.
    close, hope, rises = (0.7, 0.1, (1e-7, 1e-8)) if exact else (0.9, 0.01, (3e-5, 3e-4))
    places = np.ascontiguousarray(starts[inside(caps, starts)])
    heights, reaches = (
        beam.intensity(places)[0] if len(places) else np.empty(0),
        np.full(len(places), lobe / 8),
    )
    active = np.flatnonzero(heights >= close * share * heights.max(initial=best))
    for _ in range(ROUNDS):
        if not len(active):
            break
        here, before, reach = places[active], heights[active], reaches[active]
        spacing = np.minimum(reach / 2, lobe / (200 if exact else 50))
        around = beam.intensity(kernel.stencils(here, spacing, lowest_z))[0]
        trials, lengths, promised = kernel.steps_uphill(here, before, around, spacing, reach)
        reached = beam.intensity(kernel.no_lower(trials, lowest_z))[0]
        better, left = reached > before, ~inside(caps, trials)
        moved = better & ~left
        places[active[moved]], heights[active[moved]] = trials[moved], reached[moved]
        # Close to a rim, a shorter step may still find a top inside.
        heights[active[better & left & (lengths < lobe / 20)]] = 0
        reaches[active] = np.where(moved, np.maximum(reach, 2 * lengths), lengths / 4)
        far = moved & (lengths > 0.7 * reach)
        hopeful = heights[active] * (1 + hope * far) + 3 * promised * (
            heights[active] > 0
        ) >= share * heights.max(initial=best)
        active = active[hopeful & (heights[active] > 0) & (promised > np.where(far, *rises) * before)]
    return places[heights > 0], heights[heights > 0]


def hollows(caps: Caps, beam: Beam) -> Array:
    """The pattern's local minima inside a zone, by the same grid and the same steps."""
    kernel, lobe, lowest_z = (
        compiled("uphill"),
        1 / max(beam.setup.extent, 6),
        np.cos(np.radians(top_deg(caps))),
    )
    (axis, chart, samples), least_fall = _samples(caps, beam), 1e-6 if beam.setup.exact else 2e-4
    a, b, _ = kernel.grid_maxima(samples / (samples**2 + (1e-9 * samples.max()) ** 2 + 1e-300), 0, 2).T
    places = chart(*(axis[0] + (axis[1] - axis[0]) * each for each in (a, b)))
    places = np.ascontiguousarray(places[inside(caps, places) & (np.linalg.norm(places, axis=1) < 1 + 1e-9)])
    if not len(places):
        return places
    depths, reaches, active = (
        -beam.intensity(places)[0],
        np.full(len(places), lobe / 4),
        np.arange(len(places)),
    )
    for _ in range(ROUNDS):
        if not len(active):
            break
        here, before, reach = places[active], depths[active], reaches[active]
        spacing = np.minimum(reach / 2, lobe / 2000)
        around = -beam.intensity(kernel.stencils(here, spacing, lowest_z))[0]
        trials, lengths, promised = kernel.steps_uphill(here, before, around, spacing, reach)
        reached = -beam.intensity(kernel.no_lower(trials, lowest_z))[0]
        moved = (reached > before) & inside(caps, trials)
        places[active[moved]], depths[active[moved]] = trials[moved], reached[moved]
        reaches[active] = np.where(moved, np.maximum(reach, 2 * lengths), lengths / 4)
        hopeful = (promised > -least_fall * before + 1e-14 * samples.max()) & (
            depths[active] + 9 * promised > 2 * depths.max()
        )
        active = active[hopeful & (lengths > 1e-7 * lobe)]
    # A valley's floor is long, and many starts end on one point of it.
    return np.asarray(places[np.unique(np.rint(places * 20 / lobe), axis=0, return_index=True)[1]])

"""The search for the maxima of a function of one angle."""

from collections.abc import Callable

import numpy as np

from antopt.core.space import Array

END_STEPS, END_ZOOM = 5, 3  # lobes crowd at an arc's ends: so many steps are sampled that much finer
NARROW = 0.1  # a lobe's bend over fine samples, by its height; an ordinary one has 0.03
CONTENDER = 0.4  # a sampled peak below this share of the highest sample cannot be the highest peak

Along = Callable[[Array], Array]
"""A function along an arc."""


def tops_along(function: Along, angles: Array, past_null: bool, exact: bool) -> tuple[Array, float, float]:
    """The local maxima, ends included, from evenly spaced samples; and the least and greatest angle searched."""
    step, power = abs(angles[1] - angles[0]), function(angles)
    null = int(np.argmax(np.append(np.diff(power) > 0, True))) if past_null else 0
    padded = np.concatenate([[-np.inf], power[null:], [-np.inf]])
    places = angles[null:][(padded[1:-1] > padded[:-2]) & (padded[1:-1] >= padded[2:])]
    crowded = np.empty(0) if exact else _crowded(function, angles, null, CONTENDER * padded.max())
    # A lobe that hid before the sampled null takes the search back to its own foot, but not up the main lobe.
    low, high = np.sort(np.append(angles[[null, -1]], crowded - (angles[1] - angles[0]) / END_ZOOM))[[0, -1]]
    ends = places[(places == angles[null]) | (places == angles[-1])]
    steps = np.repeat([step, step / END_ZOOM], [len(places), len(crowded)])
    places = np.append(places, crowded)
    # Each round moves to the top of a parabola through three points of the arc, closer each time.
    for share in [1, 1 / 2, 1 / 8, 1 / 64, 1 / 512] if exact else [1 / 2, 1 / 32]:
        reach = np.minimum(share * steps, (high - low) / 2)
        centres = np.clip(places, low + reach, high - reach)
        before, here, after = function((centres + reach * [[-1], [0], [1]]).ravel()).reshape(3, -1)
        bend = np.maximum(2 * here - before - after, np.abs(after - before) / 8 + 1e-300)
        places = np.clip(centres + reach * (after - before) / (2 * bend), low, high)
    return np.append(places, ends), low, high


def _crowded(function: Along, angles: Array, null: int, least: float) -> Array:
    """The tops above `least` of lobes too narrow for the angles, on both sides of the `null`th and at the far end."""
    offsets = np.arange(END_STEPS * END_ZOOM + 1) * ((angles[1] - angles[0]) / END_ZOOM)
    last = len(angles) - 1 - END_STEPS
    firsts = {min(max(first, 0), last) for first in (null - END_STEPS, null - 1, last)}
    fine = angles[sorted(firsts), None] + offsets
    power = function(fine.ravel()).reshape(fine.shape)
    here, before, after = power[:, 1:-1], power[:, :-2], power[:, 2:]
    is_top = (here > np.maximum(before, least)) & (here >= after)
    return np.asarray(fine[:, 1:-1][is_top & (before + after < (2 - NARROW) * here)])


def nearest(places: Array, to: float) -> float:
    return float(places[np.abs(places - to).argmin()])


def cell_tops(places: Array, heights: Array, edges: Array, tops: Array, on_edges: Array) -> Array:
    """Where a function is highest in each cell: at one of its maxima, or on an edge, for which `tops` stand in."""
    span = (edges[-1] - edges[0]) or 1.0
    left = on_edges[:-1] >= on_edges[1:]
    tops, best = np.where(left, tops[:-1], tops[1:]), np.where(left, on_edges[:-1], on_edges[1:])
    order = np.argsort(heights)
    cells = np.clip(((places[order] - edges[0]) / span * len(tops)).astype(int), 0, len(tops) - 1)
    higher = heights[order] >= best[cells]
    tops[cells[higher]] = places[order][higher]
    return tops

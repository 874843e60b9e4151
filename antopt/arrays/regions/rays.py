"""Walks outwards from a beam's peak, to the first minimum along each ray and the crest that follows it."""

from collections.abc import Callable

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.core.space import Array

STEPS_PER_LOBE = 48
NOISE = 1e-10  # of the intensity
SHOULDER = 2e-4  # for `evaluate`, a fall this slight per step is a minimum already, so that no search ends on the brink

Along = Callable[[Array, Array], Array]
"""The directions (rays, samples, 3) on some rays, by their indices, at distances (rays, samples)."""


def step_rad(beam: Beam) -> float:
    """The referee looks closer at small arrays, whose shoulders their elements shape."""
    return 1 / (STEPS_PER_LOBE * max(beam.setup.extent, 4 if beam.setup.exact else 1))


def intensities(beam: Beam, directions: Array) -> Array:
    return np.reshape(beam.intensity(np.ascontiguousarray(directions.reshape(-1, 3))), directions.shape[:-1])


def vertex(before: Array, here: Array, after: Array) -> Array:
    """Where the parabola through three samples turns, in steps from the middle one."""
    bend = before + after - 2 * here
    return np.asarray(np.clip((before - after) / (2 * np.where(bend, bend, np.inf)), -1, 1))


def _first(marks: Array) -> Array:
    """The index of each row's first mark, or the row's length."""
    return np.asarray(np.where(marks.any(axis=1), marks.argmax(axis=1), marks.shape[1]))


def _turns(power: Array, whole: Array, exact: bool) -> tuple[Array, Array]:
    """The indices of the first minimum and of the crest after it. `whole` marks the steps of full length."""
    slopes, index = np.diff(power) / (power[:, :-1] + 1e-300), np.arange(power.shape[1] - 1)
    before, here, after = slopes[:, :-2], slopes[:, 1:-1], slopes[:, 2:]
    # A ripple shorter than a step shows as a top of the slope that reaches zero.
    top = here + vertex(before, here, after) * (after - before) / 4
    rising = slopes > NOISE
    rising[:, 1:-1] |= (
        (before < here) & (here >= after) & whole[:, 2:] & (top > (NOISE if exact else -SHOULDER))
    )
    null = _first(rising & (index > _first(slopes < -NOISE)[:, None]))
    return null, _first((slopes <= 0) & (index >= null[:, None]))


def walk(beam: Beam, along: Along, ends: Array) -> tuple[Array, Array]:
    """The distances to each ray's first minimum, and to the crest past it; infinite where there is none."""
    step, count = step_rad(beam), 3 * STEPS_PER_LOBE
    nulls, crests, rays = np.full(len(ends), np.inf), np.full(len(ends), np.inf), np.arange(len(ends))
    while len(rays):
        distances = np.minimum(step * np.arange(count), ends[rays, None])
        power, rows = intensities(beam, along(rays, distances)), np.arange(len(rays))
        null, crest = _turns(power, np.diff(distances) > 0.999 * step, beam.setup.exact)
        for found, at in ((nulls, null), (crests, crest)):
            inner = np.clip(at, 1, count - 2)
            shift = vertex(*(power[rows, inner + side] for side in (-1, 0, 1))) * (crest > null)
            places = np.where(
                distances[rows, inner + 1] < ends[rays], (inner + shift) * step, distances[rows, at]
            )
            found[rays] = np.where(null < count - 1, places, np.inf)
        rays, count = rays[(crest >= count - 2) & (distances[:, -1] < ends[rays])], 3 * count
    return nulls, crests

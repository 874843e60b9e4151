"""Compiled steps of the peak search on the sphere."""

import numpy as np

from antopt.arrays.field.jit import jit
from antopt.core.space import Array


@jit("UniTuple(f8, 3)(f8, f8, f8, f8, f8, f8)")
def _to_top(
    slope_a: float, slope_b: float, bend_a: float, bend_b: float, twist: float, reach: float
) -> tuple[float, float, float]:
    """Newton's step uphill on a quadratic, and the rise that it promises. Bends are positive at a top."""
    # On a ridge or a saddle, add curvature until the step is uphill and within reach.
    least, a, b = (bend_a + bend_b) / 2 - np.hypot((bend_a - bend_b) / 2, twist), 0.0, 0.0
    extra = max(-least, 0.0) + 1e-7 * (abs(bend_a) + abs(bend_b)) + 1e-100
    for _ in range(8):
        along_a, along_b = bend_a + extra, bend_b + extra
        size = along_a * along_b - twist * twist
        a, b = (along_b * slope_a - twist * slope_b) / size, (along_a * slope_b - twist * slope_a) / size
        length = np.hypot(a, b)
        if length <= 1.2 * reach:
            break
        inverse = (along_b * a * a - 2 * twist * a * b + along_a * b * b) / size
        extra += length * length / inverse * (length - reach) / reach
    if not np.hypot(a, b) <= 2 * reach:
        return 0.0, 0.0, 0.0
    return a, b, slope_a * a + slope_b * b - (bend_a * a * a + bend_b * b * b) / 2 - twist * a * b


@jit()
def _from_stencil(
    here: float, west: float, east: float, south: float, north: float, up: float, down: float, reach: float
) -> tuple[float, float, float]:
    """The same from seven samples, the last two on a diagonal, in units of their spacing."""
    bend_a, bend_b = 2 * here - east - west, 2 * here - north - south
    twist = (2 * here - up - down - bend_a - bend_b) / 2
    return _to_top((east - west) / 2, (north - south) / 2, bend_a, bend_b, twist, reach)


@jit("f8[:, ::1](f8[:, ::1], f8, i8)")
def grid_maxima(values: Array, least: float, needed: int) -> Array:
    """Rows (i, j, sample) for the inner samples above `least` that are near a top, placed by a parabola.

    Those are highest along as many of the four lines through them as are `needed`. Four would miss tops on ridges.
    """
    found = []
    for i in range(1, values.shape[0] - 1):
        for j in range(1, values.shape[1] - 1):
            here = values[i, j]
            if here <= least:
                continue
            west, east, south, north = values[i - 1, j], values[i + 1, j], values[i, j - 1], values[i, j + 1]
            up, down = values[i + 1, j + 1], values[i - 1, j - 1]
            lines = (west < here >= east) + (south < here >= north) + (down < here >= up)
            if lines + (values[i - 1, j + 1] < here >= values[i + 1, j - 1]) >= needed:
                a = b = 0.0
                if min(west, east, south, north, up, down) > 0:  # else it is at the edge of the data
                    a, b, _ = _from_stencil(here, west, east, south, north, up, down, 0.7)
                found.append((i + a, j + b, here))
    rows = np.empty((len(found), 3))
    for row, (a, b, here) in enumerate(found):
        rows[row, 0], rows[row, 1], rows[row, 2] = a, b, here
    return rows


@jit("void(f8[::1], f8, f8, f8[::1])")
def _step(start: Array, a: float, b: float, result: Array) -> None:
    """Go from a direction by a along theta and b along phi."""
    x, y, z = start[0] + 1e-100, start[1], start[2]
    sine, scale = np.hypot(x, y), 1 / np.sqrt(1 + a * a + b * b)
    result[0], result[1] = scale * (x + (a * z * x - b * y) / sine), scale * (y + (a * z * y + b * x) / sine)
    result[2] = scale * (z - a * sine)


@jit("f8[:, ::1](f8[:, ::1], f8)")
def no_lower(directions: Array, lowest_z: float) -> Array:
    """The directions, with any below a height raised to it."""
    result = directions.copy()
    for row in result:
        if row[2] < lowest_z:
            scale = np.sqrt((1 - lowest_z * lowest_z) / (row[0] * row[0] + row[1] * row[1] + 1e-100))
            row[0], row[1], row[2] = scale * row[0], scale * row[1], lowest_z
    return result


@jit("f8[:, ::1](f8[:, ::1], f8[::1], f8)")
def stencils(directions: Array, spacings: Array, lowest_z: float) -> Array:
    """Six directions around each, for `steps_uphill`."""
    result = np.empty((6 * len(directions), 3))
    for i in range(len(directions)):
        for k, (a, b) in enumerate(((-1, 0), (1, 0), (0, -1), (0, 1), (1, 1), (-1, -1))):
            _step(directions[i], a * spacings[i], b * spacings[i], result[6 * i + k])
    return no_lower(result, lowest_z)


@jit("Tuple((f8[:, ::1], f8[::1], f8[::1]))(f8[:, ::1], f8[::1], f8[::1], f8[::1], f8[::1])")
def steps_uphill(
    directions: Array, heights: Array, around: Array, spacings: Array, reaches: Array
) -> tuple[Array, Array, Array]:
    """From the heights on the stencils: where Newton's steps lead, their lengths, and the rises that they promise."""
    trials, lengths, promised = np.empty(directions.shape), np.empty(len(heights)), np.empty(len(heights))
    for i in range(len(heights)):
        near, h = around[6 * i : 6 * i + 6], spacings[i]
        a, b, promised[i] = _from_stencil(
            heights[i], near[0], near[1], near[2], near[3], near[4], near[5], reaches[i] / h
        )
        _step(directions[i], a * h, b * h, trials[i])
        lengths[i] = h * np.hypot(a, b)
    return trials, lengths, promised

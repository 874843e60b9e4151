"""Compiled loops for p-norms of sampled fields, in single precision."""

import math
from typing import Any

import numpy as np

from antopt.arrays.field.jit import jit
from antopt.core.space import Array


@jit("f4(c8[:, ::1], f4[:, ::1], f4[:, ::1])")
def weigh(field: Array, gains: Array, power: Array) -> float:
    """Fill `power` with gains |field|^2, and return the highest."""
    tops = np.zeros(field.shape[1], np.float32)
    for i in range(field.shape[0]):
        for j in range(field.shape[1]):
            power[i, j] = gains[i, j] * (field[i, j].real ** 2 + field[i, j].imag ** 2)
            tops[j] = power[i, j] if power[i, j] > tops[j] else tops[j]
    top = 0.0
    for each in tops:
        top = max(top, float(each))
    return top


@jit("f8(f4[:, ::1], f4[:, ::1], f8, i8, f4[::1])")
def rates(power: Array, gains: Array, top: float, order: int, counts: Array) -> float:
    """Turn `power` into gains (power / top)^(order - 1). Returns the sum of (power / top)^order, by columns' counts."""
    size, total = power.shape[1], 0.0
    ratio, base, result = np.empty(size, np.float32), np.empty(size, np.float32), np.empty(size, np.float32)
    scale, least = np.float32(1 / top), np.float32(math.exp(-25 / order))  # tiny floats are slow
    for i in range(power.shape[0]):
        for j in range(size):
            ratio[j] = power[i, j] * scale
            base[j], result[j] = ratio[j] if ratio[j] > least else least, 1
        exponent = order - 1
        while exponent:
            if exponent & 1:
                for j in range(size):
                    result[j] *= base[j]
            if exponent := exponent >> 1:
                for j in range(size):
                    base[j] *= base[j]
        row = np.float32(0)
        for j in range(size):
            row += counts[j] * result[j] * ratio[j]
            power[i, j] = result[j] * gains[i, j]
        total += float(row)
    return total


@jit("f8[::1](f8[:, ::1], c8[:, :, ::1], c16[::1], c16[::1])")
def update(field: Array, columns: Array, old: Array, new: Array) -> Array:
    """Add to the field (samples, real and imaginary parts in turn) what has changed, and return its power."""
    for v in range(len(new)):
        if new[v] != old[v]:
            step = new[v] - old[v]
            for part in range(columns.shape[2]):
                for k in range(len(field)):
                    change = step * columns[v, k, part]
                    field[k, 2 * part] += change.real
                    field[k, 2 * part + 1] += change.imag
            old[v] = new[v]
    power = np.zeros(len(field))
    for part in range(field.shape[1]):
        for k in range(len(power)):
            power[k] += field[k, part] ** 2
    return power


@jit("Tuple((i8[::1], f8))(f8[::1], i8)")
def highest(power: Array, count: int) -> tuple[Array, float]:
    """The indices of about `count` of the highest powers, and the highest."""
    top, bins = 1e-30, np.zeros(257, np.int64)
    for each in power:
        top = each if each > top else top
    scale, least = 256 / top, 256
    for each in power:
        bins[int(each * scale)] += 1
    while least and bins[least] < count:
        least -= 1
        bins[least] += bins[least + 1]
    chosen, found = np.empty(len(power) + 1, np.int64), 0
    for k in range(len(power)):
        chosen[found] = k
        found += power[k] * scale >= least
    return chosen[:found], top


@jit("void(f8[::1], f8[::1], f8)")
def remember(stress: Array, power: Array, top: float) -> None:
    """Samples within 1 dB of the top gain weight, which fades in about 30 steps."""
    for k in range(len(power)):
        stress[k] += 0.035 * (1 - stress[k]) + 0.25 * (power[k] > 0.81 * top)


@jit()
def _power(x: Any, y: Any, re: Any, im: Any, a: Any, b: Any) -> Any:
    """|x + jy + (re + j im)(a + jb)|^2."""
    real, imag = x + re * a - im * b, y + re * b + im * a
    return real * real + imag * imag


@jit("Tuple((f8, f8[:, ::1]))(f4[:, :, ::1], f8[:, ::1], i8[::1], f8[::1], f8, c16[:, ::1], i8)")
def norm_changes(
    rows: Array, field: Array, chosen: Array, stress: Array, top: float, steps: Array, order: int
) -> tuple[float, Array]:
    """The sum of stress (power / top)^order on the chosen samples, and how many dB each step adds to that norm.

    `rows` are (samples, parts, variables) and `steps` (kinds, variables); the order is from 1 to 8.
    """
    (kinds, count), scale, one = steps.shape, top**-0.5, np.float32(1)
    re, im = np.empty((kinds, count), np.float32), np.empty((kinds, count), np.float32)
    for kind in range(kinds):
        for v in range(count):
            re[kind, v], im[kind, v] = scale * steps[kind, v].real, scale * steps[kind, v].imag
    sums, cross = np.zeros((kinds, count), np.float32), np.zeros(count, np.float32)
    least, total = np.float32(1e-30 ** (1 / order)), 0.0  # tiny floats are slow
    for k in chosen:
        own = 0.0
        for part in range(field.shape[1]):
            own += field[k, part] ** 2 / top
        total, weight = total + stress[k] * own**order, np.float32(stress[k])
        x, y = np.float32(scale * field[k, 0]), np.float32(scale * field[k, 1])
        for kind in range(kinds):
            if field.shape[1] > 2:
                cross_x, cross_y = np.float32(scale * field[k, 2]), np.float32(scale * field[k, 3])
                for v in range(count):
                    cross[v] = _power(
                        cross_x, cross_y, re[kind, v], im[kind, v], rows[k, 2, v], rows[k, 3, v]
                    )
            for v in range(count):
                power = (
                    least + cross[v] + _power(x, y, re[kind, v], im[kind, v], rows[k, 0, v], rows[k, 1, v])
                )
                square = power * power
                fourth = square * square
                low = (power if order & 1 else one) * (square if order & 2 else one)
                sums[kind, v] += weight * (
                    fourth * fourth if order & 8 else low * (fourth if order & 4 else one)
                )
    total, changes = max(total, 1.0), np.empty((kinds, count))
    for kind in range(kinds):
        for v in range(count):
            changes[kind, v] = 10 / order * math.log10(min(sums[kind, v], 1e38) / total)
    return total, changes


@jit("Tuple((f8, f8[:, ::1]))(c16[::1], c16[::1], c16[:, ::1])")
def look_changes(looks: Array, values: Array, steps: Array) -> tuple[float, Array]:
    """The look field in dB, and what each step adds to that."""
    look, changes = 1e-15 + 0j, np.empty(steps.shape)
    for v in range(len(values)):
        look += looks[v] * values[v]
    for kind in range(len(steps)):
        for v in range(len(values)):
            after = 1 + steps[kind, v] * looks[v] / look
            changes[kind, v] = 10 * math.log10(after.real**2 + after.imag**2 + 1e-30)
    return 20 * math.log10(abs(look)), changes

"""Compiled loops for layouts that move freely: a line's smoothed level, and penalties on overlaps."""

import math

import numpy as np

from antopt.arrays.field.jit import jit
from antopt.arrays.field.kernel import turn
from antopt.core.space import Array


@jit("Tuple((f8, f8[::1]))(f8[::1], f8[::1], b1, f8[::1], f8[::1], b1, f8)")
def line_norm(
    x: Array, weights: Array, mirrored: bool, waves: Array, gains: Array, past_null: bool, sharpness: float
) -> tuple[float, Array]:
    """The log of the p-norm of gains |field| at rising wave numbers, and its slope.

    With `mirrored`, x is half of the line.
    """
    count = len(waves)
    re, im, sizes = np.empty(count), np.empty(count), np.empty(count)
    for k in range(count):
        real = imag = 0.0
        for n in range(len(x)):
            c, s = turn(x[n] * waves[k])
            real += weights[n] * c
            imag += weights[n] * s
        re[k], im[k] = real, 0 if mirrored else imag
        sizes[k] = gains[k] * math.sqrt(re[k] ** 2 + im[k] ** 2)
    first, top = 0, 1e-300
    while (
        past_null
        and first < count - 1
        and re[first + 1] ** 2 + im[first + 1] ** 2 < re[first] ** 2 + im[first] ** 2
    ):
        first += 1
    for k in range(first, count):
        top = max(top, sizes[k])
    total, slope, least = 1e-300, np.zeros(len(x)), top * math.exp(-10 / sharpness)
    for k in range(first, count):
        if sizes[k] > least:
            share = (sizes[k] / top) ** sharpness
            total += share
            rate = 2 * math.pi * waves[k] * share / (re[k] ** 2 + im[k] ** 2)
            by_sine, by_cosine = -rate * re[k], rate * im[k]
            for n in range(len(x)):
                c, s = turn(x[n] * waves[k])
                slope[n] += by_sine * s + by_cosine * c
    for n in range(len(x)):
        slope[n] *= weights[n] / total
    return math.log(top) + math.log(total) / sharpness, slope


@jit("Tuple((f8, f8[::1]))(f8[::1], i8[::1], f8, f8, f8)")
def line_overlaps(x: Array, order: Array, gap: float, low: float, high: float) -> tuple[float, Array]:
    """The sum of the squared amounts by which neighbours are too close or outside, and its slope."""
    total, slope = 0.0, np.zeros(len(x))
    for j in range(len(x)):
        n = order[j]
        outside = max(x[n] - high, 0) + min(x[n] - low, 0)
        overlap = max(gap - x[n] + x[order[j - 1]], 0) if j else 0.0
        total += outside**2 + overlap**2
        slope[n] += 2 * (outside - overlap)
        slope[order[j - 1]] += 2 * overlap
    return total, slope


@jit("Tuple((f8, f8[:, ::1]))(f8[:, ::1], f8, f8)")
def plane_overlaps(places: Array, gap: float, radius: float) -> tuple[float, Array]:
    """The same for places (elements, 2) in a circle about the origin."""
    total, slope = 0.0, np.zeros(places.shape)
    for a in range(len(places)):
        x, y = places[a, 0], places[a, 1]
        size = math.sqrt(x * x + y * y)
        if size > radius:
            outside = size - radius
            total += outside**2
            slope[a, 0] += 2 * outside * x / size
            slope[a, 1] += 2 * outside * y / size
        for b in range(a):
            dx, dy = x - places[b, 0], y - places[b, 1]
            if dx * dx + dy * dy < gap * gap:
                size = math.sqrt(dx * dx + dy * dy) + 1e-12
                total += (gap - size) ** 2
                push = 2 * (gap - size) / size
                slope[a, 0] -= push * dx
                slope[a, 1] -= push * dy
                slope[b, 0] += push * dx
                slope[b, 1] += push * dy
    return total, slope


@jit("c8[:, ::1](f8[::1], f8[::1])")
def waves(numbers: Array, places: Array) -> Array:
    """exp(j 2 pi number place), in single precision."""
    result = np.empty((len(numbers), len(places)), np.complex64)
    for k in range(len(numbers)):
        for n in range(len(places)):
            c, s = turn(numbers[k] * places[n])
            result[k, n] = complex(c, s)
    return result

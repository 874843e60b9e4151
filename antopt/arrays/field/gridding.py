"""Compiled interpolation of an oversampled FFT, which gives a lattice's field in any direction."""

import math

import numpy as np

from antopt.arrays.field.jit import jit
from antopt.core.space import Array

WIDTH = 13  # samples. On a grid that is twice as fine as it must be, the error is about 1e-12
BETA = 2.3 * WIDTH


@jit()
def _bump(offset: float) -> float:
    return math.exp(BETA * (math.sqrt(max(1 - (2 * offset / WIDTH) ** 2, 0)) - 1))


@jit("f8[::1](f8[::1])")
def transform(frequencies: Array) -> Array:
    """The bump's Fourier transform, at cycles per sample."""
    result = np.zeros(len(frequencies))
    for i in range(-4 * WIDTH, 4 * WIDTH + 1):
        for k in range(len(frequencies)):
            result[k] += _bump(i / 8) * math.cos(2 * math.pi * frequencies[k] * i / 8) / 8
    return result


@jit("c16[::1](c16[:, ::1], f8[::1], f8[::1])")
def interpolate(grid: Array, a: Array, b: Array) -> Array:
    """At fractional indices of a periodic grid, whose first WIDTH rows and columns are repeated at its ends."""
    result, along = np.empty(len(a), np.complex128), np.empty(WIDTH)
    for d in range(len(a)):
        i, j = math.ceil(a[d] - WIDTH / 2), math.ceil(b[d] - WIDTH / 2)
        row, column, total = i % (grid.shape[0] - WIDTH), j % (grid.shape[1] - WIDTH), 0j
        for n in range(WIDTH):
            along[n] = _bump(j + n - b[d])
        for m in range(WIDTH):
            real = imag = 0.0
            for n in range(WIDTH):
                real += along[n] * grid[row + m, column + n].real
                imag += along[n] * grid[row + m, column + n].imag
            total += _bump(i + m - a[d]) * complex(real, imag)
        result[d] = total
    return result

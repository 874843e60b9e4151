"""Amplitudes and phases as complex numbers. In polar form a zero amplitude is a trap: it cannot change sign."""

import numpy as np

import antopt
from antopt import Array


def are_free(blocks: antopt.Blocks, space: antopt.Space) -> bool:
    """Any complex weights are allowed, up to a common factor."""
    turns = (space.upper - space.lower)[blocks.phases_rad] >= 2 * np.pi - 1e-9
    sizes = (space.lower[blocks.amplitudes] == 0) & (space.upper[blocks.amplitudes] == 1)
    return bool(len(sizes) == len(turns) > 0 and sizes.all() and turns.all())


def weights_of(blocks: antopt.Blocks, x: Array) -> Array:
    return np.asarray(x[blocks.amplitudes] * np.exp(1j * x[blocks.phases_rad]))


def with_weights(blocks: antopt.Blocks, x: Array, weights: Array) -> Array:
    sizes, x = np.abs(weights) + 1e-12, x.copy()
    x[blocks.amplitudes], x[blocks.phases_rad] = sizes / sizes.max(), np.angle(weights)
    return x


def complex_slope(blocks: antopt.Blocks, weights: Array, slope: Array) -> Array:
    """The slope by x as the slopes by the weights' real and imaginary parts, in one complex vector."""
    sizes = np.abs(weights) + 1e-12
    polar = slope[blocks.amplitudes] / sizes.max() + 1j * slope[blocks.phases_rad] / sizes
    return np.asarray(polar * np.exp(1j * np.angle(weights)))

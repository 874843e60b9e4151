"""A planar array's field on a regular u-v grid, where it and its gradient are matrix products."""

import math

import numpy as np

from antopt.arrays.field.compiled import compiled
from antopt.core.space import Array

BLOCK = 512  # elements at a time, which bounds the memory


def grid_axis(extent: float, per_lobe: float) -> Array:
    """Direction cosines that pass the horizon by two samples, so that peaks on it can be found."""
    half = math.ceil(per_lobe * max(extent, 6))
    return np.arange(-half - 2, half + 3) / half


def directions_of(u: Array, v: Array) -> Array:
    """Unit vectors (..., 3) above the plane. Past the horizon z is 0, and the field simply goes on."""
    return np.stack([u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0))], axis=-1)


def _phasors(positions: Array, axis: Array) -> tuple[Array, Array]:
    """exp(j 2 pi u x) and exp(j 2 pi v y), (grid, elements) each."""
    along_u, along_v = np.outer(axis, [1, 0, 0]), np.outer(axis, [0, 1, 0])
    return compiled().phasors(positions, along_u), compiled().phasors(positions, along_v)


def grid_field(positions: Array, currents: Array, axis: Array) -> Array:
    """The array factor, indexed [u, v]. The four quadrants share their cosines and sines, which halves the work."""
    half, products = np.ascontiguousarray(axis[len(axis) // 2 :]), None
    for first in range(0, len(currents), BLOCK):
        in_u, in_v = compiled("planar").waves(
            positions[first : first + BLOCK], currents[first : first + BLOCK], half
        )
        part = in_u.T @ in_v
        products = part if products is None else np.add(products, part, out=products)
    return np.asarray(compiled("planar").quadrants(products))


def grid_slopes(
    positions: Array, currents: Array, axis: Array, factors: Array, moving: bool
) -> tuple[Array, Array]:
    """The slopes of Re(sum(factors * field)) by the currents (1, elements) and the positions."""
    by_currents, by_positions = np.empty(len(currents), complex), np.zeros(positions.shape)
    for first in range(0, len(currents), BLOCK):
        block = slice(first, first + BLOCK)
        in_u, in_v = _phasors(positions[block], axis)
        over_v = in_u * (factors @ in_v)
        by_currents[block] = over_v.sum(axis=0)
        if moving:
            moments = np.stack([axis @ over_v, axis @ (in_v * (factors.T @ in_u))], axis=1)
            by_positions[block, :2] = -2 * np.pi * (moments * currents[block, None]).imag
    return by_currents[None], by_positions[None]

"""A planar array's field on a regular u-v grid, where it and its gradient are matrix products."""

import math

import numpy as np

from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.memory import blocks
from antopt.core.space import Array

BLOCK = 512  # elements at a time, which bounds the memory


def grid_axis(extent: float, per_lobe: float) -> Array:
    """Direction cosines that pass the horizon by two samples, so that peaks on it can be found."""
    half = math.ceil(per_lobe * max(extent, 6))
    return np.arange(-half - 2, half + 3) / half


def directions_of(u: Array, v: Array) -> Array:
    """Unit vectors (..., 3) above the plane. Past the horizon z is 0, and the field simply goes on."""
    return np.stack([u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0))], axis=-1)


def grid_field(positions: Array, currents: Array, axis: Array) -> Array:
    """The array factor, indexed [u, v]. The four quadrants share their cosines and sines, which halves the work."""
    half, products = np.ascontiguousarray(axis[len(axis) // 2 :]), None
    for block in blocks(len(currents), BLOCK):
        in_u, in_v = compiled("planar").waves(positions[block], currents[block], half)
        part = in_u.T @ in_v
        products = part if products is None else np.add(products, part, out=products)
    return np.asarray(compiled("planar").quadrants(products))


def _folded(factors: Array) -> Array:
    """Rows for exp(j t) at -T to T, as rows for cos(t) and then sin(t) at 0 to T."""
    half = len(factors) // 2
    ahead, behind = factors[half:], factors[half::-1]
    folded = np.concatenate([ahead + behind, 1j * (ahead - behind)])
    folded[0] /= 2
    return folded


def _waves(coordinates: Array, half: Array) -> tuple[Array, Array]:
    """The cosines and then the sines of 2 pi u x, (grid, elements), and their slopes by x."""
    waves = compiled().phasors(np.outer(coordinates, [1, 0, 0]), np.outer(half, [1, 0, 0]))
    rates = 2 * np.pi * half[:, None]
    return np.vstack([waves.real, waves.imag]), np.vstack([-rates * waves.imag, rates * waves.real])


def grid_slopes(
    positions: Array, currents: Array, axis: Array, factors: Array, moving: bool
) -> tuple[Array, Array]:
    """The slopes of Re(sum(factors * field)) by the currents (1, elements) and the positions.

    As in `grid_field`, the quadrants share their cosines and sines, and the products are real.
    """
    by_currents, by_positions = np.empty(len(currents), complex), np.zeros(positions.shape)
    half, by_v = axis[len(axis) // 2 :], _folded(_folded(factors).T)
    by_u, by_v = np.ascontiguousarray(by_v.T), np.ascontiguousarray(by_v)
    for block in blocks(len(currents), BLOCK):
        (in_u, u_slopes), (in_v, v_slopes) = (_waves(positions[block, i], half) for i in (0, 1))
        over_v = (in_v.T @ by_v.view(float)).view(complex).T
        by_currents[block] = (in_u * over_v).sum(axis=0)
        if moving:
            over_u = (in_u.T @ by_u.view(float)).view(complex).T
            moments = np.stack([(u_slopes * over_v).sum(axis=0), (v_slopes * over_u).sum(axis=0)], axis=1)
            by_positions[block, :2] = (moments * currents[block, None]).real
    return by_currents[None], by_positions[None]

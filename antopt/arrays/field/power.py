"""Radiated power as a quadratic form in the currents, and its slopes."""

from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from antopt.core.space import Array


@lru_cache(maxsize=2)
def sincs(places: bytes) -> Array:
    """The mutual powers of isotropic sources; kept, since many layouts never move."""
    positions = np.frombuffer(places).reshape(-1, 3)
    return np.asarray(np.sinc(2 * cdist(positions, positions)))


def unit_offsets(positions: Array) -> Array:
    """The unit vector to each element from each other, (3, elements, elements); zero from itself."""
    offsets = positions.T[:, :, None] - positions.T[:, None]
    return np.asarray(offsets / np.maximum(np.linalg.norm(offsets, axis=0), 1e-6))


def quadratic_slopes(positions: Array, currents: Array, matrix: Array, rate: Array) -> tuple[Array, Array]:
    """Slopes of I^H K I by the currents and the positions, where K is real and changes with distance."""
    by_positions = 2 * (currents.conj() * ((rate * unit_offsets(positions)) @ currents)).real
    return 2 * (matrix @ currents.conj())[None], by_positions.T[None]


def isotropic_slopes(positions: Array, currents: Array, moving: bool) -> tuple[Array, Array | None]:
    """The same for the mean power of isotropic sources."""
    sinc = sincs(positions.tobytes())
    if not moving:
        return 2 * (sinc @ currents.real - 1j * (sinc @ currents.imag))[None], None
    distances = cdist(positions, positions)
    rate = (np.cos(2 * np.pi * distances) - sinc) / np.maximum(distances, 1e-6)
    return quadratic_slopes(positions, currents, sinc, rate)

"""Impedances of thin parallel dipoles side by side, by the induced-EMF method, at their feed currents."""

import numpy as np
from scipy.special import sici

from antopt.core.space import Array

ETA_OHM = 376.730313668
K = 2 * np.pi


def _pairs(length_a: Array, length_b: Array) -> tuple[Array, Array]:
    """A sinusoidal current acts through its two ends and its centre.

    Gives the offsets along the wires between those points, (..., 5), and their weights in ohms.
    """
    a, b = np.broadcast_arrays(np.divide(length_a, 2), np.divide(length_b, 2))
    centre_a, centre_b, two = -2 * np.cos(K * a), -2 * np.cos(K * b), np.full(a.shape, 2.0)
    offsets = np.stack([a + b, np.abs(a - b), a, b, 0 * a], axis=-1)
    weights = np.stack([two, two, 2 * centre_b, 2 * centre_a, centre_a * centre_b], axis=-1)
    return offsets, weights * (ETA_OHM / (8 * np.pi * np.sin(K * a) * np.sin(K * b)))[..., None]


def mutual_impedance(length_a: Array, length_b: Array, distance: Array) -> Array:
    """In ohms. At a distance of one radius it is a dipole's self impedance."""
    offsets, weights = _pairs(length_a, length_b)
    distance = np.asarray(distance)[..., None]
    far = np.hypot(distance, offsets) + offsets
    total = np.zeros(far.shape, complex)
    for path, turn in ((far, 1j), (distance**2 / far, -1j)):
        si, ci = sici(K * path)
        total += np.exp(turn * K * offsets) * (ci - 1j * si)
    return np.asarray((weights * total).sum(axis=-1))


def mutual_impedance_rate(length_a: Array, length_b: Array, distance: Array) -> Array:
    """The derivative of `mutual_impedance` by the distance."""
    offsets, weights = _pairs(length_a, length_b)
    waves = np.exp(-1j * K * np.hypot(np.asarray(distance)[..., None], offsets))
    return np.asarray(2 * (weights * waves).sum(axis=-1) / distance)

"""Gauss rules for the power of an array, whose detail its extent sets."""

import functools
import math

import numpy as np
from scipy.special import roots_legendre

from antopt.core.errors import InputError
from antopt.core.space import Array

PANEL = 96  # points
MAX_POINTS = 12_000_000

_legendre = functools.cache(roots_legendre)


def gauss(count: float, clustered: bool = False) -> tuple[Array, Array]:
    """At least `count` points of [0, 1], and weights that add up to 1.

    `clustered` draws them towards both ends, which removes a square root's singularity there.
    """
    panels = math.ceil(count / PANEL)
    nodes, weights = _legendre(math.ceil(count / panels) + 4 * (panels > 1))
    nodes, weights = (
        np.ravel(np.arange(panels)[:, None] + (nodes + 1) / 2) / panels,
        np.tile(weights, panels) / (2 * panels),
    )
    if clustered:
        return np.sin(np.pi * nodes / 2) ** 2, weights * np.pi / 2 * np.sin(np.pi * nodes)
    return nodes, weights


def _about_z(theta: Array, rings: Array, phi: Array, slices: Array) -> tuple[Array, Array]:
    if len(theta) * len(phi) > MAX_POINTS:
        raise InputError(
            "The array is too many wavelengths across for its power to be integrated over the sphere."
        )
    sine, cosine = np.sin(theta)[:, None], np.cos(theta)[:, None]
    directions = np.stack([sine * np.cos(phi), sine * np.sin(phi), cosine + 0 * phi], axis=-1)
    return directions.reshape(-1, 3), np.outer(rings * np.sin(theta), slices).ravel() / (4 * np.pi)


@functools.lru_cache(maxsize=4)
def _for_any_shape(extent: float, halves: int) -> tuple[Array, Array]:
    nodes, weights = gauss(3 * extent + 16)
    phi = np.linspace(0, 2 * np.pi, math.ceil(7 * extent) + 24, endpoint=False)
    theta, rings = (
        np.pi / 2 * np.ravel(nodes + np.arange(halves)[:, None]),
        np.pi / 2 * np.tile(weights, halves),
    )
    return _about_z(theta, rings, phi, np.full(len(phi), 2 * np.pi / len(phi)))


@functools.lru_cache(maxsize=4)
def _for_a_rod(extent: float, width: float, azimuth_rad: float, halves: int) -> tuple[Array, Array]:
    (along, rings), (around, slices) = gauss(5.5 * extent + 24), gauss(5.5 * width + 16)
    turns = np.pi * np.ravel(around + np.arange(halves)[:, None])
    directions, weights = _about_z(np.pi * along, np.pi * rings, turns, np.pi * np.tile(slices, halves))
    cosine, sine = math.cos(azimuth_rad), math.sin(azimuth_rad)
    return directions @ [[-sine, cosine, 0], [0, 0, 1], [cosine, sine, 0]], weights


def over_sphere(
    positions: Array, extent: float, element_size: float, both_halves: bool
) -> tuple[Array, Array]:
    """Directions, and weights that average one design's power over the sphere. Each half has its own rule.

    A long, thin array gets a rule about its own axis, so that the work grows with its length and not the square.
    """
    if extent > 10:
        offsets = positions - positions[0]
        far = offsets[np.hypot(*offsets[:, :2].T).argmax()]
        azimuth = round(math.atan2(far[1], far[0]) % np.pi, 9)
        across = np.ptp(offsets @ [[-math.sin(azimuth), 0], [math.cos(azimuth), 0], [0, 1]], axis=0)
        if (width := math.ceil(np.hypot(*across))) < extent / 4:
            return _for_a_rod(extent + element_size, width + element_size, azimuth, 1 + both_halves)
    return _for_any_shape(extent + element_size, 1 + both_halves)

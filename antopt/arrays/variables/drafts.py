"""Starts from geometry alone: elements that thin out towards the edge, and phases that are dithered or defocus."""

import numpy as np

from antopt.arrays.variables.blocks import Sharing
from antopt.arrays.variables.excitations import BitPhases, Taper
from antopt.arrays.variables.layouts import SharedSlack, along_x
from antopt.arrays.variables.planar import FreePlanar
from antopt.core.space import Array

GOLDEN_RAD = np.pi * (3 - 5**0.5)


def density(radii: Array, depth: float) -> Array:
    """A squared cosine on a pedestal, from the centre at 0 to the edge at 1."""
    return np.asarray(1 - 0.97 * depth * np.sin(np.pi / 2 * np.minimum(radii, 1)) ** 2)


def _capped(shares: Array, weights: Array | float, total: float) -> Array:
    """In proportion to the shares, but at most 1, with a weighted sum of `total`."""
    for _ in range(30):
        shares = np.minimum(shares * total / (shares * weights).sum(), 1)
    return shares


def _radii(positions: Array) -> Array:
    centred = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
    return np.asarray(np.linalg.norm(centred / (np.abs(centred).max(axis=0) + 0.25), axis=1))


def tapered(positions: Array, taper: Taper, rng: np.random.Generator) -> Array:
    return taper.encode(density(_radii(positions), rng.uniform(0, 0.7)))


def defocused(positions: Array, waves: Array, depth: float, rng: np.random.Generator) -> Array:
    """Quadratic phases in radians, under which the aperture's parts point all over a cloud of wave vectors (d, 3).

    Along each axis of the aperture the phase may bend either way, and a little noise breaks its symmetry.
    """
    centred = positions - positions.mean(axis=0)
    sizes, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    spreads = (
        (waves @ axes).std(axis=0) * (0.6 + 0.9 * depth) * rng.choice([-1, 1], 3) * rng.uniform(0.9, 1.1, 3)
    )
    bends = spreads / np.sqrt(np.maximum(sizes, 0.05))
    turns = centred @ waves.mean(axis=0) + (centred @ axes) ** 2 @ bends / 2
    return np.asarray(-2 * np.pi * turns + rng.normal(0, rng.uniform(0.02, 0.5), len(turns)))


def thinned(
    positions: Array, sharing: Sharing, limits: tuple[float, float], depth: float, rng: np.random.Generator
) -> Array:
    """With a count within `limits`. Rounding errors are carried outwards, so each ring has its share."""
    radii = sharing.mean(_radii(positions))
    shares, uses = density(radii, depth), sharing.uses
    count = float(np.clip(np.minimum(shares * rng.uniform(1, 1.5), 1) @ uses, *limits))
    order, x = np.argsort(radii + 1e-6 * rng.random(len(radii))), np.zeros(len(radii))
    shares = _capped(shares, uses, max(count, 1))
    x[order] = np.diff(np.floor(np.cumsum([rng.random(), *shares[order]])))
    return x


def dithered(phases: BitPhases, ideal_rad: Array, depth: float, rng: np.random.Generator) -> Array:
    """Plain rounding repeats its error along the aperture, which makes lobes."""
    dither = rng.random() + depth * rng.uniform(-0.5, 0.5, len(ideal_rad))
    return phases.encode(np.rint(ideal_rad / phases.step + dither) * phases.step)


def _quantiles(shares: Array, count: int) -> Array:
    """Places from 0 to 1 with a density of `shares`, the ends included."""
    running = np.cumsum([0, *shares])
    return np.asarray(np.interp(np.linspace(0, running[-1], count), running, np.linspace(0, 1, len(running))))


def on_line(layout: SharedSlack, depth: float) -> Array:
    fill = (layout.count - 1) * layout.min_gap / layout.extent
    shares = _capped(density(np.abs(np.linspace(-1, 1, 1000)), depth), 1e-3, fill)
    return layout.encode(along_x(layout.extent * _quantiles(shares, layout.count)))


def in_plane(layout: FreePlanar, spacing: float, depth: float, rng: np.random.Generator) -> Array:
    """A sunflower's spiral, nowhere denser than `spacing` allows."""
    radius, radii = layout.extent / 2, np.linspace(0, 1, 1000)
    fill = min(layout.count * spacing**2 / (np.pi * (radius + spacing / 2) ** 2), 1) or 1e-3
    shares = _capped(density(radii, depth), radii / radii.sum(), fill)
    places = radius * _quantiles(shares * radii, 2 * layout.count + 1)[1::2]
    turns = GOLDEN_RAD * np.arange(layout.count) + rng.uniform(0, 2 * np.pi)
    return np.ravel(layout.centre + places[:, None] * np.column_stack([np.cos(turns), np.sin(turns)]))

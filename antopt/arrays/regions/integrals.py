"""Quadrature that follows a zone's own edges.

On a ring of one theta, each cap holds one interval of phi, so a zone holds a few, which are found exactly. Their ends
move smoothly with theta, except at corners and where a rim touches a ring. Theta is divided there, and at the horizon.
"""

import functools
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from antopt.arrays.field.gauss import gauss
from antopt.arrays.regions.caps import Caps, angles_deg, inside, rims_of
from antopt.core.space import Array

TURN = 2 * np.pi


def _breaks_rad(caps: Caps) -> Array:
    thetas = [0.0, 90.0, 180.0]
    for rim in rims_of(caps):
        thetas += angles_deg(
            rim.plane.direction(np.clip(rim.plane.turning_deg(), rim.start_deg, rim.stop_deg))
        )[0].tolist()
    return np.asarray(np.radians(np.unique(np.round(thetas, 9))))


def _on_ring(theta: float, phi: Array) -> Array:
    return np.column_stack(
        [math.sin(theta) * np.cos(phi), math.sin(theta) * np.sin(phi), math.cos(theta) + 0 * phi]
    )


def _intervals(caps: Caps, theta: float) -> Iterator[tuple[float, float]]:
    """The parts of a ring that lie in the zone, each as its first phi and its width."""
    cuts = sorted(cut for cap in caps for cut in cap.on_ring_rad(theta)) or [0.0]
    for low, high in pairwise([*cuts, cuts[0] + TURN]):
        if high - low > 1e-12 and inside(caps, _on_ring(theta, np.array([(low + high) / 2])))[0]:
            yield low, high - low


@functools.lru_cache(maxsize=128)
def zone_rule(caps: Caps, per_rad: float, least: int) -> tuple[Array, Array]:
    """Directions and weights, with `least` points across any piece and `per_rad` more for each radian."""
    directions, weights = [np.empty((0, 3))], [np.empty(0)]
    for low, high in pairwise(_breaks_rad(caps)):
        if not any(_intervals(caps, (low + high) / 2)):
            continue
        for node, share in zip(*gauss(1.5 * per_rad * (high - low) + least + 2, clustered=True), strict=True):
            sine = math.sin(theta := low + (high - low) * node)
            for first, width in _intervals(caps, theta):
                nodes, shares = gauss(per_rad * width * sine + least + 2 * width)
                directions.append(_on_ring(theta, first + width * nodes))
                weights.append(shares * (width * sine * share * (high - low)))
    return np.vstack(directions), np.concatenate(weights)

"""Directions and regions, with their peaks and integrals on dense grids."""

import functools
import itertools

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.special import roots_legendre

K = 2 * np.pi


def db(power):
    return 10 * np.log10(np.maximum(power, 1e-30))


def listed(value):
    return list(value) if isinstance(value, list) else [value]


def unit(theta_deg, phi_deg):
    t, p = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1)


@functools.cache
def gauss(count):
    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


# A region is a list of pieces. A piece is (dimensions, map from the unit box to directions and their density).


def curve(direction, low, high):
    return [(1, lambda a: (direction(low + (high - low) * a), (abs(high - low) or 1e-9) + 0 * a))]


def box(thetas, phis):
    def piece(t0, t1):
        def place(a, b):
            t = t0 + (t1 - t0) * a
            return unit(t, phis[0] + (phis[1] - phis[0]) * b), np.sin(np.radians(t)) * (t1 - t0) + 0 * b

        return 2, place

    edges = sorted({*thetas, np.clip(90, *thetas)})  # elements may jump at the horizon
    return [piece(*pair) for pair in itertools.pairwise(edges)]


def band(look_deg, inner, outer, top):
    """From `inner` to `outer` degrees off the beam, with theta up to `top`."""
    theta, phi = look_deg if look_deg[0] >= 0 else (-look_deg[0], look_deg[1] + 180)
    axis, down, side = unit(theta, phi), unit(theta + 90, phi), unit(90, phi + 90)
    outer = min(outer, theta + top, 180)

    def piece(low, high):
        def place(a, b):
            off = np.radians(low + (high - low) * a)
            room = np.cos(off) * axis[2] - np.cos(np.radians(top)) + 1e-14
            gap = np.arccos(np.clip(room / np.maximum(-np.sin(off) * down[2], 1e-300), -1, 1))
            turn = gap + (K - 2 * gap) * b
            across = np.cos(turn)[..., None] * down + np.sin(turn)[..., None] * side
            u = np.cos(off)[..., None] * axis + np.sin(off)[..., None] * across
            return u, np.sin(off) * (K - 2 * gap) * (high - low) + 0 * b

        return 2, place

    edges = (
        sorted({inner, outer, *np.clip([top - theta, 360 - top - theta], inner, outer)})
        if inner < outer
        else []
    )
    return [piece(*pair) for pair in itertools.pairwise(edges)]


def beyond_ellipse(look, angles_deg, top):
    """Along rays in u and v, from an ellipse that lies wholly in view to theta = `top`, which is 90 at most."""
    half_axes, radius = np.sin(np.radians(angles_deg)), np.sin(np.radians(top))

    def place(a, b):
        way = half_axes * np.stack([np.cos(K * b), np.sin(K * b)], -1)
        square, along = (way**2).sum(-1), way @ look[:2]
        end = (np.sqrt(along**2 + square * (radius**2 - look[:2] @ look[:2])) - along) / square
        reach = 1 + (end - 1) * np.sin(np.pi / 2 * a)
        flat = look[:2] + reach[..., None] * way
        z = np.sqrt(np.maximum(1 - (flat**2).sum(-1), 1e-300))
        return np.concatenate([flat, z[..., None]], -1), reach * (end - 1) * np.cos(np.pi / 2 * a) / z

    return [(2, place)]


def sides_of(place):
    """A narrow ridge may be highest where it leaves the piece."""
    for end in (0, 1):
        yield 1, lambda t, end=end: place(t, 0 * t + end)
        yield 1, lambda t, end=end: place(0 * t + end, t)


def highest(function, region, size):
    """A dense grid over each piece, then finer and finer grids about its best local maxima."""
    best = -np.inf
    sides = [side for dims, place in region if dims == 2 for side in sides_of(place)]
    for dims, place in [*region, *sides]:
        count = int(400 * size) + 2001 if dims == 1 else int(36 * size) + 61
        axes = np.meshgrid(*[np.linspace(0, 1, count)] * dims, indexing="ij")
        values = function(place(*axes)[0])
        tops = np.flatnonzero(values == maximum_filter(values, 3, mode="nearest"))
        tops = tops[np.argsort(-values.ravel()[tops])[:60]]
        at, steps = np.array([each.ravel()[tops] for each in axes]), np.full(len(tops), 1 / (count - 1))
        offsets = np.array(list(itertools.product([0, -1, -2 / 3, -1 / 3, 1 / 3, 2 / 3, 1], repeat=dims))).T
        for _ in range(40):
            trials = np.clip(at[:, :, None] + steps[:, None] * offsets[:, None], 0, 1)
            values = function(place(*trials)[0])
            chosen = values.argmax(1)
            # Along a ridge, a top lies many cells away.
            goes_on = (abs(offsets[:, chosen]).max(0) == 1) & (dims > 1)
            at, steps = trials[:, np.arange(len(tops)), chosen], np.where(goes_on, steps, steps / 2)
            if steps.max() < 3e-4 / count:
                break
        best = max(best, values.max())
    return best


def nodes_of(region, size):
    """Directions, and weights that add up to the region's size."""
    parts = []
    for dims, place in region:
        if dims == 1:
            count = int(1000 * size) + 4000
            u, density = place((np.arange(count) + 0.5) / count)
            parts.append((u, density / count))
        else:
            (a, wa), (b, wb) = gauss(int(16 * size) + 60), gauss(int(32 * size) + 121)
            u, density = place(*np.meshgrid(a, b, indexing="ij"))
            parts.append((u.reshape(-1, 3), (density * np.outer(wa, wb)).ravel()))
    return [np.concatenate(part) for part in zip(*parts, strict=False)]

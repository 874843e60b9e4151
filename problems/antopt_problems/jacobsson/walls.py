"""The shape of a horn, and the map from a fixed reference rectangle onto it. Lengths are in metres.

In a horn's own frame x runs outwards from the cylinder's axis. Everything here is analytic in the wall
parameters, so a complex step gives exact derivatives.
"""

import numpy as np

from antopt import Array

RADIUS = 1.2
PITCH_RAD = 2 * np.pi / 40
FEED_WIDTH = 0.02
FEED_LENGTH = 0.1

NAMES = ("opening", "lip_length", "lip_width", "throat_length")
LOWER, UPPER, START = (0.5, 0.1, 0, 0.05), (1, 1, 1, 1), (0.95, 0.5, 0.55, 0.5)


def control_points(wall: Array, length: float) -> tuple[Array, Array]:
    """The x and y, (4, ..., 1), of the Bezier points of upper walls (..., 4), from the throat outwards."""
    opening, lip_length, lip_width, throat_length = np.moveaxis(wall[..., None], -2, 0)
    throat, half = RADIUS - length + 0 * opening, FEED_WIDTH / 2 + 0 * opening
    tip_x, tip_y = RADIUS * np.cos(opening * PITCH_RAD / 2), RADIUS * np.sin(opening * PITCH_RAD / 2)
    lip_x = tip_x - lip_length * length / 2
    x = np.array([throat, throat + throat_length * length / 2, lip_x, tip_x])
    return x, np.array([half, half, lip_width * lip_x * np.tan(PITCH_RAD / 2), tip_y])


def bezier(points: Array, s: Array) -> tuple[Array, Array]:
    """A cubic Bezier curve and its derivative."""
    a, b, c, d = points
    value = (1 - s) ** 3 * a + 3 * s * (1 - s) * ((1 - s) * b + s * c) + s**3 * d
    return value, 3 * ((1 - s) ** 2 * (b - a) + 2 * s * (1 - s) * (c - b) + s**2 * (d - c))


def aperture(walls: Array) -> tuple[Array, Array]:
    """The half-width and the centre, in radians, of horns whose walls are (..., upper and lower, 4)."""
    upper, lower = walls[..., 0, 0], walls[..., 1, 0]
    return (upper + lower) * PITCH_RAD / 4, (upper - lower) * PITCH_RAD / 4


def _walls_in_step(walls: Array, length: float, s: Array) -> tuple[Array, Array]:
    """Both walls' points and their rates by s, (x and y, ..., 2, len(s)).

    Both advance along x at the mean of their own paces. Otherwise unlike walls would shear the mesh.
    """
    xs, ys = control_points(walls, length)
    shares = (xs - xs[0]) / (xs[3] - xs[0])
    goal, pace = bezier(shares.mean(axis=-2, keepdims=True), s)
    own = s + 0 * shares[0]
    for _ in range(30):
        share, rate = bezier(shares, own)
        step = (goal - share) / rate
        own = own + step * np.minimum(1, 0.1 / (np.abs(step.real) + 1e-300))
        if np.abs(step).max() < 1e-13:
            break
    (x, x_rate), (y, y_rate) = bezier(xs, own), bezier(ys, own)
    flip = np.array([[1], [-1]])
    return np.array([x, y * flip]), np.array([x_rate, y_rate * flip]) * pace / bezier(shares, own)[1]


def metric(walls: Array, length: float, s: Array, t: Array) -> Array:
    """The weak form's coefficients on the reference rectangle, (4, ..., len(s), len(t)).

    They go with u_s v_s, u_s v_t + u_t v_s, u_t v_t and u v. The feed is s in [-1, 0], the horn is s in
    [0, 1], and t runs from -1 at the lower wall to 1 at the upper.
    """
    flare = np.maximum(s, 0)
    points, rates = _walls_in_step(walls, length, flare)
    half_width, centre = (each[..., None, None] for each in aperture(walls))
    angle, upper, lower = centre + half_width * t, (1 + t) / 2, (1 - t) / 2
    arc = RADIUS * np.array([np.cos(angle), np.sin(angle)])
    top, bottom = (
        RADIUS * np.array([np.cos(a), np.sin(a)]) for a in (centre + half_width, centre - half_width)
    )
    # Straight lines from wall to wall, bulging more and more to meet the cylinder.
    bulge, bulge_rate = (
        arc - upper * top - lower * bottom,
        half_width * np.array([-arc[1], arc[0]]) - (top - bottom) / 2,
    )
    x_s, y_s = (
        upper * rates[..., 0, :, None] + lower * rates[..., 1, :, None] + 3 * flare[:, None] ** 2 * bulge
    )
    x_t, y_t = (points[..., 0, :, None] - points[..., 1, :, None]) / 2 + flare[:, None] ** 3 * bulge_rate
    for part, value in ((x_s, FEED_LENGTH), (y_s, 0), (x_t, 0), (y_t, FEED_WIDTH / 2)):
        part[..., s < 0, :] = value
    area = x_s * y_t - y_s * x_t
    return np.array(
        [(x_t**2 + y_t**2) / area, -(x_s * x_t + y_s * y_t) / area, (x_s**2 + y_s**2) / area, area]
    )


def outline(walls: Array, length: float) -> tuple[Array, Array]:
    """The x and y of one horn's upper and lower wall, from port to aperture, with NaN between."""
    xs, ys = control_points(walls, length)
    x, y = (bezier(points, np.linspace(0, 1, 60))[0] for points in (xs, ys))
    gap = np.full((2, 1), np.nan)
    return np.hstack([x[:, :1] - FEED_LENGTH, x, gap]).ravel(), (
        np.hstack([y[:, :1], y, gap]) * [[1], [-1]]
    ).ravel()

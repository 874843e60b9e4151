"""Layouts in the xy plane."""

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.variables.layouts import TOLERANCE, Layout, line
from antopt.core.space import Array


def grid(columns: int, rows: int, spacing_x: float, spacing_y: float | None = None) -> Array:
    """A rectangular lattice about the origin, with x running fastest."""
    along_y = np.roll(line(rows, spacing_y or spacing_x), 1, axis=1)
    return np.asarray(along_y[:, None] + line(columns, spacing_x)).reshape(-1, 3)


def hexagon(rings: int, spacing: float) -> Array:
    """A centre element and `rings` hexagons of a triangular lattice around it."""
    steps = range(-rings, rings + 1)
    cells = [[a + b / 2, b * 3**0.5 / 2, 0] for b in steps for a in steps if abs(a + b) <= rings]
    return np.multiply(spacing, cells)


def ring(count: int, radius: float) -> Array:
    """Equal steps round a circle, starting on the x axis."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.asarray(radius * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)]))


class FreePlanar(Layout):
    """Every element's x and y, within `radius` of a `centre` on each axis.

    Spacing and a round outline are goals: see `Spacing` and `Radius`.
    """

    on_axis = False

    def __init__(self, start: ArrayLike, radius: float, centre: ArrayLike = (0, 0, 0)) -> None:
        self.centre = np.asarray(centre, dtype=float)[:2]
        positions = np.asarray(start, dtype=float)
        self.count, self.extent = len(positions), 2 * radius
        self.names = [f"{axis}_{i + 1}" for i in range(self.count) for axis in "xy"]
        self.lower, self.upper = (np.tile(self.centre + side, self.count) for side in (-radius, radius))
        self.start = positions[:, :2].ravel()

    def decode(self, X: Array) -> Array:
        positions = np.zeros((len(X), self.count, 3))
        positions[:, :, :2] = X.reshape(len(X), -1, 2)
        return positions

    def pull(self, x: Array, slopes: Array) -> Array:
        return slopes[:, :, :2].reshape(len(slopes), -1)

    def encode(self, values: Array) -> Array:
        return values[:, :2].ravel()

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        """To the roomiest of a few random places among the other elements."""
        places = x.reshape(-1, 2) - self.centre
        trials = places[rng.integers(self.count, size=(2, 30))].mean(axis=0) * rng.uniform(1, 1.4, (30, 1))
        room = np.linalg.norm(trials[:, None] - places, axis=2).min(axis=1)
        places[rng.integers(self.count)] = trials[room.argmax()]
        return np.ravel(places + self.centre)

    def faults(self, values: Array) -> list[str]:
        faults = ["the elements must lie in the xy plane"] * bool(np.abs(values[:, 2]).max() > TOLERANCE)
        if np.abs(values[:, :2] - self.centre).max() > self.extent / 2 + TOLERANCE:
            faults.append(f"the elements must stay within {self.extent / 2:g} of the centre")
        return faults

"""Elements on a rectangular lattice, holes allowed. Their field separates, which saves most of the phasors."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.memory import blocks
from antopt.core.space import Array

FEWEST = 200  # elements; with fewer, the direct sum is as fast
MOST_SLOTS = 8  # per element
MANY_SLOTS = 1500  # with more, one FFT and interpolation beat matrix products
BLOCK = 4096  # directions at a time


@dataclass(frozen=True, eq=False)
class Lattice:
    """Element i is at origin + indices[i] @ steps. A line is folded into rows, so both its steps lie along it."""

    origin: Array
    steps: Array
    indices: Array
    shape: tuple[int, int]

    def waves(self, directions: Array, counts: tuple[int, int]) -> list[Array]:
        """The phasors of the first multiples of each step, (d, count)."""
        return [
            compiled().phasors(np.outer(np.arange(n), step), directions)
            for n, step in zip(counts, self.steps, strict=True)
        ]

    def spread(self, values: Array) -> Array:
        """The elements' values in their slots."""
        slots = np.zeros(self.shape, values.dtype)
        slots[*self.indices.T] = values
        return slots

    def field(self, currents: Array, directions: Array) -> Array:
        slots, parts = self.spread(currents), []
        for block in blocks(len(directions), BLOCK):
            across, along = self.waves(directions[block], self.shape)
            parts.append(np.einsum("dj,dj->d", across @ slots, along))
        return np.asarray(np.concatenate(parts) * np.exp(2j * np.pi * directions @ self.origin))

    def radiator(self, currents: Array) -> Callable[[Array], Array]:
        """The field of some currents as a function of directions, by the faster way."""
        if math.prod(self.shape) < MANY_SLOTS:
            return functools.partial(self.field, currents)
        from scipy import fft

        kernel, sizes = compiled("gridding"), [fft.next_fast_len(2 * n + 30) for n in self.shape]
        offsets, grid = [np.arange(n) - n // 2 for n in self.shape], np.zeros(sizes, complex)
        blur = np.outer(*(kernel.transform(each / size) for each, size in zip(offsets, sizes, strict=True)))
        grid[np.ix_(*offsets)] = self.spread(currents) / blur
        grid = np.pad(fft.ifft2(grid, norm="forward"), (0, kernel.WIDTH), "wrap")
        middle = self.origin + np.floor_divide(self.shape, 2) @ self.steps

        def field(directions: Array) -> Array:
            a, b = (size * (directions @ step) for size, step in zip(sizes, self.steps, strict=True))
            return np.asarray(kernel.interpolate(grid, a, b) * np.exp(2j * np.pi * (directions @ middle)))

        return field

    @functools.cached_property
    def _sinc_spectrum(self) -> Array:
        from scipy import fft

        a, b = (fft.fftfreq(size := fft.next_fast_len(2 * n), 1 / size) for n in self.shape)
        offsets = a[:, None, None] * self.steps[0] + b[:, None] * self.steps[1]
        return np.asarray(fft.fft2(np.sinc(2 * np.linalg.norm(offsets, axis=2))))

    def mutual(self, currents: Array) -> Array:
        """The product of the isotropic sources' mutual powers with some currents, as a convolution."""
        from scipy import fft

        spectrum = fft.fft2(self.spread(currents), self._sinc_spectrum.shape) * self._sinc_spectrum
        return np.asarray(fft.ifft2(spectrum)[*self.indices.T])

    @property
    def is_plane(self) -> bool:
        return bool(self.steps[0, 0] and self.steps[1, 1])

    def unfolded(self) -> "Lattice":
        """A line as a single row, whose first step is zero."""
        if self.is_plane:
            return self
        indices = np.outer(self.indices @ [self.shape[1], 1], [0, 1])
        return Lattice(self.origin, self.steps * [[0], [1]], indices, (1, int(indices.max()) + 1))

    @property
    def axes(self) -> Array:
        """Those of the two steps."""
        return np.array([1, 0] if self.steps[1, 0] else [0, 1])

    def grid(self, currents: Array, u: Array, v: Array) -> Array:
        """For a plane, the field indexed [u, v]."""
        x, y = (self.origin[i] + self.steps[i, i] * np.arange(self.shape[i]) for i in (0, 1))
        rows, columns = (
            np.exp(2j * np.pi * np.outer(u, x)) @ self.spread(currents),
            np.exp(2j * np.pi * np.outer(y, v)),
        )
        # As one real product, which is faster.
        return np.asarray(
            rows.view(float) @ np.stack([columns, 1j * columns], axis=1).reshape(-1, len(v)).view(float)
        ).view(complex)


def lattice_of(positions: Array) -> Lattice | None:
    return _lattice(positions.tobytes()) if len(positions) >= FEWEST else None


@functools.lru_cache(maxsize=8)
def _lattice(places: bytes) -> Lattice | None:
    positions = np.frombuffer(places).reshape(-1, 3)
    offsets, steps = positions - positions.min(axis=0), np.zeros((2, 3))
    for axis in (0, 1):
        gaps = np.diff(np.sort(offsets[:, axis]))
        if (gaps > 1e-9).any():
            steps[axis, axis] = (span := offsets[:, axis].max()) / round(span / gaps[gaps > 1e-9].min())
    indices = np.rint(offsets[:, :2] / np.where(steps.any(axis=1), np.diag(steps), 1))
    if (
        np.prod(indices.max(axis=0) + 1) > MOST_SLOTS * len(positions)
        or np.abs(indices @ steps - offsets).max() > 1e-9
    ):
        return None
    if len(np.unique(indices, axis=0)) < len(indices):
        return None
    if not steps.any(axis=1).all():
        row, step = math.isqrt(int(indices.max())) + 1, steps.sum(axis=0)
        indices, steps = np.column_stack(np.divmod(indices.sum(axis=1), row)), np.array([row * step, step])
    rows, columns = (indices := indices.astype(np.int64)).max(axis=0) + 1
    return Lattice(positions.min(axis=0), steps, indices, (int(rows), int(columns)))

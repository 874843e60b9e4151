"""Where the elements are, and how they may move. Lines lie along x."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.variables.blocks import Block, Constant, Sharing, sum_from_each
from antopt.core.space import Array

TOLERANCE = 1e-6  # wavelengths


def along_x(x: ArrayLike) -> Array:
    """Coordinates (..., elements) as positions (..., elements, 3)."""
    positions = np.zeros((*np.shape(x), 3))
    positions[..., 0] = x
    return positions


def line(count: int, spacing: float) -> Array:
    """The positions of a uniform line, centred on the origin."""
    return along_x((np.arange(count) - (count - 1) / 2) * spacing)


class Layout(Block):
    """A block of positions, (batch, elements, 3)."""

    count: int
    extent: float
    """No layout is longer, in wavelengths."""
    on_axis = True
    flat = True
    nominal = False
    scale = 0.3

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        """The variables with one element somewhere else."""
        anywhere = rng.uniform(np.asarray(self.lower), np.asarray(self.upper), len(x))
        return np.where(rng.permutation(len(x)) == 0, anywhere, x)


def _reinserted(gaps: Array, rng: np.random.Generator) -> Array:
    """The gaps after an element leaves its place for the middle of another gap, more likely a wide one."""
    if len(gaps) < 3:
        return rng.permutation(gaps)
    leaves = rng.integers(len(gaps) - 1)
    merged = np.concatenate([gaps[:leaves], [gaps[leaves] + gaps[leaves + 1]], gaps[leaves + 2 :]])
    odds = np.where(np.arange(len(merged)) == leaves, 0, merged**3)
    enters = rng.choice(len(merged), p=odds / odds.sum())
    return np.concatenate([merged[:enters], [merged[enters] / 2] * 2, merged[enters + 1 :]])


class FixedLayout(Constant, Layout):
    """Elements that stay where they are. `nominal` positions are only a stand-in, which no design need match."""

    def __init__(self, positions: ArrayLike, nominal: bool = False) -> None:
        super().__init__(positions)
        self.nominal = nominal
        self.count = len(self.values)
        self.extent = float(np.linalg.norm(np.ptp(self.values, axis=0)))
        self.on_axis, self.flat = not self.values[:, 1:].any(), not self.values[:, 2].any()

    def faults(self, values: Array) -> list[str]:
        moves = np.linalg.norm(values - self.values, axis=1)
        if moves.max() <= TOLERANCE:
            return []
        return [f"positions are fixed, but element {moves.argmax() + 1} is {moves.max():.6g} from its place"]


def _line_faults(positions: Array, min_gap: float, max_gap: float = np.inf) -> list[str]:
    gaps = np.diff(positions[:, 0])
    faults = []
    if np.abs(positions[:, 1:]).max() > TOLERANCE:
        faults.append("the elements must lie on the x axis")
    if gaps.min() < min_gap - TOLERANCE:
        faults.append(f"gap {gaps.argmin() + 1} is {gaps.min():.6g}, below the least spacing of {min_gap:g}")
    if gaps.max() > max_gap + TOLERANCE:
        faults.append(
            f"gap {gaps.argmax() + 1} is {gaps.max():.6g}, above the greatest spacing of {max_gap:g}"
        )
    return faults


class FreeGaps(Layout):
    """Each gap is a variable between two limits. The element numbered `anchor` stays at the origin."""

    def __init__(self, count: int, min_gap: float, max_gap: float, start: ArrayLike, anchor: int = 0) -> None:
        self.names = [f"gap_{i + 1}" for i in range(count - 1)]
        self.lower, self.upper, self.start = min_gap, max_gap, start
        self.count, self.extent = count, (count - 1) * max_gap
        self.min_gap, self.max_gap, self.anchor = min_gap, max_gap, anchor

    def decode(self, X: Array) -> Array:
        positions = np.zeros((len(X), self.count, 3))
        X.cumsum(axis=1, out=positions[:, 1:, 0])
        return positions - positions[:, self.anchor, None] if self.anchor else positions

    def pull(self, x: Array, slopes: Array) -> Array:
        result = sum_from_each(slopes[:, :, 0])
        result[:, : self.anchor] -= slopes[:, :, 0].sum(axis=1, keepdims=True)
        return result

    def encode(self, values: Array) -> Array:
        return np.diff(values[:, 0])

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        return _reinserted(x, rng)

    def faults(self, values: Array) -> list[str]:
        return _line_faults(values, self.min_gap, self.max_gap)


class SharedSlack(Layout):
    """A line of a given aperture whose gaps share out the slack above `min_gap`, so every x is valid.

    A symmetric line is centred; any other starts at x = `first`. With `may_shrink`, one more share
    stands for the slack that is left unused. The start is uniform, at the full aperture.
    """

    def __init__(
        self,
        count: int,
        aperture: float,
        min_gap: float,
        symmetric: bool = False,
        may_shrink: bool = False,
        first: float = 0,
    ) -> None:
        self.count, self.extent, self.min_gap, self.may_shrink = count, aperture, min_gap, may_shrink
        self.first = first
        self.slack = aperture - (count - 1) * min_gap
        if self.slack < -1e-9:
            raise ValueError(
                f"{count} elements at least {min_gap:g} apart need an aperture of at least "
                f"{(count - 1) * min_gap:g}, not {aperture:g}"
            )
        self.sharing = Sharing(count - 1, symmetric)
        self.names = self.sharing.names("gap_share_{}") + ["unused_share"] * may_shrink
        self.scale = min(0.15 * (count - 1) / (self.slack or 1), 1)
        self.start = [0.5] * self.sharing.size + [0.0] * may_shrink

    def _shares(self, X: Array) -> tuple[Array, Array]:
        """Each gap's share and the total. The small addend makes the all-zero corner a uniform line."""
        shares = X[..., self.sharing.index] + 1e-12
        return shares, shares.sum(axis=-1, keepdims=True) + (X[..., -1:] if self.may_shrink else 0)

    def decode(self, X: Array) -> Array:
        shares, total = self._shares(X)
        positions = np.zeros((len(X), self.count, 3))
        (self.min_gap + self.slack * shares / total).cumsum(axis=1, out=positions[:, 1:, 0])
        return (
            positions - positions[:, -1:] / 2 if self.sharing.symmetric else positions + along_x(self.first)
        )

    def pull(self, x: Array, slopes: Array) -> Array:
        by_gaps = sum_from_each(slopes[:, :, 0])
        if self.sharing.symmetric:
            by_gaps = by_gaps - slopes[:, :, 0].sum(axis=1, keepdims=True) / 2
        shares, total = self._shares(x)
        by_total = -(by_gaps @ shares / total)[:, None]
        by_shares = self.sharing.total(by_gaps + by_total)
        return np.asarray(np.hstack([by_shares] + [by_total] * self.may_shrink) * (self.slack / total))

    def encode(self, values: Array) -> Array:
        spare = np.maximum(np.diff(values[:, 0]) - self.min_gap, 0)
        shares = np.append(self.sharing.mean(spare), [max(self.slack - spare.sum(), 0)] * self.may_shrink)
        return np.asarray(0.8 * shares / (shares.max() or 1))

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        gaps = _reinserted(self.sharing.mean(np.diff(self.decode(x[None])[0, :, 0])), rng)
        return self.encode(along_x(np.cumsum([0, *gaps[self.sharing.index]])))

    def faults(self, values: Array) -> list[str]:
        faults = _line_faults(values, self.min_gap)
        aperture = float(np.ptp(values[:, 0]))
        if aperture > self.extent + TOLERANCE or (aperture < self.extent - TOLERANCE and not self.may_shrink):
            limit = f"{'at most ' if self.may_shrink else ''}{self.extent:g}"
            faults.append(f"the aperture is {aperture:.7g}, but must be {limit}")
        if self.sharing.broken_by(np.diff(values[:, 0]), 2 * TOLERANCE):
            faults.append("the positions must be symmetric about the centre")
        return faults


class Nudged(Layout):
    """Each of the `movable` elements may leave its place by up to `radius` along x, and `in_plane` along y too."""

    def __init__(
        self, positions: ArrayLike, radius: float, movable: Sequence[int], in_plane: bool = False
    ) -> None:
        self.home, self.radius = FixedLayout(positions), radius
        axes = range(1 + in_plane)
        self.names = [f"{'xy'[axis]}_shift_{i + 1}" for i in movable for axis in axes]
        self._moved = (..., np.repeat(list(movable), len(axes)).astype(int), np.tile(axes, len(movable)))
        self.lower, self.upper, self.start = -radius, radius, 0.0
        self.count, self.extent = self.home.count, self.home.extent + 2 * radius * len(axes) ** 0.5
        self.on_axis = self.home.on_axis and not in_plane

    def decode(self, X: Array) -> Array:
        positions = self.home.decode(X)
        positions[self._moved] += X
        return positions

    def pull(self, x: Array, slopes: Array) -> Array:
        return slopes[self._moved]

    def encode(self, values: Array) -> Array:
        return np.asarray((values - self.home.values)[self._moved])

    def faults(self, values: Array) -> list[str]:
        allowed = self.decode(np.clip(self.encode(values), -self.radius, self.radius)[None])[0]
        misses = np.linalg.norm(values - allowed, axis=1)
        if misses.max() <= TOLERANCE:
            return []
        return [f"element {misses.argmax() + 1} is {misses.max():.6g} outside the range in which it may move"]


class WithScatterers(Layout):
    """A layout followed by passive elements at fixed positions."""

    def __init__(self, layout: Layout, scatterers: ArrayLike) -> None:
        self.layout, self.fixed = layout, FixedLayout(scatterers)
        self.names, self.lower, self.upper, self.start = (
            layout.names,
            layout.lower,
            layout.upper,
            layout.start,
        )
        self.count, self.on_axis = layout.count + self.fixed.count, False
        at_start = self.decode(np.broadcast_to(layout.start, (1, len(layout.names))))[0]
        self.extent = max(layout.extent, FixedLayout(at_start).extent)

    def decode(self, X: Array) -> Array:
        return np.concatenate([self.layout.decode(X), self.fixed.decode(X)], axis=1)

    def pull(self, x: Array, slopes: Array) -> Array:
        return self.layout.pull(x, slopes[:, : self.layout.count])

    def encode(self, values: Array) -> Array:
        return self.layout.encode(values[: self.layout.count])

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        return self.layout.relocate(x, rng)

    def faults(self, values: Array) -> list[str]:
        own = values[: self.layout.count]
        faults = self.layout.faults(own)
        if (
            not faults
            and np.abs(self.layout.decode(self.layout.encode(own)[None]) - own).max() > 10 * TOLERANCE
        ):
            faults.append("the array must keep its place beside the passive elements")
        return faults + ["the passive elements must stay in their places, and come last"] * bool(
            self.fixed.faults(values[self.layout.count :])
        )

"""A level on a lattice, by FFT: its p-norm, its slopes, and its curvature between any two elements."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.lattice import Lattice
from antopt.arrays.sampled.samples import Part, sample
from antopt.core.space import Array


class Spectrum:
    """The samples of one goal. `real` weights need only half of the grid."""

    def __init__(self, parts: Sequence[Part], lattice: Lattice, per_lobe: float, real: bool) -> None:
        self.lattice, self.real = (lattice := lattice.unfolded()), real
        self.sizes = np.array(
            [fft.next_fast_len(int(per_lobe * n / 2) * 2, True) if n > 1 else 1 for n in lattice.shape]
        )
        spacings = np.abs(lattice.steps).sum(axis=1)
        with np.errstate(divide="ignore"):
            steps = (1 / (self.sizes * spacings))[order := lattice.axes]
        found, gains = sample(parts, steps), np.zeros(self.sizes, np.float32)
        for sign in (-1, 1)[: 1 + real]:
            np.maximum.at(gains, tuple((sign * found.cells[:, order] % self.sizes).T), found.cell_gains**2)
        self.gains = np.ascontiguousarray(gains[:, : self.sizes[1] // 2 + 1] if real else gains)
        twice = real & (2 * np.arange(self.gains.shape[1]) % self.sizes[1] > 0)
        self.counts = (1 + twice).astype(np.float32)
        self.edge_gains = (found.vector_gains[None] ** 2).astype(np.float32)
        turns = found.vectors[:, order] * spacings
        self.lags = [
            np.exp(2j * np.pi * np.outer(turns[:, axis], np.arange(1 - n, n))).astype(np.complex64)
            for axis, n in enumerate(lattice.shape)
        ]
        self.waves = [each[:, n - 1 :].copy() for each, n in zip(self.lags, lattice.shape, strict=True)]

    def back(self, spectrum: Array) -> Array:
        """The adjoint of the transform, for as many rows as the lattice has."""
        rows = fft.ifft(spectrum, axis=0, norm="forward", overwrite_x=True)[: self.lattice.shape[0]]
        return np.asarray((fft.irfft if self.real else fft.ifft)(rows, self.sizes[1], norm="forward"))

    def __call__(self, weights: Array, order: int) -> "Norm":
        kernel, slots = compiled("powers"), self.lattice.spread(weights.astype("f" if self.real else "F"))
        field = fft.fft((fft.rfft if self.real else fft.fft)(slots, self.sizes[1]), self.sizes[0], axis=0)
        edge = np.einsum("dj,dj->d", self.waves[0] @ slots, self.waves[1])[None]
        rates, edge_rates = np.empty_like(self.gains), np.empty_like(self.edge_gains)
        top = max(
            kernel.weigh(field, self.gains, rates), kernel.weigh(edge, self.edge_gains, edge_rates), 1e-30
        )
        total = kernel.rates(rates, self.gains, top, order, self.counts)
        total += kernel.rates(edge_rates, self.edge_gains, top, order, np.ones(edge.shape[1], "f"))
        return Norm(self, top, max(total, 1), order, field, rates, edge[0], edge_rates[0])


@dataclass(frozen=True)
class Norm:
    """Of one design: the highest power, and the sum of the powers over that, each raised to the `order`."""

    spectrum: Spectrum
    top: float
    total: float
    order: int
    field: Array
    rates: Array
    edge: Array
    edge_rates: Array

    @property
    def smoothed(self) -> float:
        return float(self.top * self.total ** (1 / self.order))

    def slopes(self) -> Array:
        """A step d of a weight changes ln(smoothed) by 2 Re(slope d)."""
        spectrum, (across, along) = self.spectrum, self.spectrum.waves
        grid = spectrum.back(self.rates * self.field)[:, : spectrum.lattice.shape[1]].conj()
        sums = grid + (across.T * (self.edge_rates * self.edge.conj())) @ along
        return np.asarray(sums[*spectrum.lattice.indices.T].astype(complex) / (self.top * self.total))

    @cached_property
    def _by_lags(self) -> Array:
        spectrum, columns = self.spectrum, self.spectrum.lattice.shape[1]
        half = spectrum.back(self.rates.astype("F"))[:, np.arange(1 - columns, columns)].conj()
        half = half + (spectrum.waves[0].T * self.edge_rates) @ spectrum.lags[1]
        whole = np.vstack([half[:0:-1, ::-1].conj(), half]) * np.float32(self.order / (self.top * self.total))
        return np.asarray(whole.real if spectrum.real else whole).ravel()

    def curvature(self, a: Array, b: Array) -> Array:
        """Steps of elements a and b add about Re(curvature d_a conj(d_b)) to ln(smoothed), in each order."""
        lattice = self.spectrum.lattice
        slots = (
            lattice.indices[a] @ (strides := np.array([2 * lattice.shape[1] - 1, 1])),
            lattice.indices[b] @ strides,
        )
        return np.asarray(self._by_lags[slots[0] - slots[1] + len(self._by_lags) // 2])

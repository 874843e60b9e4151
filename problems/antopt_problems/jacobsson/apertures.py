"""The modes of an aperture's flux, which have the corner's singularity built in, and the exact exterior."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import eval_gegenbauer, factorial, gamma, hankel2, jv

from antopt import Array
from antopt_problems.jacobsson.walls import PITCH_RAD, RADIUS

LAMBDA = 1 / 6
NEAR_SHARE = (
    0.16  # of the orders: only the lowest differ enough between a band's frequencies to be summed for each
)


def mode_shapes(t: Array, count: int) -> Array:
    """psi_i(t), (len(t), count)."""
    i, t = np.arange(count), t[:, None]
    scale = 2 ** (LAMBDA - 1) * factorial(i) * gamma(LAMBDA) / (np.pi * gamma(i + 2 * LAMBDA))
    return np.asarray(scale * (1 - t * t) ** (LAMBDA - 0.5) * eval_gegenbauer(i, LAMBDA, t))


@functools.cache
def _transforms(count: int, highest: int) -> CubicSpline:
    """J_(i+lambda)(x) / x^lambda for x of either sign, tabulated because Bessel functions are slow."""
    x, i = np.arange(1e-9, highest * PITCH_RAD / 2 + 1, 0.04)[:, None], np.arange(count)
    values = jv(i + LAMBDA, x) / x**LAMBDA
    return CubicSpline(np.append(-x[:0:-1], x), np.vstack([(values * (-1) ** i)[:0:-1], values]))


@functools.lru_cache(maxsize=256)
def _impedances(wavenumber: float, highest: int) -> Array:
    """H_n(kR) / (k H_n'(kR)) for n from 0 up, by a recurrence on ratios since the functions overflow."""
    x = wavenumber * RADIUS
    ratio, result = complex(hankel2(1, x) / hankel2(0, x)), []
    for n in range(highest + 1):
        result.append(1 / (wavenumber * (n / x - ratio)))
        ratio = 2 * (n + 1) / x - 1 / ratio
    return np.array(result)


def _weights(orders: Array, highest: int) -> Array:
    """Weights that sum a series whose tail falls as T^(-4/3): smooth cuts at T and T/2, extrapolated."""
    whole, half = (
        np.cos(np.pi / 2 * np.clip(2 * np.abs(orders) / end - 1, 0, 1)) ** 2 for end in (highest, highest / 2)
    )
    return np.asarray(whole + (whole - half) / (2 ** (4 / 3) - 1))


@dataclass
class Exterior:
    """The field on the apertures per unit of each mode's flux, as a sum over the cylinder's harmonics.

    With `ring_mode`, the one horn stands for 40 driven in that mode, and only its harmonics count.
    """

    half_widths: Array
    centres: Array
    wavenumbers: Array
    modes: int
    highest: int
    ring_mode: int | None = None

    def __post_init__(self) -> None:
        ring = self.ring_mode is not None
        n = np.arange(-self.highest, self.highest + 1)
        self._orders = n = n[(n - (self.ring_mode or 0)) % 40 == 0] if ring else n
        table = np.array([_impedances(k, self.highest) for k in self.wavenumbers])
        terms = table[:, np.abs(n)] * _weights(n, self.highest) * (40 if ring else 1) / (2 * np.pi * RADIUS)
        self._near = np.abs(n) <= self.highest * (1 if ring else NEAR_SHARE)
        self._common = terms.real.mean(axis=0)
        self._own = (terms - self._common)[:, self._near]
        self._sizes = self._by_width(0)
        # Re + Im of the transform j^i exp(j n centre) J(n alpha): real, and the cross terms cancel over +-n.
        angles = np.outer(n, self.centres) - np.pi / 4
        cosine, sine = np.cos(angles), np.sin(angles)
        self._quarters = np.stack([cosine, -sine, -cosine, sine], axis=2) * 2**0.5
        self._turns = self._quarters[:, :, np.arange(self.modes) % 4]
        self._spectra = (self._sizes * self._turns).reshape(len(n), -1)

    def _by_width(self, derivative: int) -> Array:
        distinct, which = np.unique(self.half_widths, return_inverse=True)
        return np.asarray(
            _transforms(self.modes, self.highest)(np.outer(self._orders, distinct), derivative)[:, which]
        )

    def matrices(self) -> Array:
        """(frequencies, horns x modes, horns x modes), symmetric."""
        spectra, near = self._spectra, self._spectra[self._near]
        own = (near.T * self._own.real[:, None]) @ near + 1j * ((near.T * self._own.imag[:, None]) @ near)
        return np.asarray((spectra.T * self._common) @ spectra + own)

    def slopes(self, by_matrices: Array) -> tuple[Array, Array]:
        """Symmetric slopes by the matrices as slopes by each horn's half-width and centre."""
        by_spectra, near = (
            self._common[:, None] * (self._spectra @ by_matrices.real.sum(axis=0)),
            self._spectra[self._near],
        )
        for own, by_matrix in zip(self._own[:, :, None], by_matrices, strict=True):
            by_spectra[self._near] += own.real * (near @ by_matrix.real.copy()) - own.imag * (
                near @ by_matrix.imag.copy()
            )
        by_spectra = 2 * self._orders[:, None, None] * by_spectra.reshape(self._sizes.shape)
        turned = self._quarters[:, :, (np.arange(self.modes) + 1) % 4]
        return (
            np.einsum("nhi,nhi,nhi->h", by_spectra, self._by_width(1), self._turns),
            np.einsum("nhi,nhi,nhi->h", by_spectra, self._sizes, turned),
        )

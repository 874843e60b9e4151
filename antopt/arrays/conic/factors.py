"""Spectral factorisation: weights from their autocorrelation."""

import numpy as np

from antopt.core.space import Array

ON_CIRCLE = 1e-6
WALKS = 20


def _one_of_each_pair(roots: Array) -> Array:
    """Roots come in pairs about the unit circle. Where the power dips below zero between samples, two lie on it."""
    sizes = np.abs(roots)
    angles = np.sort(np.angle(roots[np.abs(sizes - 1) < ON_CIRCLE]))
    gaps = np.diff(angles, append=angles[:1] + 2 * np.pi)
    first = int(gaps[1::2].sum() < gaps[::2].sum())
    chosen = np.append(roots[sizes <= 1 - ON_CIRCLE], np.exp(1j * (angles + gaps / 2)[first::2]))
    return chosen if 2 * len(chosen) == len(roots) else roots[np.argsort(sizes)[: len(roots) // 2]]


def _unevenness(patterns: Array) -> Array:
    """Mostly the amplitude ratio of the weights behind some patterns, which are sampled round the circle."""
    sizes = np.log(np.abs(np.fft.fft(patterns)) + 1e-12 * np.abs(patterns).max())
    return np.asarray(np.ptp(sizes, axis=-1) + 2 * sizes.std(axis=-1))


def factorised(lags: Array) -> Array:
    """Weights w with lags[k] = sum(conj(w[n]) w[n + k]), up to a factor; and of the many, some with even amplitudes.

    Reflecting a root in the circle changes the weights, but not the power.
    """
    lags = np.where(np.abs(lags) > 1e-13 * abs(lags[0]), lags, 1e-13 * lags[0])
    roots = _one_of_each_pair(np.roots(np.append(lags[::-1], lags[1:].conj())))[:, None]
    circle = np.exp(2j * np.pi * np.arange(len(lags)) / len(lags))
    least, free = np.prod(circle - roots, axis=0), roots[np.abs(roots[:, 0]) < 1 - 1e-4]
    rng, best = np.random.default_rng(0), least
    for _ in range(WALKS if len(free) else 0):
        flips = (1 - free.conj() * circle) / (circle - free)
        pattern = least * flips[chosen := rng.random(len(free)) < 0.5].prod(axis=0)
        flips[chosen] = 1 / flips[chosen]
        while (trials := _unevenness(pattern * flips)).min() < _unevenness(pattern) - 1e-9:
            pattern = pattern * flips[at := trials.argmin()]
            flips[at] = 1 / flips[at]
        best = min(best, pattern, key=lambda each: float(_unevenness(each)))
    return np.fft.fft(best)

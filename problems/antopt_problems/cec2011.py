"""The circular array of the CEC 2011 real-world suite, with its quirks, so that published results compare."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import antopt
from antopt import Array, arrays

SAMPLES = 300
STEP_DEG = 360 / (SAMPLES - 1)
MAX_STEPS = 150
NULLS_RAD = [50, 120]  # meant as degrees, but the suite's code takes them as radians
PLACES_RAD = 2 * np.pi * np.arange(12) / 12
POSITIONS = 6 / (2 * np.pi) * arrays.AZIMUTH.direction(np.degrees(PLACES_RAD))
STEERING = np.exp(-6j * np.cos(np.pi - PLACES_RAD))


def _phasors(angles_rad: Array) -> Array:
    return np.asarray(np.exp(6j * np.cos(angles_rad - PLACES_RAD[:, None])))


def _weights(X: Array) -> Array:
    half = X[:, :6] * np.exp(1j * np.radians(X[:, 6:]))
    return np.asarray(np.hstack([half, half.conj()]) * STEERING)


def _second_lobe_db(pattern: Array) -> Array:
    """The second largest local maximum, wrapping round, relative to the largest sample."""
    strict = (pattern > np.roll(pattern, 1, axis=1)) & (pattern >= np.roll(pattern, -1, axis=1))
    second = np.partition(np.where(strict, pattern, 0), -2, axis=1)[:, -2]
    return np.asarray(20 * np.log10(np.where(second > 0, second / pattern.max(axis=1), 1)))


class CircularArray(antopt.Problem):
    """Amplitudes and phases of the 12-element ring of the CEC 2011 suite, quirks included."""

    def __init__(self) -> None:
        self.space = antopt.Space(
            [0.2] * 6 + [-180] * 6,
            [1] * 6 + [180] * 6,
            names=[f"amplitude_{i}" for i in range(1, 7)] + [f"phase_{i}_deg" for i in range(1, 7)],
            start=[1] * 6 + [0] * 6,
        )
        self.objectives = [antopt.Objective("fitness")]
        self._ring = arrays.ArrayProblem(
            layout=arrays.FixedLayout(POSITIONS),
            amplitudes=arrays.Taper(12),
            phases=arrays.FreePhases(12),
            look=arrays.AZIMUTH.direction(180),
            goals=[arrays.minimize("beamwidth_deg", arrays.Beamwidth(arrays.AZIMUTH))],
            cut=arrays.AZIMUTH.arc(0, 360),
        )
        self._phasors = _phasors(np.append(np.linspace(0, 2 * np.pi, SAMPLES), NULLS_RAD))

    def evaluate(self, X: Array) -> antopt.Evaluation:
        return antopt.Evaluation(self._fitness(_weights(np.atleast_2d(X))))

    def _fitness(self, weights: Array) -> Array:
        # Rounded, so that samples that are equal by symmetry tie alike in every batch.
        field = np.abs(weights @ self._phasors).round(10) + 1e-300
        pattern, nulls = field[:, :SAMPLES], field[:, SAMPLES:].sum(axis=1)
        top = pattern.argmax(axis=1)
        minimum = (pattern[:, 1:-1] < pattern[:, :-2]) & (pattern[:, 1:-1] < pattern[:, 2:])
        steps = np.arange(1, SAMPLES - 1) - top[:, None]
        width_deg = np.zeros(len(weights))
        for side in (steps, -steps):
            nearest = np.where(minimum & (side > 0), side, SAMPLES).min(axis=1)
            width_deg = width_deg + np.where(nearest <= MAX_STEPS, nearest * STEP_DEG, 180)
        off_deg = np.abs(top * STEP_DEG - 180)
        penalties = np.maximum(width_deg - 80, 0) + np.where(off_deg >= 5, off_deg, 0)
        # The samples at 0 and 360 degrees are one direction, so a lobe there must not tie with itself.
        return np.asarray(_second_lobe_db(pattern[:, :-1]) + nulls / pattern.max(axis=1) + penalties)

    def score(self, x: ArrayLike) -> antopt.Score:
        point = self.point(x)
        weights = _weights(point[None])
        angles_deg = np.arange(0, 360, 0.01)
        pattern = np.abs(weights @ _phasors(np.radians(angles_deg))) + 1e-300
        metrics = {"peak_sidelobe_db": _second_lobe_db(pattern)[0], "beam_deg": angles_deg[pattern.argmax()]}
        design = arrays.design(POSITIONS, weights[0])
        metrics["highest_sidelobe_db"] = self._ring.score_design(design).metrics["highest_sidelobe_db"]
        return self.verdict(self._fitness(weights), point, metrics=metrics, design=design)

    def score_design(self, design: dict[str, Any]) -> antopt.Score:
        positions, weights = arrays.unpack(design)
        if positions.shape != POSITIONS.shape or np.abs(positions - POSITIONS).max() > 1e-5:
            raise antopt.InputError(
                "The design must list the 12 elements of the ring, in order from the x axis."
            )
        own = weights / STEERING / max(np.abs(weights).max(), 1)
        x = np.append(np.abs(own[:6]), np.angle(own[:6], deg=True))
        if np.abs(own[6:] - own[:6].conj()).max() < 1e-3:
            return self.score(x)
        broken = ["opposite elements must have conjugate weights, steering apart"]
        return self.verdict(self._fitness(weights[None]), None, design=design, broken=broken)

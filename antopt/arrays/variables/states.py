"""Weights that a chip sets: a stepped attenuator, or any table of measured states."""

import math
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from antopt.arrays.variables.blocks import Coded, Sharing
from antopt.arrays.variables.excitations import TOLERANCE
from antopt.core.space import Array

NEIGHBOURS = 6


class Attenuator(Coded):
    """Amplitudes in whole steps of `step_db` below full drive."""

    kind, start = "integer", 0

    def __init__(self, count: int, bits: int, step_db: float, groups: Array | bool = False) -> None:
        self.sharing, self.levels, self.step_db = Sharing(count, groups), 2**bits, step_db
        self.names, self.upper = self.sharing.names("attenuation_{}_steps"), 2**bits - 1
        self.max_ratio = 10 ** (step_db * (self.levels - 1) / 20)

    def factors(self, settings: Array) -> Array:
        return np.asarray(np.exp(settings * (-self.step_db * math.log(10) / 20)))

    def decode(self, X: Array) -> Array:
        return self.factors(X)[..., self.sharing.index]

    def pull(self, x: Array, slopes: Array) -> Array:
        return np.asarray(self.sharing.total(slopes) * self.factors(x) * -self.step_db * np.log(10) / 20)

    def encode(self, values: Array) -> Array:
        return self.rounded(values, None)

    def rounded(self, values: Array, rng: np.random.Generator | None) -> Array:
        steps = -20 * np.log10(self.sharing.mean(values) + 1e-15) / self.step_db
        return np.asarray(np.clip(np.rint(steps + (rng.uniform(-1, 1) if rng else 0)), 0, self.levels - 1))

    def faults(self, values: Array) -> list[str]:
        rule = f"the amplitudes must be 0 to {self.levels - 1} whole steps of {self.step_db:g} dB below the largest"
        return [rule] * bool(np.abs(values / self.decode(self.encode(values)) - 1).max() > TOLERANCE)

    def neighbours(self, x: Array) -> Array:
        steps = np.array([1, -1, 4, -4][: 4 if self.levels > 16 else 2])[:, None]
        return np.asarray(np.where((x + steps >= 0) & (x + steps < self.levels), x + steps, x - steps))

    def codes(self, x: Array) -> Array:
        return np.asarray(x.astype(int)[self.sharing.index])

    def from_codes(self, codes: Array) -> Array:
        return self.sharing.first(codes)


def _points(values: Array) -> Array:
    return np.stack([values.real, values.imag], axis=-1)


class States(Coded):
    """Each element takes one of the complex `gains` (elements or 1, states), which have the `labels` as their codes.

    It takes the place of the phases: the imaginary part of its phase is the loss in nepers. No slope leads from one
    state to the next, so the variables have no derivatives.
    """

    kind, steered = "integer", False

    def __init__(self, gains: Array, labels: Array, start_rad: Array) -> None:
        self.sharing, self.labels, self.levels = Sharing(len(start_rad), False), labels, int(labels.max()) + 1
        self.names, self.upper = self.sharing.names("state_{}"), len(labels) - 1
        self._gains, self._rows = gains, np.arange(len(start_rad)) % len(gains)
        self._full = float(np.abs(gains).max(axis=1).min())
        self.start = self.rounded(start_rad + 0j, None)

    @cached_property
    def _trees(self) -> list[KDTree]:
        return [KDTree(_points(own)) for own in self._gains]

    def _nearest(self, wanted: Array, count: int = 1) -> Array:
        """For gains (..., elements), the indices of some states, (..., elements, count)."""
        ranks = range(1, count + 1)
        if len(self._trees) == 1:
            return np.asarray(self._trees[0].query(_points(wanted), ranks)[1])
        return np.stack(
            [tree.query(_points(wanted[..., at]), ranks)[1] for at, tree in enumerate(self._trees)], axis=-2
        )

    def factors(self, settings: Array) -> Array:
        return np.asarray(self._gains[self._rows, np.rint(settings).astype(int)])

    def decode(self, X: Array) -> Array:
        return np.asarray(-1j * np.log(self.factors(X)))

    def pull(self, x: Array, slopes: Array) -> Array:
        return np.zeros(slopes.shape)

    def rounded(self, values: Array, rng: np.random.Generator | None) -> Array:
        common = 10 ** (rng.uniform(-3, 1) / 20) * np.exp(2j * np.pi * rng.random()) if rng else 1
        return self._nearest(self._full * common * np.exp(1j * values))[:, 0]

    def _fit(self, values: Array) -> tuple[Array, float]:
        """The states that fit best up to a common factor, and their relative error. Of equals, the least turned."""
        weights = np.exp(1j * values)
        commons = self._gains[self._rows[top := np.abs(weights).argmax()]] / weights[top]
        commons = commons[np.lexsort((-np.abs(commons), np.abs(np.angle(commons)).round(6)))]
        for some in (slice(4), slice(None)):  # a few elements rule most factors out
            wanted = commons[:, None] * weights
            settings = np.zeros(wanted.shape, int)
            for at in np.arange(len(weights))[some]:
                settings[:, at] = self._trees[self._rows[at]].query(_points(wanted[:, at]))[1]
            errors = np.abs(self.factors(settings) - wanted)[:, some].max(axis=1) / np.abs(commons)
            commons = commons[kept := errors <= errors.min() + TOLERANCE]
        first = int((errors[kept] < errors.min() + 1e-6).argmax())
        return settings[kept][first], float(errors[kept][first])

    def encode(self, values: Array) -> Array:
        return self._fit(values)[0]

    def faults(self, values: Array) -> list[str]:
        return ["each weight must be one of the table's states, up to a common factor"] * (
            self._fit(values)[1] > TOLERANCE
        )

    def neighbours(self, x: Array) -> Array:
        return self._nearest(self.factors(x), min(NEIGHBOURS + 1, len(self.labels)))[:, 1:].T

    def codes(self, x: Array) -> Array:
        return np.asarray(self.labels[x.astype(int)])

    def from_codes(self, codes: Array) -> Array:
        return np.minimum(np.searchsorted(self.labels, codes), len(self.labels) - 1)

"""The amplitudes and phases of the weights, and how they may change.

Phases count from those that steer the beam to the look direction. A factor common to all weights
changes no pattern, so no rule depends on one.
"""

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.variables.blocks import Block, Coded, Constant, Sharing, sum_from_each
from antopt.core.space import Array

TOLERANCE = 1e-3  # of the largest amplitude, or in radians: about 0.01 dB


def wrapped(phase_rad: Array) -> Array:
    return np.asarray((phase_rad + np.pi) % (2 * np.pi) - np.pi)


class FixedAmplitudes(Constant):
    """Amplitudes that stay as they are."""

    def faults(self, values: Array) -> list[str]:
        expected = self.values / self.values.max()
        if np.abs(values - expected).max() <= TOLERANCE:
            return []
        if expected.min() == 1:
            return [f"the weights must have equal amplitudes, but these range from {values.min():.4g} to 1"]
        return [f"amplitudes are fixed, but element {np.abs(values - expected).argmax() + 1} has another"]


class Taper(Block):
    """Amplitudes in [1 / max_ratio, 1]."""

    def __init__(
        self, count: int, max_ratio: float = np.inf, symmetric: bool | Array = False, start: ArrayLike = 1.0
    ) -> None:
        self.sharing, self.max_ratio = Sharing(count, symmetric), max_ratio
        self.names = self.sharing.names("amplitude_{}")
        self.lower = 1 / max_ratio
        self.start = self.encode(np.full(count, start, dtype=float))

    def decode(self, X: Array) -> Array:
        return X[:, self.sharing.index]

    def pull(self, x: Array, slopes: Array) -> Array:
        return self.sharing.total(slopes)

    def encode(self, values: Array) -> Array:
        return self.sharing.mean(values)

    def faults(self, values: Array) -> list[str]:
        faults = []
        if values.min() < (1 - TOLERANCE) / self.max_ratio:
            ratio = f"{1 / values.min():.4g}" if values.min() else "infinite"
            faults.append(f"the amplitude ratio is {ratio}, but must be at most {self.max_ratio:g}")
        if self.sharing.broken_by(values, TOLERANCE):
            faults.append("elements that share an amplitude, as symmetric ones do, must have equal ones")
        return faults


class Thinning(Taper):
    """Each element is on or off. All start on."""

    kind = "binary"

    def __init__(self, count: int, symmetric: bool | Array = False) -> None:
        super().__init__(count, symmetric=symmetric)
        self.names = self.sharing.names("on_{}")

    def faults(self, values: Array) -> list[str]:
        tapered = np.abs(values - np.rint(values)).max() > TOLERANCE
        return super().faults(values) + ["each element must be off, or on with equal amplitudes"] * int(
            tapered
        )


class Steered(Constant):
    """Phases that steer the beam, and nothing more."""

    def __init__(self, count: int) -> None:
        super().__init__(np.zeros(count))

    def faults(self, values: Array) -> list[str]:
        worst = int(np.abs(values).argmax())
        if abs(values[worst]) <= TOLERANCE:
            return []
        return [
            f"the weights must be in phase in the look direction, but element {worst + 1} is "
            f"{np.degrees(values[worst]):.4g} degrees off"
        ]


class FreePhases(Block):
    """Any phase for each element."""

    lower, upper, start = -np.pi, np.pi, 0.0

    def __init__(self, count: int) -> None:
        self.names = [f"phase_{i + 1}_rad" for i in range(count)]

    def decode(self, X: Array) -> Array:
        return X

    def pull(self, x: Array, slopes: Array) -> Array:
        return slopes

    def encode(self, values: Array) -> Array:
        return values

    def faults(self, values: Array) -> list[str]:
        return []


class SharedPhases(FreePhases):
    """Any phase for each group of elements. `groups` numbers each element's."""

    def __init__(self, groups: Array) -> None:
        self.sharing = Sharing(len(groups), groups)
        self.names = self.sharing.names("phase_{}_rad")

    def decode(self, X: Array) -> Array:
        return X[:, self.sharing.index]

    def pull(self, x: Array, slopes: Array) -> Array:
        return self.sharing.total(slopes)

    def encode(self, values: Array) -> Array:
        return np.asarray(np.angle(self.sharing.total(np.exp(1j * values))))

    def faults(self, values: Array) -> list[str]:
        off = np.abs(wrapped(values - self.encode(values)[self.sharing.index]))
        return ["elements that share a phase must have equal ones, less their steering"] * bool(
            off.max() > TOLERANCE
        )


class PhaseSteps(FreePhases):
    """Any phase for each element, as the step from its neighbour."""

    def __init__(self, count: int, start_rad: float) -> None:
        self.names = [f"phase_step_{i + 1}_rad" for i in range(count - 1)]
        self.start = start_rad

    def decode(self, X: Array) -> Array:
        phases = np.zeros((len(X), X.shape[1] + 1))
        X.cumsum(axis=1, out=phases[:, 1:])
        return phases

    def pull(self, x: Array, slopes: Array) -> Array:
        return sum_from_each(slopes)

    def encode(self, values: Array) -> Array:
        return wrapped(np.diff(values))


class BitPhases(FreePhases, Coded):
    """The settings of n-bit phase shifters, in steps from the nearest settings to `start_rad`.

    Elements with one number in `groups` share a shifter.
    """

    kind, steered = "integer", False

    def __init__(self, bits: int, start_rad: Array, groups: Array | None = None) -> None:
        self.sharing = Sharing(len(start_rad), False if groups is None else groups)
        self.names = self.sharing.names("phase_{}_steps")
        self.levels, self.step = 2**bits, 2 * np.pi / 2**bits
        self.lower, self.upper = -self.levels // 2, self.levels // 2 - 1
        self.home = np.rint(self.sharing.first(start_rad - start_rad[0]) / self.step)
        # At these sizes of step, a few moves reach any setting.
        sizes = np.unique(np.ceil(self.levels / np.array([4, 16, 64])))
        self._turns = np.append(sizes, -sizes[2 * sizes < self.levels])[:, None]
        self._phasors = np.exp(1j * self.step * np.arange(self.levels))

    def decode(self, X: Array) -> Array:
        return np.asarray((X + self.home) * self.step)[..., self.sharing.index]

    def pull(self, x: Array, slopes: Array) -> Array:
        return np.asarray(self.sharing.total(slopes) * self.step)

    def _in_range(self, steps: Array) -> Array:
        return np.asarray(steps - self.levels * np.floor(steps / self.levels + 0.5))

    def encode(self, values: Array) -> Array:
        return self.rounded(values - values[0], None)

    def rounded(self, values: Array, rng: np.random.Generator | None) -> Array:
        phases = np.angle(self.sharing.total(np.exp(1j * values)))
        return self._in_range(np.rint(phases / self.step + (rng.random() if rng else 0)) - self.home)

    def faults(self, values: Array) -> list[str]:
        off = np.abs(wrapped(values - values[0] - self.decode(self.encode(values))))
        return [f"the phases must differ by whole steps of {np.degrees(self.step):g} degrees"] * bool(
            off.max() > TOLERANCE
        )

    def factors(self, settings: Array) -> Array:
        return np.asarray(self._phasors.take((settings + self.home).astype(int), mode="wrap"))

    def neighbours(self, x: Array) -> Array:
        return self._in_range(x + self._turns)

    def codes(self, x: Array) -> Array:
        return np.asarray((x + self.home).astype(int)[self.sharing.index] % self.levels)

    def from_codes(self, codes: Array) -> Array:
        return self._in_range(self.sharing.first(codes) - self.home)

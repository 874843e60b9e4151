"""Descent on smoothed outputs, for problems with too many terms for SQP."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.local import complex_weights

MARGIN = 3  # over the sharpness, in units of each constraint: early stages stay well inside the limits


class Lagrangian:
    """The smoothed objective with the constraints folded in as an augmented Lagrangian."""

    def __init__(self, task: antopt.Task, stiffness: float = 3.0) -> None:
        self.task, self.sharpness, self.stiffness = task, 4.0, stiffness
        self.units = shared.units(task)
        self.multipliers = np.zeros(len(self.units))

    def _pressures(self, whole: antopt.Gradient) -> Array:
        excess = whole.values[1:] / self.units + MARGIN / self.sharpness
        return np.asarray(np.maximum(self.multipliers + self.stiffness * excess, 0))

    def __call__(self, x: Array) -> tuple[float, Array]:
        if not np.isfinite(x).all():
            raise shared.Diverged
        whole = self.task.smoothed(x, self.sharpness)
        pressures = self._pressures(whole)
        value = whole.values[0] + pressures @ pressures / (2 * self.stiffness)
        return float(value), whole.jacobian[0] + (pressures / self.units) @ whole.jacobian[1:]

    def settle(self, x: Array) -> bool:
        """End a stage: let the task see x, and update the multipliers. True if x is feasible."""
        feasible = not self.task.violation(self.task.evaluate(x))[0]
        if len(self.units):
            self.multipliers = self._pressures(self.task.smoothed(x, self.sharpness))
        return feasible


def lbfgs(loss: Callable[[Array], tuple[float, Array]], x: Array, space: antopt.Space, calls: int) -> Array:
    """Some calls' worth of L-BFGS, in steps of the space's scales. Returns the best point seen."""
    from scipy.optimize import Bounds, minimize

    least, best = np.inf, x

    def scaled(z: Array) -> tuple[float, Array]:
        nonlocal least, best
        value, slope = loss(point := z * space.scales)
        if value < least:
            least, best = value, point
        return value, slope * space.scales

    with contextlib.suppress(shared.Diverged), shared.quietly():
        bounds = Bounds(space.lower / space.scales, space.upper / space.scales)
        options = {"maxfun": calls, "maxiter": calls, "maxcor": 20, "ftol": 1e-9, "gtol": 1e-7}
        minimize(scaled, x / space.scales, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best


def _round_the_clock(loss: Lagrangian, x: Array, phases: Array, calls: int) -> Array:
    """Phases that may make a whole turn are not stopped at its ends."""
    space, turns = loss.task.space, np.zeros(len(x))
    turns[phases] = 2 * np.pi * ((space.upper - space.lower)[phases] >= 2 * np.pi - 1e-9)

    def wrapped(z: Array) -> Array:
        return np.where(turns, space.lower + (z - space.lower) % (2 * np.pi), z)

    wide = antopt.Space(space.lower - 9 * turns, space.upper + 9 * turns, scales=space.scales)
    return wrapped(lbfgs(lambda z: loss(wrapped(z)), x, wide, calls))


def minimise(loss: Lagrangian, x: Array, calls: int) -> Array:
    """L-BFGS on the task's variables, with free complex weights as real and imaginary parts."""
    task, space = loss.task, loss.task.space
    if not task.offers(antopt.Separable):
        return lbfgs(loss, x, space, calls)
    if not complex_weights.are_free(blocks := task.blocks(), space):
        return _round_the_clock(loss, x, blocks.phases_rad, calls)
    real, imaginary = blocks.amplitudes, blocks.phases_rad

    def polar(z: Array) -> Array:
        return complex_weights.with_weights(blocks, z, z[real] + 1j * z[imaginary])

    def cartesian(z: Array) -> tuple[float, Array]:
        value, slope = loss(polar(z))
        by_weights = complex_weights.complex_slope(blocks, z[real] + 1j * z[imaginary], slope)
        slope[real], slope[imaginary] = by_weights.real, by_weights.imag
        return value, slope

    z, lower, upper, weights = (
        x.copy(),
        space.lower.copy(),
        space.upper.copy(),
        complex_weights.weights_of(blocks, x),
    )
    z[real], z[imaginary], lower[real], upper[real] = weights.real, weights.imag, -np.pi, np.pi
    return polar(lbfgs(cartesian, z, antopt.Space(lower, upper, scales=space.scales), calls))


def anneal(
    loss: Lagrangian,
    x: Array,
    sharpnesses: Sequence[float],
    stage: Callable[[Array], Array],
    hardening: float = 1.5,
) -> Array:
    """A stage at each sharpness, then more at the last until the design is feasible."""
    for index, loss.sharpness in enumerate([*sharpnesses, *[sharpnesses[-1]] * 6]):
        x = stage(x)
        if loss.settle(x) and index >= len(sharpnesses) - 1:
            break
        loss.stiffness *= hardening if index < len(sharpnesses) else 3
    return x


def jittered(task: antopt.Task, x: Array, share: float | Array) -> Array:
    """x moved at random by a share of each scale. A regular lattice is a stationary point."""
    return task.space.repair(x + share * task.space.scales * task.rng.normal(size=len(x)))


class Descent:
    """One smoothed descent from the start, which spreads the task's budget over its stages."""

    def solve(self, task: antopt.Task) -> None:
        sharpnesses, loss = (8, 16, 32, 64, 128), Lagrangian(task)
        calls = int(min(task.remaining / 3 / (len(sharpnesses) + 2), 1000))
        start = jittered(task, np.asarray(task.space.start), 0.05)
        anneal(loss, start, sharpnesses, lambda x: minimise(loss, x, max(calls, 1)))

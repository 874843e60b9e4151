"""The bicriterion paper's method: weights on the unit sphere inside, positions by the envelope gradient outside."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.local import complex_weights, smooth
from antopt_solvers.shared import Count

SHARPNESSES = (4, 8, 16, 32, 64, 128)
Steps = Annotated[int, Field(ge=0, le=1000)]


@dataclass(frozen=True)
class _OnSphere:
    """Unit weights, the loss there, and its gradient: `tangent` along the sphere, `slope` by all of x."""

    weights: Array
    x: Array
    value: float
    tangent: Array
    slope: Array


def _dot(a: Array, b: Array) -> float:
    return float(np.vdot(a, b).real)


def _horizontal(weights: Array, vector: Array) -> Array:
    """Without the part along the weights, which only scales and turns them all alike."""
    return np.asarray(vector - weights * np.vdot(weights, vector))


def _conjugate_gradients(
    at: Callable[[Array], _OnSphere], here: _OnSphere, steps: int, length: float
) -> tuple[_OnSphere, float]:
    """Projected Polak-Ribiere steps. `length` is a guess of the step per unit gradient, and is refined."""
    heading = -here.tangent
    for _ in range(steps):
        rate = _dot(here.tangent, heading)
        if rate >= 0:
            heading, rate = -here.tangent, -_dot(here.tangent, here.tangent)
        if rate > -1e-14:
            break
        there = at(here.weights + length * heading)
        bend = _dot(there.tangent, heading) - rate
        length *= np.clip(-rate / bend, 0.1, 3) if bend > 0 else 3
        if there.value >= here.value:
            length /= 2
            continue
        turn = max(_dot(there.tangent, there.tangent - here.tangent) / _dot(here.tangent, here.tangent), 0)
        here, heading = there, turn * _horizontal(there.weights, heading) - there.tangent
    return here, length


def _newton(at: Callable[[Array], _OnSphere], here: _OnSphere, products: int) -> _OnSphere:
    """One tangential Newton step. Each Hessian-vector product is a difference of two gradients."""
    step, residual = np.zeros_like(here.tangent), -here.tangent
    heading = residual
    for _ in range(products):
        size = 1e-5 / (np.linalg.norm(heading) + 1e-300)
        product = _horizontal(here.weights, at(here.weights + size * heading).tangent - here.tangent) / size
        if (bend := _dot(heading, product)) <= 0:
            break
        before = _dot(residual, residual)
        step, residual = step + before / bend * heading, residual - before / bend * product
        heading = residual + _dot(residual, residual) / before * heading
    for share in (1, 0.3) if step.any() else ():
        if (there := at(here.weights + share * step)).value < here.value:
            return there
    return here


@dataclass(frozen=True)
class Bilevel(shared.Wrapper):
    """Weights by conjugate gradients and Newton on the unit sphere; positions by the envelope gradient.

    The highest lobe is smoothed by a p-norm that sharpens in stages, each of `moves` changes of the
    positions (by default, what the budget allows).
    Limits are an augmented Lagrangian. It repeats from a new jitter until the budget is spent.
    """

    moves: Count | None = None
    gradient_steps: Steps = 3
    newton_products: Steps = 3
    jitter: Annotated[float, Field(ge=0)] = 0.5
    modules = ("scipy.optimize",)

    def skip(self, problem: Any) -> str | None:
        if not (problem.offers(antopt.Separable) and problem.offers(antopt.Smoothable)):
            return "needs weight and geometry blocks, with smoothed derivatives"
        free = complex_weights.are_free(problem.blocks(), problem.space)
        return shared.needs_real_variables(problem) if free else "needs free complex weights"

    def solve(self, task: antopt.Task) -> None:
        start = shared.first_point(task)
        task.evaluate(start)
        shares = np.full(len(start), self.jitter / 10)
        shares[task.blocks().geometry] = self.jitter
        while True:
            self._attempt(task, smooth.jittered(task, start, shares))

    def _attempt(self, task: antopt.Task, x: Array) -> None:
        blocks, loss, space = task.blocks(), smooth.Lagrangian(task), task.space
        length, cost = 1e-3, 3 * (self.gradient_steps + self.newton_products + 3)
        moves = self.moves or int(np.clip(task.remaining / cost / (len(SHARPNESSES) + 2), 2, 60))

        def at(x: Array, weights: Array) -> _OnSphere:
            weights = weights / np.linalg.norm(weights)
            value, slope = loss(x := complex_weights.with_weights(blocks, x, weights))
            return _OnSphere(
                weights,
                x,
                value,
                _horizontal(weights, complex_weights.complex_slope(blocks, weights, slope)),
                slope,
            )

        def weigh(x: Array, weights: Array, effort: int = 1) -> _OnSphere:
            nonlocal length
            here, length = _conjugate_gradients(
                lambda w: at(x, w), at(x, weights), effort * self.gradient_steps, length
            )
            return _newton(lambda w: at(x, w), here, self.newton_products)

        def stage(x: Array) -> Array:
            best = weigh(x, complex_weights.weights_of(blocks, x))

            def envelope(geometry: Array) -> tuple[float, Array]:
                """At the best weights their own change does not count, so the partial derivative is the whole."""
                nonlocal best
                moved = best.x.copy()
                moved[blocks.geometry] = geometry
                here = weigh(moved, best.weights)
                best = here if here.value < best.value else best
                return here.value, here.slope[blocks.geometry]

            if len(part := blocks.geometry):
                box = antopt.Space(space.lower[part], space.upper[part], scales=space.scales[part])
                smooth.lbfgs(envelope, best.x[part], box, moves)
            return weigh(best.x, best.weights, effort=5 if len(part) else moves).x

        smooth.anneal(loss, x, SHARPNESSES, stage)


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"bilevel": Bilevel}

"""What a problem must do. Each check yields what to change."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from antopt.core.capabilities import Differentiable, Minimax, collapse
from antopt.core.problem import Problem
from antopt.core.space import Array

Build = Callable[[], Problem]


def points(problem: Problem, count: int = 3) -> Array:
    return problem.space.from_unit(np.random.default_rng(0).uniform(0.05, 0.95, (count, problem.space.size)))


def _outputs(problem: Problem, X: Array) -> Array:
    result = problem.evaluate(X.copy())
    problem.check_shapes(result, len(X))
    return np.hstack([result.objectives, result.constraints])


def _name(problem: Problem, output: int) -> str:
    return [*(each.name for each in problem.objectives), *(each.name for each in problem.constraints)][output]


def shapes(problem: Problem, build: Build) -> Iterator[str]:
    # With as many designs as variables, a sum over the wrong axis would have the right shape.
    for count in (1, 2 + (problem.space.size == 2)):
        _outputs(problem, X := points(problem, count))
    problem.evaluate(given := X.copy())
    if not np.array_equal(given, X):
        yield "evaluate changes the array that it is given. Work on a copy."


def bounds(problem: Problem, build: Build) -> Iterator[str]:
    space = problem.space
    for name, x in {"lower corner": space.lower, "upper corner": space.upper, "start": space.start}.items():
        if x is not None and not np.isfinite(_outputs(problem, x[None])).all():
            yield f"evaluate gives NaN or infinity at the {name}. Return a large finite value, or narrow the bounds."


def determinism(problem: Problem, build: Build) -> Iterator[str]:
    first, *others = (_outputs(each, points(problem)) for each in (problem, problem, build()))
    if not all(np.allclose(first, other, rtol=1e-12, atol=1e-12, equal_nan=True) for other in others):
        yield "The same designs gave other values. Give every random generator a fixed seed, and keep no state."


def batches(problem: Problem, build: Build) -> Iterator[str]:
    X = points(problem)
    if not np.allclose(
        _outputs(problem, X), [_outputs(problem, x[None])[0] for x in X], atol=1e-6, equal_nan=True
    ):
        yield "A design's values depend on the rest of its batch. Reduce along axis=1 only."


def score(problem: Problem, build: Build) -> Iterator[str]:
    allowances = [0.02 if each.unit.startswith("dB") else 1e-3 for each in problem.objectives]
    for x in points(problem, 2):
        fast, exact = _outputs(problem, x[None])[0], problem.score(x)
        values = [each.sign * exact.objectives[each.name] for each in problem.objectives]
        values += [exact.constraints[each.name] for each in problem.constraints]
        misses = np.abs(fast - values) / (
            np.array(allowances + [c.tolerance for c in problem.constraints]) + 1e-4 * np.abs(fast)
        )
        if misses.max() > 1:
            worst = int(misses.argmax())
            yield (
                f"For {_name(problem, worst)}, evaluate gives {fast[worst]:.6g} and score {values[worst]:.6g}, both as "
                "minimised. Make evaluate finer; and mind that score reports objectives in their natural sign."
            )
            return


def _wrong_slope(
    problem: Problem, function: Callable[[Array], Array], jacobian: Array, x: Array
) -> str | None:
    """The first of some variables by which a Jacobian disagrees with central differences."""
    space = problem.space
    if jacobian.shape != (expected := (len(function(x)), space.size)):
        return f"has the shape {jacobian.shape}, not {expected}"
    real = np.flatnonzero(~space.discrete & (space.upper > space.lower))
    for index in np.random.default_rng(0).permutation(real)[:24]:
        step = 1e-6 * space.scales[index] * np.eye(1, space.size, index)[0]
        measured = (function(x + step) - function(x - step)) / (2 * step.sum())
        sizes = np.maximum(
            np.abs(jacobian * space.scales).max(axis=1) / space.scales[index], np.abs(measured)
        )
        misses = np.abs(measured - jacobian[:, index]) / (2e-3 * sizes + 1e-5)
        if not misses.max() <= 1:
            row = int(np.nan_to_num(misses, nan=np.inf).argmax())
            where = f"in row {row} by {space.names[index]}"
            return (
                f"has {jacobian[row, index]:.6g} {where}, where finite differences give {measured[row]:.6g}"
            )
    return None


def derivatives(problem: Any, build: Build) -> Iterator[str]:
    x, elsewhere = points(problem, 2)
    values = _outputs(problem, x[None])[0]
    if problem.offers(Differentiable):
        gradient = problem.gradient(x)
        if np.shape(gradient.values) != values.shape or not np.allclose(gradient.values, values, atol=1e-5):
            yield "gradient's values are not evaluate's. Stack the minimised objectives, then the constraints."
        elif fault := _wrong_slope(
            problem, lambda x: _outputs(problem, x[None])[0], np.asarray(gradient.jacobian), x
        ):
            yield f"The gradient {fault}. Correct that derivative; rows are the objectives, then the constraints."
    if problem.offers(Minimax):
        groups = problem.terms(x)
        if [len(group.values) for group in groups] != [
            len(group.values) for group in problem.terms(elsewhere)
        ]:
            yield "The number of terms changes with x. Return the same terms at every x, inactive ones too."
        elif not np.allclose(collapse(groups, len(values)).values, values, atol=1e-5):
            yield "The maxima of the terms do not add up to evaluate's values. Check each group's `output`."
        elif fault := _wrong_slope(
            problem,
            lambda x: np.concatenate([g.values for g in problem.terms(x)]),
            np.vstack([g.jacobian for g in groups]),
            x,
        ):
            yield f"The terms' Jacobian {fault}. Correct that derivative."


CHECKS = (shapes, bounds, determinism, batches, score, derivatives)

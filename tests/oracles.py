"""Slow, plain ways to get the same numbers, sharing none of antopt's formulas."""

import numpy as np
from pytest import approx

import antopt


def unpack(design):
    return np.array(design["positions"]), np.array(design["weights"]) @ [1, 1j]


def line_field(design, u):
    positions, weights = unpack(design)
    return np.abs(np.exp(2j * np.pi * np.outer(u, positions[:, 0])) @ weights)


def line_levels_db(design, start_deg, stop_deg, look_deg=0, samples=20_001):
    """Levels on a dense grid of angles from broadside."""
    u = np.sin(np.radians(np.linspace(start_deg, stop_deg, samples)))
    return 20 * np.log10(line_field(design, u) / line_field(design, [np.sin(np.radians(look_deg))]) + 1e-300)


def line_directivity_dbi(design, look_deg=0):
    u, weights = np.polynomial.legendre.leggauss(400)
    look = line_field(design, [np.sin(np.radians(look_deg))])[0]
    return 10 * np.log10(2 * look**2 / (weights @ line_field(design, u) ** 2))


def central_differences(function, x, step=1e-6):
    step = np.broadcast_to(step, len(x))
    return np.column_stack([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in np.diag(step)])


def outputs(problem, x):
    result = problem.evaluate(np.asarray(x)[None])
    return np.append(result.objectives, result.constraints)


def interior_points(problem, count, seed=0):
    return problem.space.from_unit(
        np.random.default_rng(seed).uniform(0.05, 0.95, (count, problem.space.size))
    )


def check_derivatives(problem):
    """The gradient and the terms against central differences, along a few random directions."""
    (x,) = interior_points(problem, 1)
    ways = np.random.default_rng(1).normal(size=(len(x), 4)) * problem.space.scales[:, None] / len(x) ** 0.5

    def check(jacobian, function):
        expected = central_differences(lambda t: function(x + ways @ t), np.zeros(4))
        assert jacobian @ ways == approx(expected, abs=1e-3 * np.abs(expected).max())

    gradient = problem.gradient(x)
    assert gradient.values == approx(outputs(problem, x), abs=1e-6)
    check(gradient.jacobian, lambda x: outputs(problem, x))
    if problem.offers(antopt.Minimax):
        groups = problem.terms(x)
        sums = np.bincount([g.output for g in groups], [g.largest()[0] for g in groups])
        assert sums == approx(gradient.values, abs=1e-6)
        check(
            np.vstack([g.jacobian for g in groups]),
            lambda x: np.concatenate([g.values for g in problem.terms(x)]),
        )

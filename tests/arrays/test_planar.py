"""Planar and 3-D arrays against dense sampling and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

import antopt
from antopt import arrays
from antopt.arrays.field.uv_grid import grid_axis, grid_field
from oracles import central_differences, check_derivatives, interior_points, unpack


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("bicriterion-hex37", [5.414, 16.721, 23.888, 22.135]),
        ("bicriterion-subarrays100", [-0.718, 29.610, 35.829, 28.891]),
    ],
)
def test_starts(spec, expected):
    problem = antopt.get_problem(spec)
    scored = antopt.score(problem, problem.start)
    assert [scored.value, *(scored.metrics[f"{name}_dbi"] for name in ("mean", "peak", "outside"))] == approx(
        expected, abs=0.002
    )
    assert scored.feasible


@given(st.integers(0, 10**6), st.sampled_from([3, 40, 600]))
def test_the_grid_is_the_direct_sum(seed, count):
    rng, axis = np.random.default_rng(seed), grid_axis(6, 1)
    positions, weights = rng.normal(size=(count, 3)) * [3, 3, 0], rng.normal(size=(count, 2)) @ [1, 1j]
    phases = axis[:, None, None] * positions[:, 0] + axis[:, None] * positions[:, 1]
    assert grid_field(positions, weights, axis) == approx(np.exp(2j * np.pi * phases) @ weights, abs=1e-9)


def unit(theta_deg, phi_deg):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def level_db(design, directions, look, exponent):
    positions, weights = unpack(design)

    def power(u):
        element = np.maximum(u[..., 2], 0) ** exponent if exponent else 1
        return np.abs(np.exp(2j * np.pi * u @ positions.T) @ weights) ** 2 * element

    return 10 * np.log10(power(directions) / power(look) + 1e-30)


LOOK = unit(35, 20)
REGIONS = {
    "outside": (
        [arrays.outside_cone(LOOK, 65)],
        lambda t, p: np.minimum(np.cos(np.radians(65)) - unit(t, p) @ LOOK, 90 - t),
    ),
    "sphere": ([arrays.outside_cone(LOOK, 20, 180)], lambda t, p: np.cos(np.radians(20)) - unit(t, p) @ LOOK),
    "cone": (
        [arrays.cone(unit(50, 200), 8)],
        lambda t, p: unit(t, p) @ unit(50, 200) - np.cos(np.radians(8)),
    ),
    "sector": (
        arrays.sector((40, 70), (100, 330)),
        lambda t, p: np.min([t - 40, 70 - t, p - 100, 330 - p], axis=0),
    ),
}


@pytest.mark.parametrize("name", REGIONS)
@pytest.mark.parametrize(("height", "exponent"), [(0, 0), (0, 1.3), (1, 0)], ids=["flat", "cosine", "3-D"])
def test_zone_peaks_against_dense_sampling(name, height, exponent):
    regions, depth = REGIONS[name]
    problem = arrays.ArrayProblem(
        model=arrays.Cosine(exponent) if exponent else None,
        layout=arrays.FixedLayout(np.random.default_rng(2).uniform(-1.5, 1.5, (9, 3)) * [1, 1, height]),
        amplitudes=arrays.Taper(9),
        phases=arrays.FreePhases(9),
        look=LOOK,
        goals=[arrays.minimize("peak_db", arrays.PeakLevel(*regions))],
    )
    (x,) = interior_points(problem, 1)
    scored = antopt.score(problem, x)
    theta, phi = np.meshgrid(np.linspace(0, 180, 361), np.linspace(0, 360, 721))
    levels = np.where(
        depth(theta, phi) >= 0, level_db(scored.design, unit(theta, phi), LOOK, exponent), -np.inf
    )
    top = np.unravel_index(levels.argmax(), levels.shape)
    polished = minimize(
        lambda a: -level_db(scored.design, unit(*a), LOOK, exponent),
        [theta[top], phi[top]],
        constraints={"type": "ineq", "fun": lambda a: depth(*a)},
        tol=1e-10,
    )
    assert scored.value == approx(-polished.fun, abs=0.002)
    assert problem.evaluate(x[None]).objectives[0, 0] == approx(scored.value, abs=0.01)
    check_derivatives(problem)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3.5])
def test_a_cosine_element_has_the_closed_form_directivity(exponent):
    problem = arrays.ArrayProblem(
        model=arrays.Cosine(exponent),
        layout=arrays.FixedLayout([[0, 0, 0], [0.3, 0.4, 0]]),
        amplitudes=arrays.Taper(2),
        look=arrays.direction(0, 0),
        goals=[arrays.maximize("dbi", arrays.Directivity())],
    )
    assert antopt.score(problem, [1, 0]).value == approx(10 * np.log10(2 * (exponent + 1)), abs=1e-4)


@pytest.mark.parametrize(
    "spec", ["bicriterion-hex37:spacing=tiles", "tokan-nulls10", "blank-yagi6:form=pareto"]
)
@pytest.mark.parametrize("sharpness", [6, 60])
def test_smoothed_outputs_bound_the_true_ones_and_have_their_gradient(spec, sharpness):
    problem = antopt.get_problem(spec)
    (x,) = interior_points(problem, 1, seed=4)
    smooth, ways = problem.smoothed(x, sharpness), np.random.default_rng(0).normal(size=(len(x), 3))
    expected = central_differences(lambda t: problem.smoothed(x + ways @ t, sharpness).values, np.zeros(3))
    assert smooth.jacobian @ ways == approx(expected, abs=5e-3 * np.abs(expected).max())
    assert (smooth.values >= problem.gradient(x).values - 1e-9).all()


def test_bilevel_improves_the_small_array_within_its_limits():
    record = antopt.solve(problem := antopt.get_problem("bicriterion-hex37"), "bilevel", budget=700)
    assert (record.feasible, record.value < antopt.score(problem, problem.start).value - 1) == (True, True)


@pytest.mark.slow
def test_bilevel_beats_the_paper_within_its_limits():
    problem = antopt.get_problem("bicriterion-subarrays100:spacing=centres,min_mean_dbi=29.05")
    record = antopt.solve(problem, "bilevel")
    assert record.metrics["gap_db"] > 17.2
    assert max(record.constraints.values()) <= 0
    assert problem.evaluate(np.array([record.x])).objectives[0, 0] == approx(record.value, abs=0.02)

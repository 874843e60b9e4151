"""The kernel and the referee against brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.signal.windows import chebwin

import antopt
from antopt import arrays
from antopt.arrays.field import kernel
from oracles import line_directivity_dbi, line_field, line_levels_db

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(1, 70), st.floats(0.1, 500))
def test_array_factor(seed, count, size):
    rng = np.random.default_rng(seed)
    positions, directions = rng.uniform(-size, size, (2, count, 3)), rng.uniform(-1, 1, (9, 3))
    currents = rng.normal(size=(2, count)) + 1j * rng.normal(size=(2, count))
    expected = np.einsum("bn,bnd->bd", currents, np.exp(2j * np.pi * positions @ directions.T))
    assert kernel.array_factor(positions, currents, directions) == approx(expected, abs=1e-9)


@given(seeds, st.integers(2, 30), st.floats(-1, 0.9), st.floats(0, 2))
def test_line_peak(seed, count, low, width):
    rng = np.random.default_rng(seed)
    positions = arrays.along_x(np.cumsum(rng.uniform(0.1, 1.2, count)))
    weights = rng.normal(size=count) + 1j * rng.normal(size=count)
    high = min(low + width, 1)
    expected = line_field(arrays.design(positions, weights), np.linspace(low, high, 20_001)).max() ** 2
    assert kernel.line_peak(positions[None], weights[None], low, high, False)[0] == approx(expected, rel=1e-4)


@pytest.mark.parametrize("level_db", [50, 60, 70, 80, 100])
@pytest.mark.parametrize("element", [None, "cosine"])
@pytest.mark.parametrize("past_null", [False, True])
def test_a_narrow_first_sidelobe_does_not_hide_between_samples(level_db, element, past_null):
    rng, ripple = np.random.default_rng(level_db), 10 ** (-level_db / 20)
    for count in (16, 24, 40):
        edge = 2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(1 / ripple) / (count - 1)))
        x, dolph = (np.arange(count) - (count - 1) / 2) / 2, chebwin(count, level_db)
        arc, _ = arrays.BROADSIDE.both_sides(0 if past_null else np.degrees(np.arcsin(edge)), 90, past_null)
        problem = arrays.ArrayProblem(
            layout=arrays.FixedLayout(arrays.along_x(x)),
            amplitudes=arrays.Taper(count),
            model=arrays.Cosine(1) if element else None,
            look=arrays.BROADSIDE.direction(0),
            goals=[arrays.minimize("level", arrays.PeakLevel(arc))],
        )
        for _ in range(30):
            bump = rng.normal() * np.cos(2 * np.pi * x * (edge + 2 * rng.random() / count))
            weights = dolph / dolph.sum() + ripple * bump / count
            weights = np.abs(weights) / weights.max()
            found = problem.evaluate(weights).objectives[0, 0]
            assert found == approx(problem.score(weights).objectives["level"], abs=0.01)


def peak(design, start, stop, look=0):
    return line_levels_db(design, start, stop, look).max()


def past_first_null(design):
    levels = line_levels_db(design, 0, 90)
    return levels[np.argmax(np.diff(levels) > 0) :].max()


def endfire_excess(design):
    first, second = (90 - np.degrees(np.arccos(1 - 4 * (i - 2.92 / (2 * np.pi)) / 19)) for i in (1, 2))
    return max(peak(design, second, first, 90) + 35, peak(design, -90, second, 90) + 15)


def nulls_fitness(design):
    nulls = sum(max(peak(design, angle, angle), -80) for angle in (40, 50, 70))
    return peak(design, 14, 90) - 2 * line_directivity_dbi(design) + nulls


def broad_null_fitness(design):
    mean = 20 * np.log10(np.mean(10 ** (line_levels_db(design, 24, 90) / 20)))
    return peak(design, 6, 90) - 2 * line_directivity_dbi(design) + mean


BRUTE_FORCE = {
    "blank-thinned15": lambda design: peak(design, 4, 90),
    "tokan-nulls10": nulls_fitness,
    "tokan-broadnull24": broad_null_fitness,
    "tokan-broadnull24:form=spec": lambda design: peak(design, 6, 90),
    "koziel-endfire:n=20": endfire_excess,
    "classic-chebyshev:n=25": lambda design: peak(design, 7, 90),
    "classic-sparse": past_first_null,
    "classic-thinned200": lambda design: peak(design, 0.73, 90),
}


@pytest.mark.parametrize("spec", BRUTE_FORCE)
@pytest.mark.slow
def test_random_and_optimised_designs_against_brute_force(spec):
    problem = antopt.get_problem(spec)
    optimised = antopt.solve(problem, "scipy-slsqp" if problem.space.continuous else "scipy-de", budget=1500)
    for x in [*problem.space.sample(np.random.default_rng(3), 3), np.array(optimised.x)]:
        scored = antopt.score(problem, x)
        assert scored.value == approx(BRUTE_FORCE[spec](scored.design), abs=0.003)
        assert problem.evaluate(x[None]).objectives[0, 0] == approx(scored.value, abs=0.01)


def test_a_design_without_field_gets_the_finite_worst_value():
    problem = antopt.get_problem("classic-chebyshev")
    off = np.zeros(problem.space.size)
    others = problem.evaluate(problem.space.sample(np.random.default_rng(0), 50)).objectives
    assert others.max() < problem.evaluate(off[None]).objectives[0, 0] < np.inf
    assert np.isfinite(problem.gradient(off).jacobian).all()
    assert antopt.score(problem, off).broken == ["there is no field in the look direction"]


@pytest.mark.parametrize(
    ("spec", "change", "rule"),
    [
        ("blank-thinned15", lambda r, w: (r, w * np.linspace(0.5, 1, 15)), "equal amplitudes"),
        ("blank-thinned15", lambda r, w: (r, w * np.exp(0.1j * np.arange(15))), "in phase"),
        ("blank-thinned15", lambda r, w: (r * 1.1, w), "aperture is 15.4"),
        ("blank-thinned15", lambda r, w: (r + np.outer(np.eye(15)[3], [0.7, 0, 0]), w), "least spacing"),
        ("blank-thinned15", lambda r, w: (r + np.outer(np.eye(15)[3], [0, 0.2, 0]), w), "x axis"),
        ("tokan-nulls10", lambda r, w: (r, w * [0.1, *[1] * 8, 0.1]), "ratio is 10"),
        ("tokan-nulls10", lambda r, w: (r, w * np.linspace(0.6, 1, 10)), "as symmetric ones do"),
        ("classic-sparse", lambda r, w: (r + np.outer(np.eye(17)[3], [0.05, 0, 0]), w), "must be symmetric"),
        ("classic-chebyshev", lambda r, w: (r * 1.01, w), "positions are fixed"),
        ("classic-thinned200", lambda r, w: (r, w * np.hamming(200)), "off, or on"),
        ("koziel-endfire", lambda r, w: (r * 3, w), "greatest spacing"),
    ],
)
def test_broken_rules_are_named(spec, change, rule):
    problem = antopt.get_problem(spec)
    design = arrays.design(*change(*arrays.unpack(problem.score(problem.space.start).design)))
    scored = antopt.score(problem, design)
    assert not scored.feasible
    assert any(rule in each for each in scored.broken), scored.broken


@pytest.mark.parametrize("spec", ["blank-thinned15", "tokan-nulls10", "koziel-endfire", "classic-chebyshev"])
@given(seeds)
def test_a_line_scores_alike_in_any_frame_order_and_scale(spec, seed):
    problem, rng = antopt.get_problem(spec), np.random.default_rng(seed)
    expected = antopt.score(problem, problem.space.sample(rng, 1)[0])
    positions, weights = arrays.unpack(expected.design)
    order = rng.permutation(len(weights))
    moved = np.roll(positions, rng.integers(3), axis=1)[order] + rng.normal(size=3)
    scored = antopt.score(problem, arrays.design(moved, weights[order] * (3 - 2j)))
    assert (scored.value, scored.feasible) == (approx(expected.value, abs=1e-6), expected.feasible)

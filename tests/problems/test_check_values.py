"""Values from the papers' tables, closed forms and separate code."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal.windows import chebwin

import antopt
from antopt_problems.chebyshev import chebyshev_level_db


def start(spec):
    problem = antopt.get_problem(spec)
    return antopt.score(problem, problem.space.start)


def published(spec):
    problem = antopt.get_problem(spec)
    return antopt.score(problem, problem.reference.design)


@pytest.mark.parametrize(
    ("spec", "value"),
    [
        ("blank-scatterer4", -7.294),
        ("blank-thinned15", 0),
        ("blank-scanned16", 0),
        ("blank-yagi6", -6.870),
        ("koziel-endfire:n=10", 25.343),
        ("koziel-endfire:n=20,min_spacing=0.167", 25.145),
        ("koziel-endfire:n=40", 25.095),
    ],
)
def test_starts(spec, value):
    assert start(spec).value == approx(value, abs=0.002)


@pytest.mark.parametrize(
    ("spec", "value", "feasible"),
    [
        ("blank-scatterer4", -11.701, True),
        ("blank-thinned15", -15.325, True),
        ("blank-scanned16", -11.425, True),
        ("blank-yagi6", -8.998, True),
        ("tokan-nulls10", -264.249, True),
        ("tokan-nulls10:form=spec", -24.513, False),
        ("tokan-broadnull24", -113.767, True),
        ("tokan-broadnull24:form=spec", -26.037, False),
    ],
)
def test_published_designs(spec, value, feasible):
    scored = published(spec)
    assert (scored.value, scored.feasible) == (approx(value, abs=0.002), feasible)
    assert antopt.score(spec, scored.x).value == approx(scored.value, abs=1e-6)


@pytest.mark.parametrize(("n", "dbi", "level"), [(10, 12.16, -9.66), (20, 15.36, -9.86), (40, 18.48, -9.90)])
def test_hansen_woodyard(n, dbi, level):
    metrics = start(f"koziel-endfire:n={n}").metrics
    assert (metrics["directivity_dbi"], metrics["peak_sidelobe_db"]) == approx((dbi, level), abs=0.006)


@pytest.mark.parametrize("n", [5, 7, 33, 400])
def test_other_endfire_sizes_start_feasible(n):
    assert start(f"koziel-endfire:n={n}").feasible


def test_tokan_tables():
    def row(metrics):
        return [10 ** (metrics["directivity_dbi"] / 10), *(metrics[f"null_{a}_db"] for a in (40, 50, 70))]

    assert row(published("tokan-nulls10").metrics) == approx([11.14, -85.3, -63.9, -74.9], abs=0.05)
    assert row(start("tokan-nulls10").metrics) == approx([12.45, -35.8, -25.7, -31.7], abs=0.05)
    assert published("tokan-nulls10").metrics["beamwidth_deg"] == approx(9.87, abs=0.005)
    assert published("tokan-broadnull24").metrics["broad_null_db"] == approx(-34.8, abs=0.05)


@pytest.mark.filterwarnings("ignore:This window")
@pytest.mark.parametrize(("n", "edge_deg"), [(4, 60), (5, 40), (24, 7), (31, 9), (200, 1.3)])
def test_dolph_chebyshev_weights_give_the_closed_form(n, edge_deg):
    level = chebyshev_level_db(n, edge_deg)
    problem = antopt.get_problem(f"classic-chebyshev:n={n},edge_deg={edge_deg}")
    x = chebwin(n, -level)[n // 2 :]
    assert antopt.score(problem, x).value == approx(level, abs=1e-4)
    assert problem.evaluate(x[None]).objectives[0, 0] == approx(level, abs=1e-4)
    assert chebyshev_level_db(24, 7) == approx(-32.460, abs=5e-4)


@pytest.mark.parametrize(
    ("x", "value"),
    [
        ([0.2, 0.4, 0.6, 0.8, 1, 0.5, 10, -20, 30, -40, 50, -60], -1.2735031),
        ([0.9, 0.6, 0.3, 0.3, 0.6, 0.9, -30, 20, -10, 10, -20, 30], -4.1681740),
    ],
)
def test_cec2011_matches_the_organisers_code(x, value):
    scored = antopt.score("classic-cec2011", np.array(x))
    assert scored.value == approx(value, abs=1e-6)
    assert antopt.score("classic-cec2011", scored.design).value == approx(value, abs=1e-6)

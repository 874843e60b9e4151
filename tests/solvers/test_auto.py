"""The convex solver's proofs, and the choices of `auto`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE
from antopt.core.errors import SolverError
from antopt_problems.chebyshev import chebyshev_level_db

SIDELOBES = arrays.minimize("sidelobes", arrays.PeakLevel(*BROADSIDE.both_sides(12)))


def line(*goals, count=16, **parts):
    parts = {"amplitudes": arrays.Taper(count), "look": BROADSIDE.direction(0), **parts}
    return arrays.ArrayProblem(layout=arrays.FixedLayout(arrays.line(count, 0.5)), goals=goals, **parts)


@settings(max_examples=12)
@given(st.integers(4, 200), st.floats(20, 60))
def test_chebyshev_to_the_closed_form_with_a_true_bound(n, depth_db):
    edge = np.degrees(
        np.arcsin(2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(10 ** (depth_db / 20)) / (n - 1))))
    )
    record = antopt.solve(f"classic-chebyshev:n={n},edge_deg={edge}")
    assert chebyshev_level_db(n, edge) == approx(-depth_db)
    assert -depth_db - 0.005 < record.bound <= -depth_db <= record.value + 1e-9 < -depth_db + 0.005


def test_the_scatterer_optimum_is_proved(cli):
    record = cli("solve", "blank-scatterer4", "--json").data
    assert (record["objectives"]["peak_sidelobe_db"], record["bound"]) == approx(
        (-11.763, -11.763), abs=0.002
    )
    assert record["evaluations"] == record["counts"]["points"] + 4 * record["counts"]["convex_solves"]
    assert "of the best possible" in cli("solve", "blank-scatterer4").stdout


def test_the_greatest_directivity_of_a_half_wave_line_is_its_count():
    record = antopt.solve(
        line(arrays.maximize("dbi", arrays.Directivity()), phases=arrays.FreePhases(16)), "convex"
    )
    assert record.value == approx(10 * np.log10(16), abs=1e-4)
    assert record.value <= record.bound < record.value + 0.001


@pytest.mark.parametrize(
    "parts",
    [
        {"amplitudes": arrays.Taper(16, max_ratio=2.5)},
        {"phases": arrays.FreePhases(16), "look": BROADSIDE.direction(3)},
        {"model": arrays.Cosine(1.5)},
    ],
)
def test_no_local_search_beats_the_bound_and_sqp_meets_it(parts):
    limits = (
        arrays.at_most("jammer", arrays.PeakLevel(BROADSIDE.arc(30, 34)), -38),
        arrays.at_most("power", arrays.MeanLevel(BROADSIDE.arc(50, 90)), -30),
        arrays.at_least("dbi", arrays.Directivity(), 11),
    )
    proved, local = (
        antopt.solve(line(SIDELOBES, *limits, **parts), name, budget=1500) for name in ("convex", "minimax")
    )
    assert max(proved.constraints.values()) <= 0
    assert proved.bound <= local.value
    assert local.value == approx(proved.value, abs=0.01)


def test_conflicting_limits_are_named_with_the_amount():
    limits = {
        "mask": lambda give: arrays.at_most("mask", SIDELOBES.measure, -32 + give),
        "gain": lambda give: arrays.at_least("gain", arrays.Directivity(), 11.8 - give),
        "easy": lambda give: arrays.at_most("easy", arrays.PeakLevel(BROADSIDE.at(60)), -10),
    }
    record = antopt.solve(line(SIDELOBES, *(limit(0) for limit in limits.values())))
    assert (record.feasible, record.bound) == (False, None)
    assert "The limits on mask and gain conflict" in record.notes[-1]
    amount = float(record.notes[-1].split("by ")[1].split()[0])
    for give, feasible in ((amount - 0.03, False), (amount + 0.01, True)):
        assert antopt.solve(line(SIDELOBES, *(limit(give) for limit in limits.values()))).feasible == feasible


@pytest.mark.parametrize(
    "parts",
    [
        {"amplitudes": arrays.Taper(16, max_ratio=3), "phases": arrays.FreePhases(16)},
        {
            "model": arrays.Dipoles(arrays.Wires((0.5,) * 16, (True,) * 16)),
            "look": arrays.AZIMUTH.direction(90),
        },
        {"amplitudes": arrays.Thinning(16)},
    ],
)
def test_no_bound_is_claimed_where_the_problem_is_not_convex(parts):
    assert antopt.solve(line(SIDELOBES, **parts), "convex").status == "skipped"
    assert antopt.solve(line(SIDELOBES, **parts), budget=60).bound is None


def test_a_bound_that_the_design_disproves_is_an_error():
    class Boaster:
        def solve(self, task):
            task.evaluate(task.space.start)
            task.report_bound(0)

    with pytest.raises(SolverError, match="which its design beats"):
        antopt.solve(line(SIDELOBES), Boaster())


@pytest.mark.parametrize(
    ("problem", "choice", "budget", "level"),
    [
        ("blank-thinned15", "minimax SQP", 3000, -16),
        ("tokan-nulls10:form=spec", "minimax SQP", 600, -26.9),
        ("koziel-endfire:n=20", "minimax SQP", 1500, -6.5),
        ("classic-thinned200", "tabu", 4000, -22.8),
        ("classic-cec2011", "CMA-ES", 5000, -18),
        ("bicriterion-hex37", "smoothed", 1500, -10.5),
        ("jacobsson-ring40", "basin hopping", 120, 0.0212),
    ],
)
def test_auto_says_what_it_chose_and_does_well(problem, choice, budget, level):
    record = antopt.solve(problem, budget=budget, target=level)
    assert choice in record.notes[0]
    assert record.feasible
    assert record.value <= level


def test_auto_traces_a_convex_front_with_proved_points():
    record = antopt.pareto(line(SIDELOBES, arrays.maximize("dbi", arrays.Directivity())), budget=4000)
    assert record.counts["convex_solves"] > 0
    sidelobes, dbi = record.objectives.values()
    assert antopt.solve(line(SIDELOBES, arrays.at_least("dbi", arrays.Directivity(), dbi))).bound == approx(
        sidelobes, abs=0.05
    )


def test_auto_on_whole_and_real_variables_together():
    problem = arrays.ArrayProblem(
        layout=arrays.SharedSlack(16, 8.5, 0.5),
        amplitudes=arrays.Thinning(16),
        look=BROADSIDE.direction(0),
        goals=[SIDELOBES],
    )
    record = antopt.solve(problem, budget=1500)
    assert "in turn" in record.notes[0]
    assert record.value < antopt.solve(problem, "scipy-de", budget=1500).value

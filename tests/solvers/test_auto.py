"""The choices of `auto`."""

import pytest

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE
from marks import slow_case

SIDELOBES = arrays.minimize("sidelobes", arrays.PeakLevel(*BROADSIDE.both_sides(12)))


def line(*goals, count=16, **parts):
    parts = {"amplitudes": arrays.Taper(count), "look": BROADSIDE.direction(0), **parts}
    return arrays.ArrayProblem(layout=arrays.FixedLayout(arrays.line(count, 0.5)), goals=goals, **parts)


@pytest.mark.parametrize(
    ("problem", "choice", "budget", "level"),
    [
        ("blank-thinned15", "minimax SQP", 3000, -16),
        ("tokan-nulls10:form=spec", "minimax SQP", 600, -26.9),
        ("koziel-endfire:n=20", "minimax SQP", 1500, -6.5),
        ("classic-thinned200", "tabu", 4000, -22.8),
        ("classic-thinned-planar:side=20,count=150,edge_deg=9,outline=disc", "tabu", 1500, -24),
        ("classic-sparse:n=60,aperture=45", "density tapers", 6000, -23),
        ("koziel-endfire", "minimax SQP", 3000, -0.45),
        ("koziel-endfire:min_spacing=0.167", "minimax SQP", 3000, -0.4),
        slow_case("classic-cec2011", "CMA-ES", 5000, -18),
        ("bicriterion-hex37", "smoothed", 1500, -10.5),
        ("jacobsson-ring40", "basin hopping", 120, 0.0212),
    ],
)
def test_auto_says_what_it_chose_and_does_well(problem, choice, budget, level):
    record = antopt.solve(problem, budget=budget, target=level)
    assert choice in record.notes[-1]
    assert record.feasible
    assert record.value <= level


def test_auto_on_whole_and_real_variables_together():
    problem = arrays.ArrayProblem(
        layout=arrays.SharedSlack(16, 8.5, 0.5),
        amplitudes=arrays.Thinning(16),
        look=BROADSIDE.direction(0),
        goals=[SIDELOBES],
    )
    record = antopt.solve(problem, budget=1500)
    assert "in turn" in record.notes[-1]
    assert record.value < antopt.solve(problem, "scipy-de", budget=1500).value


@pytest.mark.slow
def test_mirrored_ends_and_melted_layouts_pay():
    """Kicks alone stay near -13 dB on the first, and stiff limits near -11.3 on the second."""
    assert antopt.solve("koziel-endfire:n=40", budget=30_000, target=-14.4, seed=3).value <= -14.4
    assert antopt.solve("bicriterion-hex37", budget=2000).value <= -11.4

"""The papers' own methods reach what the papers claim."""

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE
from marks import slow_case
from oracles import line_levels_db

ROUNDED = "resolution_db=0.1,resolution_deg=1"


@pytest.mark.parametrize(
    ("problem", "solver", "measurements", "level_db"),
    [
        ("blank-scatterer4", "empirical-v1:inner_budget=300", 2, -11.7),
        ("blank-scatterer4", "empirical-v1:inner=scipy-de", 2, -11),
        slow_case("blank-scanned16", "empirical-v1:rounds=3,inner_budget=700", 4, -12.5),
        slow_case("blank-scanned16:model=nec", f"empirical-v1:rounds=3,inner_budget=700,{ROUNDED}", 4, -11.5),
        slow_case("blank-yagi6", "empirical-v2", 15, -11),
        ("blank-yagi6", f"empirical-v2:{ROUNDED}", 8, -8.9),
        slow_case("blank-yagi6:model=nec", "empirical-v2", 26, -9.53),
    ],
)
def test_empirical_loops(problem, solver, measurements, level_db):
    record = antopt.solve(problem, solver, budget=measurements)
    assert record.feasible
    assert record.value <= level_db
    assert record.counts == {"measurements": len(record.notes)}


def test_the_blueprint_holds_no_coupling():
    plan = antopt.Task(antopt.get_problem("blank-yagi6")).blueprint()
    assert plan.score(plan.start).objectives["peak_sidelobe_db"] == approx(0, abs=1e-9)  # one lone dipole


def test_empirical_solvers_say_what_they_cannot_do(cli):
    assert "cannot move passive" in antopt.solve("blank-yagi6", "empirical-v1").cause
    assert "array of wires" in antopt.solve("blank-thinned15", "empirical-v2").cause
    assert "one plane can tell" in antopt.solve("koziel-endfire", "empirical-v1").cause
    assert (
        "Too few pattern samples"
        in cli("solve", "blank-yagi6", "-s", "empirical-v2:samples=12", status=2).stderr
    )


@pytest.mark.parametrize(
    ("problem", "published"), [("tokan-nulls10", -264.249), slow_case("tokan-broadnull24", -113.767)]
)
def test_pattern_search_beats_the_published_designs(problem, published):
    assert antopt.solve(problem, "gps", target=published - 0.01).value < published


@pytest.mark.parametrize("n", [10, 20, 40])
@pytest.mark.parametrize("spacing", [0.125, 0.167])
def test_minimax_beats_koziels_tables(n, spacing):
    problem = antopt.get_problem(f"koziel-endfire:n={n},min_spacing={spacing}")
    record = antopt.solve(problem, "minimax", budget=1000, target=problem.reference.paper - 0.01)
    assert record.feasible
    assert record.value < record.paper
    assert record.counts["derivatives"] <= 300


def test_minimax_on_a_strangers_terms():
    class BestCubic(antopt.Problem):
        """The cubic nearest to t^4 on [-1, 1] misses by 1/8."""

        space = antopt.Space([-2] * 4, [2] * 4)
        t = np.cos(np.linspace(0, np.pi, 41))
        basis = np.vstack([np.vander(t, 4), -np.vander(t, 4)])
        goal = np.append(t**4, -(t**4))

        def evaluate(self, X):
            return antopt.Evaluation((X @ self.basis.T - self.goal).max(axis=1))

        def terms(self, x):
            return [antopt.Terms(self.basis @ x - self.goal, self.basis)]

    assert antopt.solve(BestCubic(), "minimax", budget=300).value == approx(1 / 8, abs=1e-6)


@pytest.mark.parametrize(
    ("desired", "by_hand"),
    [
        (arrays.flat_top, lambda angles: 0),
        (
            arrays.cosecant_squared(10),
            lambda angles: 20 * np.log10(np.sin(np.radians(10)) / np.sin(np.radians(angles))),
        ),
        (
            arrays.tabulated([40, 10, 20], [-9, 0, -1]),
            lambda angles: np.interp(angles, [10, 20, 40], [0, -1, -9]),
        ),
    ],
)
def test_shaped_beams(desired, by_hand):
    problem = arrays.ArrayProblem(
        layout=arrays.FixedLayout(arrays.line(12, 0.5)),
        amplitudes=arrays.Taper(12),
        phases=arrays.FreePhases(12),
        look=BROADSIDE.direction(10),
        goals=[arrays.minimize("ripple_db", arrays.ShapeError(BROADSIDE.arc(10, 40), desired))],
    )
    record = antopt.solve(problem, "minimax", budget=400)
    error = line_levels_db(record.design, 10, 40, 10) - by_hand(np.linspace(10, 40, 20_001))
    assert record.value == approx(np.abs(error).max(), abs=0.003)
    assert record.value < 1


PAPER = """
    import antopt
    from antopt import Case, Claim

    @antopt.hookimpl
    def antopt_papers():
        level = "peak_sidelobe_db"
        return {"mine": antopt.Paper("A paper.", [
            Case("Start", "blank-thinned15", [Claim("a", 0, level), Claim("b", 1, level, why="A misprint.")], "start"),
            Case("Best", "blank-thinned15", [Claim("c", -5, level, better="lower"),
                                             Claim("d", -50, level, better="lower")],
                 solver="random", budget=200),
            Case("Exploit", "blank-yagi6", [Claim("e", -8.9, level, better="lower")],
                 antopt.get_problem("blank-yagi6").reference.design, "minimax", 500),
        ])}
"""


@pytest.mark.slow
def test_reproduce_is_driven_by_what_a_plugin_declares(cli, write):
    words = "--plugin", write("mine.py", PAPER), "reproduce", "mine"
    found = cli(*words, "--json").data
    assert [each["verdict"] for each in found] == [
        "reproduces", "differs", "method beats it", "method misses it", "differs; method beats it in its model only",
    ]  # fmt: skip
    assert "[1] A misprint." in cli(*words).stdout


@pytest.mark.slow
def test_reproduce_shows_how_coupling_fills_the_nulls():
    found = {(each.case, each.quantity): each for each in antopt.reproduce("tokan")}
    free, coupled = (found["Table 1, GPS", f"{kind}null at 40 (dB)"] for kind in ("", "coupled "))
    assert coupled.printed > free.printed + 20
    assert found["Table 1, uniform", "null at 50 (dB)"].verdict == "reproduces"
    assert "does not hold" in found["Table 2, GPS", "broad null, peak (dB)"].why

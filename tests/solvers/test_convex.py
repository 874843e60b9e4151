"""The convex solver's proofs."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE
from antopt.arrays.field import lattice
from antopt.core.errors import SolverError
from antopt_problems.chebyshev import chebyshev_level_db
from antopt_solvers.convex.interior import Iterate
from sweep.generator import generate

SIDELOBES = arrays.minimize("sidelobes", arrays.PeakLevel(*BROADSIDE.both_sides(12)))


def line(*goals, count=16, **parts):
    parts = {"amplitudes": arrays.Taper(count), "look": BROADSIDE.direction(0), **parts}
    return arrays.ArrayProblem(layout=arrays.FixedLayout(arrays.line(count, 0.5)), goals=goals, **parts)


@settings(max_examples=8)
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
@pytest.mark.slow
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


@pytest.mark.parametrize("method", ["interior", "clarabel"])
def test_conflicting_limits_are_named_with_the_amount(method):
    limits = {
        "mask": lambda give: arrays.at_most("mask", SIDELOBES.measure, -32 + give),
        "gain": lambda give: arrays.at_least("gain", arrays.Directivity(), 11.8 - give),
        "easy": lambda give: arrays.at_most("easy", arrays.PeakLevel(BROADSIDE.at(60)), -10),
    }
    record = antopt.solve(
        line(SIDELOBES, *(limit(0) for limit in limits.values())), f"convex:method={method}"
    )
    assert (record.feasible, record.bound) == (False, None)
    assert "The limits on mask and gain conflict" in record.notes[-1]
    amount = float(record.notes[-1].split("by ")[1].split()[0])
    for give, feasible in ((amount - 0.03, False), (amount + 0.01, True)):
        assert (
            antopt.solve(
                line(SIDELOBES, *(limit(give) for limit in limits.values())), f"convex:method={method}"
            ).feasible
            == feasible
        )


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


SEEDS = (9, 31, 47, 102, 140, 154, 185, 215, 222, 242, 255, 275, 318, 372, 404)
LARGE = Path(__file__).parents[1] / "cases" / "large"
FREEDOMS = [{"amplitudes": True}, {"amplitudes": {"max_ratio": 4}}, {"amplitudes": True, "phases": True}]


def convex_case(seed, folder):
    """A case of the sweep with fixed positions, and its problem, if that is convex."""
    case = generate(seed)
    case.file["vary"] = FREEDOMS[seed % 3]
    if "elements_on" in str(case.file["goals"]):
        return case, None
    problem = antopt.load_problem(case.write(folder))
    assert problem.offers(antopt.Conic) == problem.offers(antopt.Convex)
    return case, problem if problem.offers(antopt.Conic) else None


def test_random_problems_agree_with_clarabel_and_no_design_beats_a_bound(tmp_path):
    met = set()
    for seed in SEEDS:
        case, problem = convex_case(seed, tmp_path)
        ours, theirs = (antopt.solve(problem, f"convex:method={each}") for each in ("interior", "clarabel"))
        sign = problem.objectives[0].sign
        assert ours.feasible, seed
        assert ours.value == approx(theirs.value, abs=0.01), seed
        for bound in (ours.bound, theirs.bound):
            assert all(0 <= sign * (each.value - bound) + 1e-9 < 0.01 for each in (ours, theirs)), seed
        met |= traits(case)
    assert met >= {
        *("peak_level", "mask", "sidelobe_power", "directivity", "gain_loss", "realized_gain", "eirp_loss"),
        *(
            "cosine",
            "dipoles",
            "pattern",
            "patterns",
            "scans",
            "frequencies",
            "cut",
            "sphere",
            "failed",
            "facing",
        ),
    }


def traits(case):
    found = {goal["measure"] for goal in case.file["goals"].values()} | set(case.file["array"])
    found |= {"scans"} if len(case.looks) > 1 else set()
    return found | {"frequencies" if len(case.hertz) > 1 else "", "cut" if case.cut else "sphere"}


@pytest.mark.parametrize(
    ("name", "level", "bound"),
    [("line200", -38.272, -38.282), ("grid16-taper", -29.852, -29.854), ("grid16-steered", -27.730, -27.735)],
)
def test_large_cases_meet_an_independent_solution(name, level, bound):
    problem = antopt.load_problem(LARGE / f"{name}.toml")
    record = antopt.solve(problem)
    assert max(record.constraints.values(), default=0) <= 0
    assert bound - 1e-3 <= record.value <= record.bound + 0.01 <= level + 0.011
    assert (
        record.evaluations
        == problem.variables.active + record.counts["points"]
        < problem.variables.active + 5
    )


def panel(positions, theta_deg=20, **vary):
    goals = {
        "side": {"measure": "peak_level", "beyond_deg": 28, "minimize": True},
        "notch": {"measure": "peak_level", "theta_deg": [55, 65], "phi_deg": [-20, 20], "at_most": -35},
    }
    return {
        "array": {"positions": positions},
        "beam": {"theta_deg": theta_deg},
        "vary": {"amplitudes": True, **vary},
        "goals": goals,
    }


@pytest.mark.parametrize(("theta_deg", "vary"), [(0, {}), (20, {}), (20, {"phases": True})])
def test_symmetry_and_lattices_change_nothing_but_the_time(monkeypatch, theta_deg, vary):
    monkeypatch.setattr(lattice, "FEWEST", 10)
    cells = np.array([(x, y) for x in range(7) for y in range(6) if (x, y) not in ((1, 2), (5, 3))]) * [
        0.5,
        0.55,
    ]
    nudged = cells + np.random.default_rng(1).normal(0, 1e-6, cells.shape)
    regular, irregular = (antopt.array_problem(panel(each, theta_deg, **vary)) for each in (cells, nudged))
    sizes = [each.program([(0, 0), (1, 0)]).normal.shape[1] for each in (regular, irregular)]
    assert sizes[0] <= sizes[1] / 2
    ours, plain = (antopt.solve(each, "convex:method=interior") for each in (regular, irregular))
    assert (ours.value, ours.bound) == approx((plain.value, plain.bound), abs=0.004)


@pytest.mark.parametrize("shape", [(300, 1), (1, 250), (21, 17)])
def test_a_lattice_with_holes_has_the_field_of_the_direct_sum(shape):
    rng = np.random.default_rng(2)
    positions = np.array([(0.5 * x + 0.3, 0.6 * y - 1, 0) for x, y in np.ndindex(shape) if (x + y) % 11 != 5])
    currents, directions = rng.normal(size=(len(positions), 2)) @ [1, 1j], rng.uniform(-0.6, 0.6, (40, 3))
    direct = np.exp(2j * np.pi * directions @ positions.T) @ currents
    assert lattice.lattice_of(positions).field(currents, directions) == approx(direct, abs=1e-9)


def test_a_level_that_falls_without_end_gets_a_design_and_a_warning_but_no_bound():
    record = antopt.solve(antopt.load_problem(LARGE / "diagonal-cut.toml"))
    assert (record.value < -14.1, record.bound) == (True, None)
    assert "goes on improving" in record.notes[-1]
    assert any("gain_loss" in warning for warning in record.warnings)


@pytest.mark.parametrize(
    ("array", "vary", "spots"),
    [
        ({"line": {"elements": 7, "spacing": 0.5}}, {}, [31, -50]),
        ({"line": {"elements": 6, "spacing": 0.6}, "dipoles": True}, {"phases": True}, [40]),
        ({"hex": {"rings": 1, "spacing": 0.7}, "cosine": 1}, {"phases": True}, [[50, 20], [35, 200]]),
    ],
)
def test_an_exact_null_is_reached_and_gets_no_bound(array, vary, spots):
    goals = {"null": {"measure": "peak_level", "directions_deg": spots, "minimize": True}}
    problem = antopt.array_problem({"array": array, "vary": {"amplitudes": True, **vary}, "goals": goals})
    record = antopt.solve(problem, "convex:method=interior")
    assert (record.feasible, record.value < -130, record.bound) == (True, True, None)
    assert "did not converge" not in " ".join(record.notes)


def test_a_solve_that_is_cut_short_keeps_a_good_design_and_its_bound(monkeypatch):
    steps, step = itertools.count(), Iterate.step

    def interrupted(self, centring):
        if next(steps) == 12:
            raise KeyboardInterrupt
        return step(self, centring)

    monkeypatch.setattr(Iterate, "step", interrupted)
    record = antopt.solve(antopt.load_problem(LARGE / "grid16-taper.toml"), raising=False)
    assert record.status == "interrupted"
    assert -31 < record.bound < -29.853 < record.value < -29


def test_auto_goes_on_by_descent_if_the_proof_fails_or_costs_too_much(monkeypatch):
    def broken(*_):
        raise np.linalg.LinAlgError

    problem = line(arrays.minimize("side", arrays.PeakLevel(*BROADSIDE.both_sides(4))), count=64)
    start = antopt.score(problem, problem.start).objectives["side"]
    short = antopt.solve(problem, budget=60)
    assert "costs 64 evaluations" in " ".join(short.notes)
    monkeypatch.setattr(Iterate, "step", broken)
    monkeypatch.setattr("antopt_solvers.convex.clarabel_step.lowest", lambda *_: None)
    failed = antopt.solve(problem, budget=400)
    assert "did not converge" in " ".join(failed.notes)
    for record in (short, failed):
        assert (record.bound, record.value < start - 1) == (None, True)


def test_a_strangers_convex_problem_is_still_proved():
    class Ellipse(antopt.Problem):
        """The least of |M z| with z summing to 1."""

        space, objectives, constraints = antopt.Space(np.zeros(3), np.ones(3)), [antopt.Objective()], ()
        scales = np.array([1.0, 2, 4])

        def evaluate(self, X):
            sizes = np.linalg.norm(X * self.scales, axis=1) / X.sum(axis=1)
            return antopt.Evaluation(20 * np.log10(sizes)[:, None], np.zeros((len(X), 0)))

        def cone_form(self, x, first):
            norms = [antopt.Norms(np.diag(self.scales)[None], 0)]
            return antopt.ConeForm(norms, np.ones((1, 3)), np.inf, lambda z: z / z.max(), 3)

    record = antopt.solve(Ellipse())
    assert (record.value, record.bound) == approx((-10 * np.log10(21 / 16),) * 2, abs=1e-4)


@pytest.mark.parametrize("count", [16, 48])
def test_each_point_of_a_convex_front_has_its_own_bound(count):
    sidelobes = arrays.minimize("sidelobes", arrays.PeakLevel(*BROADSIDE.both_sides(190 / count)))
    gain = arrays.maximize("dbi", arrays.Directivity())
    front = antopt.pareto(line(sidelobes, gain, count=count), budget=12 * count + 100).front
    assert len(front) > 6
    for member in front:
        sign = 1 if member.bound_on == "sidelobes" else -1
        assert -1e-9 <= sign * (member.objectives[member.bound_on] - member.bound) < 0.02
    level, dbi = sorted(front, key=lambda each: each.objectives["dbi"])[len(front) // 2].objectives.values()
    limited = line(sidelobes, arrays.at_least("dbi", arrays.Directivity(), dbi), count=count)
    assert antopt.solve(limited, "convex:method=clarabel").bound == approx(level, abs=0.05)

"""Floors, fans, sloped masks, EIRP and difference beams, against references and brute force."""

import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import antopt
from antopt import arrays
from antopt.arrays.conic.factors import factorised
from oracles import check_derivatives, interior_points, line_levels_db, unpack
from sweep.regions import unit

ROOT = Path(__file__).parents[2]
BEAMS = ROOT / "tests" / "cases" / "beams"
LINE, FREE = {"line": {"elements": 12, "spacing": 0.5}}, {"amplitudes": True, "phases": True}
SIDELOBES = {"measure": "peak_level", "beyond_deg": 25, "minimize": True}


def described(array=LINE, vary=FREE, beam=None, errors=None, **goals):
    return antopt.array_problem(
        {"array": array, "vary": vary, "beam": beam, "errors": errors, "goals": goals}
    )


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("null-fill", 11.49),
        ("fan-beam", -29.9),
        ("sloped-mask", 0.713),
        ("eirp", 2.461),
        ("flat-top", -20.57),
        ("cosecant", -28.71),
    ],
)
def test_proved_references(name, reference):
    record = antopt.solve(antopt.load_problem(BEAMS / f"{name}.toml"))
    assert (record.feasible, record.value, record.bound) == (
        True,
        approx(reference, abs=0.02),
        approx(reference, abs=0.02),
    )
    assert record.evaluations < 200
    # The flat top's optimum rises 5.5 dB in a gap that no goal guards.
    assert [text[:26] for text in record.warnings] == ["The pattern peaks at 23.1 "] * (name == "flat-top")


@pytest.mark.parametrize(
    ("name", "target"),
    [("broad-beam", 2.2), ("planar-cover", 9.52), ("narrowest-beam", 6.33), ("difference", -30.37)],
)
def test_found_references(name, target):
    record = antopt.solve(antopt.load_problem(BEAMS / f"{name}.toml"), target=target, budget=4000)
    assert (record.feasible, record.warnings) == (True, [])
    assert record.goals[0].sign * (record.value - target) <= 0
    assert record.bound == (approx(2.747, abs=0.005) if name == "broad-beam" else None)


GALLERY = runpy.run_path(str(ROOT / "docs" / "make_gallery.py"))


@pytest.mark.parametrize("path", sorted(GALLERY["EXAMPLES"].glob("*.toml")), ids=lambda path: path.stem)
def test_the_gallery_shows_each_example_and_it_is_sound(path):
    assert GALLERY["parts"](path.stem)[2] in (ROOT / "docs" / "gallery.md").read_text()
    record = antopt.solve(problem := antopt.load_problem(path), budget=400)
    assert (record.feasible, record.warnings) == (True, [])
    if wanted := {"null-fill": {"floor", "limit"}, "cosecant": {"ripple band"}}.get(path.stem):
        assert wanted <= {series.label for series in problem.figures(np.array(record.x))[0].series}


def test_a_shaped_beam_against_a_linear_program_written_here():
    goals = {
        "fill": {"measure": "min_level", "theta_deg": [-12, 12], "at_least": -1},
        "top": {"measure": "peak_level", "within_deg": 25, "at_most": 1},
        "side": SIDELOBES,
    }
    record, lags = antopt.solve(described(**goals)), np.arange(12)

    def power(low, high):  # a symmetric problem has a real autocorrelation
        return np.cos(np.pi * np.outer(np.sin(np.radians(np.linspace(low, high, 900))), lags)) * (
            1 + (lags > 0)
        )

    rows = np.vstack([-power(0, 12), power(0, 25), -power(0, 90), power(25, 90)])
    limits, by_level = np.repeat([-(10**-0.1), 10**0.1, 0, 0], 900), np.repeat([0, 0, 0, -1], 900)
    best = linprog(
        np.eye(13)[12],
        1e4 * np.column_stack([rows, by_level]),
        1e4 * limits,
        [[*power(0, 0)[0], 0]],
        [1],
        (None, None),
    )
    assert [record.value, record.bound] == approx([10 * np.log10(best.fun)] * 2, abs=0.02)
    assert line_levels_db(record.design, -12, 12).min() == approx(-1, abs=0.002)


TAPER = {"amplitudes": True, "symmetry": True}


@pytest.mark.parametrize("floor_is_objective", [False, True])
def test_a_floor_on_a_symmetric_taper_against_a_linear_program_written_here(floor_is_objective):
    floor = {"maximize": True} if floor_is_objective else {"at_least": -3}
    ceiling = {"at_most": -25} if floor_is_objective else {"minimize": True}
    record = antopt.solve(
        described(
            vary=TAPER,
            floor={"measure": "min_level", "within_deg": 7.5, **floor},
            ceiling={"measure": "peak_level", "beyond_deg": 20, **ceiling},
        )
    )
    inner, outer = (
        np.cos(np.pi * np.outer(np.sin(np.radians(np.linspace(*ends, 2000))), np.arange(6) + 0.5))
        for ends in ((0, 7.5), (20, 90))
    )
    # The unknowns are the half taper, the floor and the ceiling.
    rows = np.vstack([np.c_[sign * fields, np.tile(last, (2000, 1))] for sign, fields, last in
                      [(-1, inner, [1, 0]), (1, outer, [0, -1]), (-1, outer, [0, -1])]])  # fmt: skip
    ends = [(0, 1), (0, 10 ** (-25 / 20))] if floor_is_objective else [(10 ** (-3 / 20), 1), (0, 1)]
    cost = [0] * 6 + ([-1, 0] if floor_is_objective else [0, 1])
    best = linprog(cost, rows, np.zeros(len(rows)), [[1] * 6 + [0, 0]], [1], [(0, 1)] * 6 + ends).fun
    level = approx(20 * np.log10(abs(best)), abs=0.005)
    assert (record.feasible, record.value, record.bound) == (True, level, level)


@pytest.mark.parametrize(
    ("array", "beam", "goal"),
    [
        (LINE, {"theta_deg": [0, 30]}, {"measure": "min_directivity", "within_deg": 7, "maximize": True}),
        (LINE, None, {"measure": "shape_error", "shape": "flat_top", "theta_deg": [-5, 5], "minimize": True}),
        (
            {"grid": {"elements": [4, 6], "spacing": 0.5}, "cosine": 2},
            {"theta_deg": 15},
            {"measure": "min_directivity", "within_deg": 12, "maximize": True},
        ),
    ],
)
def test_no_descent_beats_the_bound_on_a_symmetric_taper(array, beam, goal):
    limit = {"measure": "peak_level", "beyond_deg": 40, "at_most": -18}
    problem = described(array, {**TAPER, "amplitudes": {"max_ratio": 8}}, beam, goal=goal, limit=limit)
    proved, found = (
        antopt.solve(problem, "convex"),
        antopt.solve(problem, "minimax:samples=0,rounds=1", budget=300),
    )
    assert (proved.feasible, found.feasible, proved.value) == (True, True, approx(proved.bound, abs=0.01))
    assert -0.003 < proved.goals[0].sign * (found.value - proved.bound) < 0.05


@pytest.mark.parametrize(
    ("vary", "region"), [({"amplitudes": True}, {"within_deg": 5}), (TAPER, {"theta_deg": [15, 20]})]
)
def test_a_floor_on_a_field_of_unknown_phase_gets_no_bound(vary, region):
    problem = described(
        vary=vary, floor={"measure": "min_level", "at_least": -20, **region}, sidelobes=SIDELOBES
    )
    assert antopt.solve(problem, budget=60).bound is None


def test_a_floor_over_a_ceiling_is_a_named_conflict():
    fill = {"measure": "min_level", "theta_deg": [10, 30], "at_least": -10}
    low = {"measure": "peak_level", "theta_deg": [25, 40], "at_most": -14}
    record = antopt.solve(described(fill=fill, low=low, gain={"measure": "directivity", "maximize": True}))
    assert not record.feasible
    assert "fill and low conflict" in record.notes[-1]
    assert "by 1.99" in record.notes[-1]


@pytest.mark.parametrize("seed", range(5))
def test_factors_keep_the_autocorrelation_and_are_no_less_even(seed):
    weights = np.exp(np.random.default_rng(seed).normal(size=(9 + seed, 2)) @ [0.4, 2j])

    def lags(w):
        return np.correlate(w, w, "full")[len(w) - 1 :] / np.vdot(w, w)

    found = factorised(lags(weights))
    assert lags(found) == approx(lags(weights), abs=1e-8)
    assert np.ptp(np.log(abs(found))) < 1.2 * np.ptp(np.log(abs(weights)))


@pytest.mark.parametrize(
    ("theta", "angles", "top"),
    [(0, [15, 60], 90), (50, [30, 12], 90), (40, [20, 50], 130), (25, [40, 9], 55)],
)
def test_ellipses_that_cross_the_edge_of_the_view(theta, angles, top):
    region = {"beyond_deg": angles}
    problem = described(
        {"grid": {"elements": [5, 3], "spacing": 0.6}},
        beam={"theta_deg": theta, "phi_deg": 30, "max_theta_deg": top},
        peak={"measure": "peak_level", "minimize": True, **region},
        power={"measure": "sidelobe_power", "at_most": 0, **region},
    )
    scored, look = (
        problem.score(np.append(interior_points(problem, 1)[0][:15], np.zeros(15))),
        unit(theta, 30),
    )
    (positions, weights), u = (
        unpack(scored.design),
        unit(*np.meshgrid((np.arange(500) + 0.5) * top / 500, np.arange(0, 360, 0.4))),
    )
    u = u[(((u[..., :2] - look[:2]) / np.sin(np.radians(angles))) ** 2).sum(axis=-1) >= 1]
    levels = (
        abs(
            np.exp(2j * np.pi * u @ positions.T) @ weights / (np.exp(2j * np.pi * positions @ look) @ weights)
        )
        ** 2
    )
    assert -0.001 < scored.objectives["peak"] - 10 * np.log10(levels.max()) < 0.1
    assert scored.constraints["power"] == approx(
        10 * np.log10(np.average(levels, weights=np.hypot(*u[:, :2].T))), abs=0.01
    )


def test_a_uniform_difference_beam_has_the_textbook_slope_and_gain():
    problem = described(
        {"line": {"elements": 200, "spacing": 0.5}}, beam={"shape": "difference"}, side=SIDELOBES
    )
    metrics = problem.score(problem.start).metrics
    assert metrics["slope_db"] == approx(10 * np.log10(4 / 3), abs=0.001)
    assert metrics["gain_loss_db"] == approx(-20 * np.log10(0.72461), abs=0.002)  # the top of (1 - cos x) / x
    assert metrics["highest_sidelobe_db"] == approx(20 * np.log10(0.21462 / 0.72461), abs=0.01)
    ramp = np.append(np.arange(199, 0, -2) / 199, np.zeros(100))
    assert problem.score(ramp).metrics["slope_db"] == approx(0, abs=1e-6)


MOVING = {"positions": {"max_shift": 0.1, "min_spacing": 0.2}}
PANEL, WIRES = (
    {"grid": {"elements": [4, 3], "spacing": 0.55}, "cosine": 1.5},
    {"line": {"elements": 6, "spacing": 0.5}, "dipoles": True},
)
ODD = {"shape": "difference", "theta_deg": [20, 5]}


@pytest.mark.parametrize(
    ("array", "vary", "beam", "goal"),
    [
        (LINE, MOVING, {}, {"measure": "min_level", "theta_deg": [5, 30]}),
        (PANEL, MOVING, {}, {"measure": "min_directivity", "within_deg": 6}),
        (WIRES, MOVING, {}, {"measure": "min_gain", "phi_deg": [70, 100]}),
        (WIRES, MOVING, {}, {"measure": "eirp_loss"}),
        (PANEL, {}, {}, {"measure": "mask", "mask": [[20, 70, -10, -30]]}),
        (LINE, MOVING, {}, {"measure": "mask", "mask": [[60, 10, -30, -10]]}),
        (PANEL, {}, {}, {"measure": "peak_level", "beyond_deg": [20, 50]}),
        (PANEL, {}, ODD, {"measure": "slope"}),
        (PANEL, {}, ODD, {"measure": "gain_loss"}),
        (PANEL, {}, ODD, {"measure": "peak_level", "beyond_deg": "first_null"}),
        (
            LINE | {"cosine": 3},
            {"positions": {"min_spacing": 0.3}, "symmetry": True},
            ODD,
            {"measure": "eirp_loss"},
        ),
        (WIRES, {}, {"shape": "difference", "phi_deg": 70}, {"measure": "realized_gain"}),
    ],
)
def test_derivatives(array, vary, beam, goal):
    higher = goal["measure"].startswith(("min_", "real"))
    problem = described(array, FREE | vary, beam, goal=goal | {"maximize" if higher else "minimize": True})
    check_derivatives(problem)


FILL = {"measure": "min_level", "theta_deg": [0, 30], "maximize": True}
GROUND = {"measure": "peak_level", "theta_deg": [-60, -16], "at_most": -25}


@pytest.mark.parametrize(
    "goal",
    [FILL, {"measure": "shape_error", "theta_deg": [0, 15], "shape": [[0, 0], [15, -4]], "minimize": True}],
)
def test_a_level_that_the_beam_itself_sets_is_reached_and_keeps_the_gain(goal):
    record = antopt.solve(described(own=goal, ground=GROUND), budget=100)
    assert record.feasible
    assert (record.objectives["own"], record.bound) == approx((0, 0), abs=0.01)
    # Power spread evenly over 30 degrees has 6 dBi.
    assert record.metrics["directivity_dbi"] > 4


def test_a_floor_off_the_beam_is_said_to_have_no_optimum():
    record = antopt.solve(described(fill=FILL | {"theta_deg": [6, 30]}, ground=GROUND), budget=100)
    assert record.bound is None
    assert "no optimum" in record.notes[-1]


def test_a_front_whose_end_is_not_proved_says_so(monkeypatch):
    monkeypatch.setattr("antopt_solvers.convex.fractional.ROUNDS", 1)
    gain = {"measure": "directivity", "maximize": True}
    record = antopt.pareto(described(gain=gain, fill=FILL, ground=GROUND), budget=60)
    assert any("best fill is not proved" in note for note in record.notes)


def test_a_front_of_coverage_against_sidelobes_is_proved():
    cover = {"measure": "min_directivity", "within_deg": 12, "maximize": True, "worst": 2}
    front = antopt.pareto(described(cover=cover, side=SIDELOBES | {"worst": -8}), budget=130).front
    assert len(front) >= 3
    assert (
        sum(abs(each.objectives[each.bound_on] - each.bound) < 0.05 for each in front if each.bound_on) >= 3
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ('goals.g = {measure="slope", minimize=true}', 'needs shape = "difference"'),
        ('beam.shape="difference"\ngoals.g = {measure="beamwidth", minimize=true}', "has no beamwidth"),
        ('beam.shape="difference"\nvary.phases={bits=3}', "n-bit phases cannot"),
        ('beam.shape="difference"\nvary.positions=true', "symmetry = true"),
        ('beam={shape="difference", phi_deg=90}', "no width in the plane"),
        ('beam.shape="difference"\narray={positions=[0, 0.5, 1.2, 2]}', "symmetric about their centre"),
        ('goals.g = {measure="peak_level", beyond_deg=[10, 20], minimize=true}', "an ellipse on the sphere"),
        (
            'goals.g = {measure="peak_level", directions_deg=[[10, 20]], minimize=true}',
            "directions_deg takes angles",
        ),
        (
            'beam.cut=false\ngoals.g = {measure="peak_level", directions_deg=[10, 20], minimize=true}',
            "takes pairs",
        ),
        ('goals.g = {measure="min_level", beyond_deg="first_null", maximize=true}', "no floor can hold"),
        ('goals.g = {measure="min_gain", within_deg=9, maximize=true}', "Realised gain needs"),
        ('goals.g = {measure="mask", mask=[[20, 20, -9, -19]], minimize=true}', "two different angles"),
        ('goals.g = {measure="mask", mask=[[20, 30]], minimize=true}', "from_deg, to_deg, level_db"),
        (
            'array={line={elements=4, spacing=0.5}, cosine=2}\ngoals.g = {measure="min_level", theta_deg=[0, 90], maximize=true}',
            "horizon",
        ),
        ("errors.design=true", "needs amplitude_db or phase_deg"),
    ],
)
def test_senseless_combinations_are_refused_by_name(change, cause):
    with pytest.raises(antopt.InputError, match=cause):
        antopt.array_problem(
            {"array": LINE, "vary": {"amplitudes": True}, "goals": {"g": SIDELOBES}} | tomllib.loads(change)
        )


def test_the_same_parts_from_python():
    problem = arrays.ArrayProblem(
        layout=arrays.FixedLayout(arrays.grid(6, 3, 0.5, 0.5)),
        amplitudes=arrays.Taper(18),
        look=(look := arrays.direction(0, 0)),
        goals=[
            arrays.minimize("eirp", arrays.EirpLoss()),
            arrays.at_most("fan", arrays.PeakLevel(arrays.outside_ellipse(look, (28, 60))), -20),
        ],
    )
    record = antopt.solve(problem)
    assert record.value == approx(-20 * np.log10(np.abs(unpack(record.design)[1]).mean()), abs=1e-6)
    assert record.value - record.bound < 0.005

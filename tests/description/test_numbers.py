"""Ordinary array files that invite a wrong number, against brute force."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.signal.windows import chebwin
from scipy.spatial.distance import pdist

import antopt
from marks import slow_case
from oracles import check_derivatives, line_levels_db, outputs, unpack
from sweep.cases import Case
from sweep.checks import compare
from sweep.regions import box, db, highest

NUMBERS = Path(__file__).parents[1] / "cases" / "numbers"


def load(name):
    return antopt.load_problem(NUMBERS / f"{name}.toml")


def start_of(problem):
    return antopt.score(problem, problem.space.start)


def case_of(name, problem):
    """The brute-force referee's view of a file."""
    file = tomllib.loads((NUMBERS / f"{name}.toml").read_text())
    return Case(file, unpack(start_of(problem).design)[0])


@pytest.mark.parametrize(
    "name",
    [
        "sector-limit-missed",
        "horizon-lobe",
        "coherence-dipoles",
        "shape-step",
        "elements-on-amplitudes",
        "azimuth-range-through-zero",
        "within-past-max-theta",
        "mask-from-zero",
        slow_case("hidden-lobes-fan"),
    ],
)
def test_the_result_against_brute_force(name):
    problem = load(name)
    record = antopt.solve(problem, budget=500)
    assert record.feasible
    assert list(compare(case_of(name, problem), problem, record, name)) == []


@pytest.mark.parametrize("name", ["sector-evaluate-blind", "sector-mean-crash"])
def test_a_small_sector_gets_a_true_null(name):
    problem = load(name)
    case, record = case_of(name, problem), antopt.solve(problem, budget=1500)
    goal = case.file["goals"]["jam"]
    assert outputs(problem, problem.space.start)[0] == approx(case.start()[0].value(goal), abs=0.005)
    truth = case.scenes(*unpack(record.design))[0].value(goal)
    assert truth < -60
    assert record.objectives["jam"] == approx(truth, abs=0.01)


def test_values_at_the_start():
    assert start_of(load("sector-evaluate-blind")).objectives["jam"] == approx(-17.40, abs=0.005)
    assert start_of(load("elements-on-amplitudes")).objectives["n"] == 12
    assert start_of(load("coherence-dipoles")).constraints["c"] + 3 == approx(0.002, abs=0.002)
    errors = antopt.score(
        problem := load("elements-on-amplitudes"), problem.space.start, errors=(1, 5)
    ).errors
    assert errors["goals"]["n"] == {"median": 12, "nine_in_ten": 12}


def test_directivity_from_coarse_samples():
    assert antopt.solve(load("coarse-directivity")).objectives["d"] == approx(13.469, abs=0.003)


def test_a_cut_between_the_samples_is_interpolated():
    keys = tomllib.loads((NUMBERS / "cut-between-samples.toml").read_text())
    keys["array"] |= {"patterns": str(NUMBERS / keys["array"]["patterns"]), "interpolate": True}
    record = antopt.solve(load("cut-between-samples"))
    assert record.objectives["side"] > -70
    assert record.objectives == approx(antopt.score(antopt.array_problem(keys), record.design).objectives)


def test_an_array_off_the_origin_keeps_its_own_size():
    problem = load("moving-off-centre")
    record = antopt.solve(problem, budget=200)
    assert record.feasible
    assert pdist(unpack(record.design)[0]).max() <= 1.8 * 2**0.5 + 1e-5


@pytest.mark.parametrize(
    ("name", "taken"),
    [("dipoles-default-phi", "points at phi = "), ("dipoles-cut-true", "the cut is the xy plane")],
)
def test_defaults_are_shown(cli, name, taken):
    assert taken in " ".join(cli("show", NUMBERS / f"{name}.toml").output.split())


def test_a_null_alone_keeps_the_gain():
    record = antopt.solve(load("line-null-only"))
    assert line_levels_db(record.design, 25, 35).max() < -100
    weights = unpack(record.design)[1]
    assert db(abs(weights.sum()) ** 2 / (12 * np.linalg.norm(weights) ** 2)) > -1.5
    assert record.warnings == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hidden-lobes-fan", ["guarded by no goal", "first_null"]),
        ("squint", ["Phase shifters squint"]),
        ("peak-as-floor", ["fill is no floor"]),
    ],
)
def test_useless_designs_get_a_warning(cli, name, words):
    printed = cli("solve", NUMBERS / f"{name}.toml", "--budget", 150, "--out", "out").output
    warnings = " ".join(antopt.Record.load(Path("out/result.json")).warnings)
    assert all(word in warnings and word in " ".join(printed.split()) for word in words)


def test_a_lobe_above_the_beam_gets_a_warning(cli):
    problem = load("lobes-above-beam")
    positions = start_of(problem).design["positions"]
    phases = -2 * np.pi * np.array(positions)[:, 0] * np.sin(np.radians(50))
    astray = {"positions": positions, "weights": np.column_stack([np.cos(phases), np.sin(phases)]).tolist()}
    level_db = -20 * np.log10(abs(np.exp(1j * phases).mean()))
    warnings = " ".join(antopt.score(problem, astray).warnings)
    rows = np.column_stack([positions, np.ones(len(phases)), np.degrees(phases)])
    np.savetxt("astray.csv", rows, delimiter=",", header="x,y,z,amplitude,phase_deg", comments="")
    printed = " ".join(cli("score", NUMBERS / "lobes-above-beam.toml", "astray.csv").output.split())
    words = f"peaks at 50.0 degrees, {level_db:.1f} dB above the beam direction"
    assert words in warnings
    assert words in printed


def test_lost_gain_a_beam_in_the_region_and_errors_get_warnings():
    line = {"array": {"line": {"elements": 8, "spacing": 0.5}}, "vary": {"amplitudes": True, "phases": True}}
    null = {"measure": "peak_level", "theta_deg": [-10, 30], "minimize": True}
    problem = antopt.array_problem(line | {"goals": {"null": null}})
    assert "holds the beam direction" in " ".join(start_of(problem).warnings)
    weak = {"positions": start_of(problem).design["positions"], "weights": [[1, 0]] * 2 + [[0.01, 0]] * 6}
    assert "Most of the gain is lost: it is 5.8 dB" in " ".join(antopt.score(problem, weak).warnings)
    warning, floor = antopt.solve(
        antopt.load_problem(NUMBERS.parent / "deep-null.toml"), errors=(0.1, 0.5)
    ).warnings
    assert warning.startswith("Few arrays (0%)")
    assert "leave about -50 dB RMS" in floor


def capped(path):
    """`solve` under 2 GB. A run-away is stopped by its CPU time."""

    resource = pytest.importorskip("resource")

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    words = [sys.executable, "-m", "antopt", "solve", str(path), "--budget", "30"]
    return subprocess.run(words, capture_output=True, text=True, preexec_fn=limit)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cosine-horizon", "horizon"),
        ("dipoles-sphere-default", "along their own axis"),
        ("null-in-look", "beam direction"),
        ("mask-angles", "mask"),
    ],
)
def test_senseless_files_are_refused_with_the_cause(name, cause):
    result = capped(NUMBERS / f"{name}.toml")
    assert (result.returncode, cause in result.stderr) == (2, True), result.stderr


def test_a_floor_where_elements_radiate_nothing_is_refused():
    keys = tomllib.loads((NUMBERS / "within-past-max-theta.toml").read_text())
    keys["beam"]["max_theta_deg"] = 180
    keys["goals"]["back"] = {"measure": "mean_directivity", "theta_deg": [80, 140], "at_least": -60}
    antopt.array_problem(keys)
    keys["goals"]["back"]["theta_deg"][0] = 100
    with pytest.raises(antopt.InputError, match="nothing below the horizon"):
        antopt.array_problem(keys)


@pytest.mark.slow
def test_long_inputs_need_little_memory(write):
    assert capped(NUMBERS / "long-cosine-line.toml").returncode == 0
    angles = np.linspace(0, 60, 20_000).round(3).tolist()
    text = (
        NUMBERS / "mask-from-zero.toml"
    ).read_text() + f"[beam]\ntheta_deg = {angles}\nphi_deg = {angles}\n"
    result = capped(write("many.toml", text))
    assert (result.returncode, "100" in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("count", [5, 16, 40])
def test_the_highest_sidelobe_of_a_chebyshev_taper_is_its_design_level(count):
    goal = {"measure": "peak_level", "beyond_deg": "first_null", "minimize": True}
    for shape, weights in (
        ({"line": {"elements": count, "spacing": 0.5}}, chebwin(count, 50)),
        ({"grid": {"elements": [count, 6], "spacing": 0.5}}, np.kron(chebwin(6, 46), chebwin(count, 50))),
    ):
        problem = antopt.array_problem({"array": shape, "vary": {"amplitudes": True}, "goals": {"s": goal}})
        scored = antopt.score(
            problem, start_of(problem).design | {"weights": np.outer(weights, [1, 0]).tolist()}
        )
        level = -50 if "line" in shape else -46
        assert (scored.objectives["s"], scored.metrics["highest_sidelobe_db"]) == approx(
            (level, level), abs=1e-3
        )


@pytest.mark.parametrize(
    "array", [{"line": {"elements": 10, "spacing": 0.6}}, {"grid": {"elements": 4, "spacing": 0.6}}]
)
def test_sidelobes_past_the_first_null_have_derivatives(array):
    goal = {"measure": "peak_level", "beyond_deg": "first_null", "minimize": True}
    check_derivatives(
        antopt.array_problem({"array": array, "vary": {"amplitudes": True}, "goals": {"s": goal}})
    )


def test_evaluate_finds_the_peaks_that_an_optimiser_would_hide():
    goal = {"measure": "peak_level", "beyond_deg": 14, "minimize": True}
    keys = {
        "array": {"grid": {"elements": 10, "spacing": 0.5}},
        "vary": {"amplitudes": True},
        "goals": {"s": goal},
    }
    problem = antopt.array_problem(keys)
    record = antopt.solve(problem, solver="scipy-lbfgsb", budget=600)
    scene = Case(keys, unpack(record.design)[0]).scenes(*unpack(record.design))[0]
    truth = db(highest(scene.level, box((14, 90), (0, 360)), scene.size))
    assert (outputs(problem, record.x)[0], record.objectives["s"]) == approx((truth, truth), abs=0.01)

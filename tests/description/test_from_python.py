"""`array_problem`: a description as a dict, with arrays where a file would be named."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt import arrays
from oracles import interior_points, outputs, unpack

EXAMPLES = Path(__file__).parents[2] / "examples"
GOALS = {"s": {"measure": "peak_level", "beyond_deg": 30, "minimize": True}}
LINE = {"line": {"elements": 4, "spacing": 0.5}}
THETA, PHI = np.arange(0, 181, 10), np.arange(0, 360, 10)


def describe(array, **more):
    return antopt.array_problem({"array": array, "vary": {"phases": True}, "goals": GOALS, **more})


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_dict_gives_the_problem_of_its_file(path, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    ours, theirs = antopt.array_problem(tomllib.loads(path.read_text())), antopt.load_problem(path)
    (x,) = interior_points(theirs, 1)
    assert ours.score(x) == theirs.score(x)


def test_numpy_values_tuples_and_paths(write):
    xy = np.array([[0, 0], [0.6, 0.1], [0.2, 0.7]])
    beam = {"theta_deg": np.array([0, 20]), "phi_deg": (np.float32(45),), "polarization": None}
    table = write("xy.csv", "x,y\n0,0\n0.6,0.1\n0.2,0.7")
    problems = [
        describe({"positions": xy}, beam=beam),
        describe({"positions": table, "unit": "wavelengths"}, beam={"theta_deg": [0, 20], "phi_deg": 45}),
    ]
    assert outputs(problems[0], [0, 1, 2]) == outputs(problems[1], [0, 1, 2])
    assert describe({"positions": np.arange(3) / 2}).cut == arrays.BROADSIDE


def test_pattern_arrays_by_frequency_against_the_closed_form():
    """Short dipoles along x whose ports differ in strength, and do so otherwise at the second frequency."""
    strengths = np.array([[1, 2, 3, 1j], [3, 1, 1, 2]])[:, :, None, None]
    theta, phi = np.radians(np.meshgrid(THETA, PHI, indexing="ij"))
    patterns = {"e_theta": strengths * np.cos(theta) * np.cos(phi), "e_phi": -strengths * np.sin(phi)}
    problem = describe(
        {**LINE, "patterns": {"theta_deg": THETA, "phi_deg": PHI, **patterns}, "phase_reference": "element"},
        frequency=["1 GHz", "1.2 GHz"],
        goals={"null": {"measure": "peak_level", "theta_deg": 40, "minimize": True}},
    )
    scored = antopt.score(problem, [0.3, -1, 0, 2])
    (positions, weights), sine = unpack(scored.design), np.sin(np.radians(40))
    levels = [
        abs(np.exp(2j * np.pi * scale * positions[:, 0] * sine) @ own) ** 2
        * (1 - sine**2)
        / abs(own.sum()) ** 2
        for scale, own in zip((1, 1.2), weights * strengths[:, :, 0, 0], strict=True)
    ]
    assert scored.value == approx(10 * np.log10(max(levels)), abs=1e-6)


def test_one_cut_for_all_elements():
    angles = np.arange(-90, 91, 2)
    ours = describe({**LINE, "pattern": {"theta_deg": angles, "field": np.cos(np.radians(angles))}})
    assert outputs(ours, [0, 1, 0, 2]) == approx(
        outputs(describe({**LINE, "cosine": 2}), [0, 1, 0, 2]), abs=1e-4
    )


@pytest.mark.parametrize("reference_ohm", [50, 75])
def test_an_s_matrix(reference_ohm):
    matrix = np.random.default_rng(0).normal(size=(4, 4, 2)) @ [0.1, 0.1j]
    given = matrix if reference_ohm == 50 else {"s": matrix[None], "reference_ohm": reference_ohm}
    design = antopt.score(describe({**LINE, "touchstone": given}), [0, 1, 2, 3]).design
    reflections = matrix @ unpack(design)[1] / unpack(design)[1]
    expected = reference_ohm * (1 + reflections) / (1 - reflections)
    assert np.array(design["scan_impedances_ohm"]) @ [1, 1j] == approx(expected)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        ({"patterns": np.ones((4, 19))}, "array.patterns: an array needs its angles"),
        (
            {"patterns": {"theta_deg": THETA, "field": np.ones((19, 4))}},
            r"\(19, 4\), where \(ports, 19 of theta_deg\)",
        ),
        ({"patterns": {"theta_deg": THETA, "field": np.ones(19)}}, "has the shape"),
        ({"patterns": {"theta_deg": THETA, "field": np.ones((2, 4, 19))}}, "each of the key frequency"),
        ({"patterns": {"theta_deg": THETA, "field": np.ones((3, 19))}}, "3 ports, but the geometry has 4"),
        ({"patterns": {"theta_deg": THETA, "e_phi": np.ones((4, 19))}}, "e_theta and e_phi"),
        ({"pattern": {"theta_deg": THETA, "field": THETA * np.nan}}, "array.pattern.field: holds NaN"),
        ({"touchstone": np.eye(3)}, r"array.touchstone: has the shape \(3, 3\)"),
        ({"line": None, "positions": np.ones((3, 5))}, "array.positions"),
        ({"line": None, "positions": np.array([0, np.nan])}, "array.positions"),
        ({"line": None, "positions": np.array([1j, 2])}, "array.positions"),
        ({"line": None, "positions": []}, "array.positions"),
        ({"lines": 3}, "Did you mean 'line'"),
    ],
)
def test_wrong_descriptions_name_the_key(array, cause):
    with pytest.raises(antopt.InputError, match=cause):
        describe(LINE | array)


def test_conflicts_and_limits_are_refused_before_any_pattern_is_read():
    array = {"patterns": "missing.ffd", **LINE}
    for more, cause in (
        ({"vary": {"thinning": True, "amplitudes": True}}, "not both"),
        (
            {"goals": {"g": {"measure": "directivity", "beyond_deg": 3, "maximize": True}}},
            "takes no beyond_deg",
        ),
        ({"beam": {"theta_deg": np.linspace(0, 60, 20_000)}}, "up to 100 combinations"),
        ({"frequency": "1 GHz", "vary": {"positions": {"min_spacing": 1000}}}, "past the limit"),
    ):
        with pytest.raises(antopt.InputError, match=cause):
            describe(array, **more)


def test_another_description_never_takes_over_a_results_folder():
    antopt.solve(describe(LINE), budget=5, out="out")
    antopt.solve(describe(LINE), budget=5, out="out")
    with pytest.raises(antopt.InputError, match="changed"):
        antopt.solve(describe({**LINE, "touchstone": np.eye(4) / 2}), budget=5, out="out")

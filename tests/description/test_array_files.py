"""The array file, its examples, its exports and its errors."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import skrf
from pytest import approx

import antopt
from antopt import arrays
from oracles import check_derivatives, line_levels_db, unpack

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = Path(__file__).parents[1] / "cases"
JAMMER = (CASES / "deep-null.toml").read_text()
SIDELOBES = '[goals.s]\nmeasure = "peak_level"\nbeyond_deg = 25\nminimize = true\n'


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_examples_improve_and_their_saved_designs_score_the_same(cli, path):
    problem = antopt.load_problem(path)
    command = "pareto" if len(problem.objectives) > 1 else "solve"
    record = cli(command, path, "--budget", 800, "--out", "out", "--json").data
    best = min(next(iter(design["objectives"].values())) for design in record["front"] or [record])
    assert best < antopt.score(problem, problem.start).value - 1
    assert cli("score", path, "out/design.csv", "--json").data["objectives"] == approx(
        record["objectives"], abs=1e-6
    )
    assert [design["warnings"] for design in [record, *(record["front"] or [])] if design["warnings"]] == []
    assert {"pattern.csv", "pattern.png"} <= {each.name for each in Path("out").iterdir()}


def test_a_deep_null_against_brute_force(cli):
    record = cli("solve", CASES / "deep-null.toml", "--out", "out", "--json").data
    assert (record["objectives"]["sidelobes"], record["bound"]) == approx((-37.4, -37.4), abs=0.03)
    assert 12 - record["constraints"]["gain"] == approx(12.75, abs=0.005)
    assert line_levels_db(record["design"], 38, 42).max() == approx(-60, abs=0.002)
    angles, levels = np.loadtxt("out/pattern.csv", delimiter=",", skiprows=1).T
    assert 10 ** (levels / 20) == approx(
        10 ** (line_levels_db(record["design"], -90, 90, samples=len(angles)) / 20), abs=1e-6
    )


def test_errors_fill_a_null_to_the_closed_form_floor(write):
    null = '[array]\nline = { elements = 16, spacing = 0.5 }\n[vary]\namplitudes = true\n[goals.n]\nmeasure = "peak_level"\n'
    problem = antopt.load_problem(write("a.toml", null + "theta_deg = 30\nminimize = true"))
    found = antopt.score(problem, problem.start, errors=(0.3, 2)).errors["goals"]["n"]
    mean = ((0.3 / 8.686) ** 2 + np.radians(2) ** 2) / 16  # the power there is exponentially distributed
    assert [found["median"], found["nine_in_ten"]] == approx(10 * np.log10(mean * np.log([2, 10])), abs=1)


def test_the_worst_case_over_scans_and_frequencies(write):
    text = 'frequency = ["1 GHz", "1.05 GHz"]\n[array]\nline = { elements = 8, spacing = 0.5 }\n[beam]\ntheta_deg = [0, 30]\n'
    problem = antopt.load_problem(write("a.toml", f"{text}[vary]\namplitudes = true\n{SIDELOBES}"))
    record = antopt.solve(problem, budget=300)
    (positions, weights), levels = unpack(record.design), []
    for scale in (1, 1.05):
        for look in (0, 30):
            case = arrays.design(
                positions * scale, weights * np.exp(-2j * np.pi * positions[:, 0] * np.sin(np.radians(look)))
            )
            levels += [
                line_levels_db(case, *ends, look).max() for ends in ((-90, look - 25), (look + 25, 90))
            ]
    assert record.value == approx(max(levels), abs=0.002)
    assert record.bound is None  # the beam squints, so its field is not one linear function of the weights


@pytest.mark.filterwarnings("ignore:The sweep")
def test_active_reflection_from_touchstone(write):
    matrix = np.random.default_rng(0).normal(size=(4, 4, 2)) @ [0.1, 0.1j]
    skrf.Network(f=[1, 3], f_unit="GHz", s=[0 * matrix, 2 * matrix], name="s").write_touchstone("s")
    text = 'frequency = "2 GHz"\n[array]\nring = { elements = 4, radius = 0.4 }\ntouchstone = "s.s4p"\n[vary]\nphases = true\n'
    problem = antopt.load_problem(
        write("a.toml", text + '[goals.r]\nmeasure = "active_reflection"\nminimize = true')
    )
    scored = antopt.score(problem, [0.1, 1, 2, -1])
    reflections = matrix @ unpack(scored.design)[1] / unpack(scored.design)[1]
    assert scored.value == approx(20 * np.log10(np.abs(reflections).max()))
    assert np.array(scored.design["scan_impedances_ohm"]) @ [1, 1j] == approx(
        50 * (1 + reflections) / (1 - reflections)
    )
    check_derivatives(problem)


@pytest.mark.parametrize(
    ("array", "beam", "vary"),
    [
        ("line = { elements = 6, spacing = 0.6 }\ncosine = 1", "theta_deg = [5, -20]", "positions = true"),
        (
            "line = { elements = 5, spacing = 0.6 }\ndipoles = true",
            "phi_deg = [80, 60]",
            "positions = { max_shift = 0.1, min_spacing = 0.2 }",
        ),
        ("hex = { rings = 1, spacing = 0.7 }", "theta_deg = 10\nphi_deg = [0, 40]", "positions = true"),
        (
            "ring = { elements = 6, radius = 0.7 }\ndipoles = true",
            "phi_deg = 170",
            "positions = { max_shift = 0.05 }",
        ),
    ],
)
def test_derivatives_of_every_measure(write, array, beam, vary):
    measures = ["directivity", "gain_loss", "coherence_loss", "elements_on"] + ["realized_gain", "vswr"] * (
        "dipoles" in array
    )
    goals = "".join(f'[goals.{name}]\nmeasure = "{name}"\nat_least = 1\nat_most = 2\n' for name in measures)
    for name in ("mean_level", "sidelobe_power", "mean_directivity", "peak_directivity"):
        goals += f'[goals.{name}]\nmeasure = "{name}"\nwithin_deg = 12\nat_most = 0\n'
    text = f'frequency = ["1 GHz", "0.9 GHz"]\n[array]\n{array}\n[beam]\n{beam}\n[vary]\namplitudes = true\nphases = true\n{vary}\n'
    check_derivatives(antopt.load_problem(write("a.toml", text + SIDELOBES + goals)))


@pytest.mark.parametrize("name", ["yagi", "line"])
def test_the_deck_runs_in_nec2c_and_gives_the_predicted_pattern(cli, write, needs, name):
    line = "[array]\nline = { elements = 6, spacing = 0.5 }\ndipoles = { length = 0.48 }\n[beam]\nphi_deg = 70\n[vary]\n"
    path = (
        EXAMPLES / "yagi.toml"
        if name == "yagi"
        else write("a.toml", line + "amplitudes = true\nphases = true\n" + SIDELOBES)
    )
    record = cli(
        "solve", path, "--budget", 1 if name == "yagi" else 500, "--out", "out", "--json", status=0
    ).data
    subprocess.run([needs("nec2c"), "-iout/array.nec", "-onec.txt"], check=True)
    rows = re.findall(r"^ +90\.00 +(\S+) +\S+ +\S+ +(\S+) ", Path("nec.txt").read_text(), re.MULTILINE)
    angles, gains_dbi = np.array(rows, dtype=float)[:181].T
    look = 0 if name == "yagi" else 70
    predicted = np.interp(angles, *np.loadtxt("out/pattern.csv", delimiter=",", skiprows=1).T)
    if (
        name == "line"
    ):  # induced EMF is this close to NEC for driven dipoles, but not for a Yagi's resonant wires
        assert 10 ** ((gains_dbi - gains_dbi[look]) / 20) == approx(10 ** (predicted / 20), abs=0.01)
    problem = antopt.load_problem(path)
    beam = arrays.Nec(problem.model.wires)(*problem.variables.decode(np.array([record["x"]])), problem.setup)
    in_nec = beam.intensity(arrays.AZIMUTH.direction(angles))[0] / beam.look_intensity
    assert 10 ** ((gains_dbi - gains_dbi[look]) / 20) == approx(in_nec**0.5, abs=0.005)


@pytest.mark.parametrize(
    "saved",
    [
        JAMMER.encode("utf-16"),
        JAMMER.replace("\n", "\r\n").encode("utf-8-sig"),
        ("# é\n" + JAMMER).encode("cp1252"),
        JAMMER.replace("minimize", "Minimise")
        .replace("[array]", "[Array]")
        .replace("peak_level", "PEAK_LEVEL")
        .encode(),
    ],
)
def test_an_array_file_reads_the_same_however_it_was_saved(saved):
    Path("a.toml").write_bytes(saved)
    problem = antopt.load_problem("a.toml")
    assert antopt.score(problem, problem.start).value == approx(-15.632, abs=1e-3)


@pytest.mark.parametrize(
    "table",
    [
        "0,0\n600,300\n",
        "Layout B\n\nName;X (mm);Y (mm)\na;0,0;0\nb;600,0;300\n",
        "n x y\n1 0 0\n2 600 300",
        "# mm\nE\tN\n0\t0\n600\t300",
    ],
)
def test_layout_tables(write, table):
    write("layout.csv", table)
    text = 'frequency = "299.792458 MHz"\n[array]\npositions = "layout.csv"\nunit = "mm"\n[vary]\nphases = true\n'
    problem = antopt.load_problem(write("a.toml", text + SIDELOBES))
    assert problem.variables.layout.values == approx(np.array([[0, 0, 0], [0.6, 0.3, 0]]))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("beyond_deg", "beyond_dg", "goals.sidelobes: Unknown key 'beyond_dg'. Did you mean 'beyond_deg'?"),
        ("[vary]", "[varry]", "Did you mean 'vary'"),
        ("spacing = 0.5", 'spacing = "42 mm"', "array.line.spacing: a length in mm needs a frequency"),
        ("spacing = 0.5", 'spacing = "42"', "has no unit"),
        ("spacing = 0.5", "spacing = -1", "above zero"),
        ("spacing = 0.5", "spacing = nan", "finite"),
        ("spacing = 0.5", "spacing = 500", "past the limit"),
        ("spacing = 0.5", "spacing = 0,5", "line 3"),
        ("elements = 24", "elements = 1000000000", "array.line.elements"),
        ("elements = 24", "elements = true", "array.line.elements"),
        ("[array]", "frequency = 3.5\n[array]", "frequency: 3.5 needs a unit"),
        ("[array]", "format = 2\n[array]", "format 2"),
        (
            "line = { elements = 24, spacing = 0.5 }",
            "grid = { elements = 4000, spacing = 0.5 }",
            "5,000 elements",
        ),
        (
            "line = { elements = 24, spacing = 0.5 }",
            'positions = "gap.csv"\nunit = "wavelengths"',
            "gap.csv, line 3: y is empty",
        ),
        ("line = { elements = 24, spacing = 0.5 }", 'positions = "bare.csv"', "no unit"),
        ("line = { elements = 24, spacing = 0.5 }", "positions = [0, 1, 1]", "same place"),
        ("line = { elements = 24, spacing = 0.5 }", "", "needs a line"),
        ("line = { elements = 24, spacing = 0.5 }", 'positions = "sum.csv"', "line 4: the row 'Total'"),
        ("amplitudes = { max_ratio = 10 }", "", "nothing varies"),
        ('"directivity"', '"directivty"', "Did you mean 'directivity'"),
        ('"directivity"', '"realized_gain"', "goals.gain: Realised gain needs"),
        ('"directivity"', '"vswr"', "needs array.touchstone"),
        ("at_least = 12", "at_least = 12\nbeyond_deg = 3", "takes no beyond_deg"),
        ("at_least = 12", "", "goals.gain: needs one of"),
        ("[38, 42]", "[80, 120]", "goals.jammer: theta runs from -90 to 90"),
        ("beyond_deg = 8", "beyond_deg = 100", "region is empty"),
        ("beyond_deg = 8", "", "needs one region"),
        ("minimize = true", "at_most = -20", "minimize = true or maximize"),
    ],
)
def test_wrong_array_files_exit_2_and_name_the_key(cli, write, old, new, cause):
    write("gap.csv", "x,y\n0,0\n1,\n")
    write("sum.csv", "name,x\na,0\nb,1\nTotal,1\n")
    write("bare.csv", "0,0\n1,0\n")
    write("a.toml", JAMMER.replace(old, new))
    message = cli("solve", "a.toml", status=2).stderr
    assert message.startswith("Error: a.toml")
    assert cause in message


def test_bench_takes_an_array_file_and_notices_an_edit(cli):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    words = "bench", "-p", "measured.toml", "-s", "auto", "--seeds", 1, "--out", "out", "--json"
    assert set(cli(*words).data[0]["inputs"]) == {"measured.toml", "measured.csv"}
    Path("measured.csv").write_text(Path("measured.csv").read_text() + "\n")
    assert "input files that have changed" in cli(*words, status=2).stderr

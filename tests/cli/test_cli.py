import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

TABLE_2 = [0, 1.42, 2.17, 3.95, 4.83, 5.73, 6.64, 7.57, 8.47, 9.40, 10.32, 11.15, 12.31, 13.17, 14]
DESIGN = "x,y,z,amplitude,phase_deg\n" + "".join(f"{x},0,0,1,0\n" for x in TABLE_2)


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "antopt", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imports
    assert not [name for name in ("numpy", "scipy", "numba", "pymoo", "nevergrad") if name in imports]


def test_a_convex_solve_loads_only_what_it_needs():
    jammer = Path(__file__).parents[2] / "examples" / "jammer.toml"
    command = [sys.executable, "-X", "importtime", "-m", "antopt", "solve", jammer]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "numba" in loaded
    assert not {"cma", "pymoo", "nevergrad", "matplotlib", "scipy.stats", "skrf", "plotly"} & set(loaded)


def test_everything_listed_can_be_shown(cli):
    for item in cli("list", "--json").data:
        assert item["summary"]
        assert cli("show", item["name"], "--json").data["kind"] == item["kind"]
    assert "rescored -15.325" in cli("show", "blank-thinned15").stdout
    assert "scipy" in cli("list", "plugins").stdout


@pytest.mark.parametrize("problem", ["koziel-endfire:n=7", "classic-cec2011", "classic-thinned200"])
def test_saved_results_score_the_same(cli, problem):
    record = cli("solve", problem, "-s", "random", "--budget", 200, "--out", "best", "--json").data
    for file in ("best/result.json", "best/design.csv"):
        assert cli("score", problem, file, "--json").data["objectives"] == approx(record["objectives"])
    assert (
        "holds the result"
        in cli("solve", problem, "-s", "random", "--seed", 2, "--out", "best", status=2).stderr
    )


def test_nothing_feasible_is_an_ok_run_with_exit_status_1(cli):
    words = "solve", "tokan-nulls10:form=spec", "-s", "random", "--budget", 5
    record = cli(*words, "--json", status=1).data
    assert (record["status"], record["feasible"]) == ("ok", False)
    assert "must be at most -80" in cli(*words, status=1).stdout


@pytest.mark.slow
def test_bench_prints_the_standings_beside_the_paper(cli):
    words = (
        "bench",
        "-p",
        "blank-thinned15",
        "-s",
        "random",
        "-s",
        "scipy-slsqp",
        "--seeds",
        2,
        "--budget",
        900,
    )
    text = cli(*words).stdout
    assert "paper -16, paper's design rescored -15.325" in text
    assert text.index("scipy-slsqp") < text.index("random")
    assert len(cli(*words, "--json").data) == len(list(Path("antopt-results").glob("*/runs/*/*/*.json"))) == 4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve blank-thined15", "Did you mean 'blank-thinned15'"),
        ("solve blank-thinned15 -s scipy-slsq", "Did you mean 'scipy-slsqp'"),
        ("solve koziel-endfire:m=3", "Unknown koziel-endfire setting 'm'"),
        ("solve koziel-endfire:n=4", "greater than or equal to 5"),
        ("solve koziel-endfire:n=1000000000", "less than or equal to 400"),
        ("solve koziel-endfire:n=ten", "n=ten should be a valid integer"),
        ("solve koziel-endfire:min_spacing=nan", "finite"),
        ("solve koziel-endfire:n", "not key=value"),
        ("solve koziel-endfire:n=5,n=6", "given twice"),
        ("solve tokan-nulls10:form=x", "'fitness'"),
        ("solve classic-sparse:aperture=2", "aperture of at least 8"),
        ("solve classic-thinned200 -s scipy-slsqp", "needs real variables"),
        ("solve blank-thinned15 --budget 0", "at least 1"),
        ("solve blank-thinned15 --time -1", "positive"),
        ("solve blank-thinned15 --seed -1", "0 or more"),
        ("bench -s nevergrad:optimizer=TwoPointDE", "TwoPointsDE"),
        ("bench quik", "Did you mean 'quick'"),
        ("bench --seeds 0", "from 1 to"),
        ("bench --jobs 0", "above zero"),
        ("show nothing", "Unknown name"),
        ("list things", "'things' is not one of"),
        ("--plugin absent.py list", "Cannot read"),
        ("score blank-thinned15 absent.csv", "Cannot read absent.csv"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, words, cause):
    result = cli(*words.split(), status=2)
    assert cause in result.stderr
    assert len(result.stderr.splitlines()) <= 2
    assert not result.stdout


@pytest.mark.parametrize(
    "saved",
    [
        DESIGN.encode("utf-8-sig"),
        DESIGN.replace("\n", "\r\n").encode("utf-16"),
        DESIGN.encode("utf-16-le"),
        DESIGN.replace(",", ";").replace(".", ",").encode(),
        DESIGN.replace(",", "\t").upper().replace("\n", "\r").encode(),
        DESIGN.replace(",", "   ").encode(),
        ("Réseau, version 2\n\n" + DESIGN.replace("phase_deg", "Phase (°)") + ",,,,\n\n").encode("cp1252"),
    ],
)
def test_a_design_reads_the_same_however_it_was_saved(cli, saved):
    Path("design.csv").write_bytes(saved)
    scored = cli("score", "blank-thinned15", "design.csv", "--json").data
    assert scored["objectives"] == {"peak_sidelobe_db": approx(-15.325, abs=1e-3)}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("d.csv", DESIGN.replace("1.42,0,0,1", "1.42,0,0,"), "line 3: amplitude is empty"),
        ("d.csv", DESIGN.replace("1.42", "#DIV/0!"), "line 3: x is '#DIV/0!'"),
        ("d.csv", DESIGN.replace("1.42", "nan"), "line 3: x is 'nan'"),
        ("d.csv", DESIGN.replace("1.42", "1,42"), "line 3: 6 cells"),
        ("d.csv", DESIGN.replace("x,", "x_mm,"), "x_mm as x"),
        ("d.csv", DESIGN.replace("phase_deg", "phase"), "phases need units"),
        ("d.csv", DESIGN.replace("14,0,0,1,0\n", ""), "14 elements, but the problem has 15"),
        ("d.csv", DESIGN.replace("14,", "1e9,"), "in wavelengths?"),
        ("d.csv", "", "is empty"),
        ("d.csv", "a,b\n1,2\n", "no header row"),
        ("d.csv", "name,value\ngap_share_1,0.5\n", "lacks gap_share_2 and 12 more"),
        ("d.csv", "name,value\ngap_shar_1,0.5\n", "line 2: Unknown variable"),
        ("d.json", '{"x": [1, 2', "not valid JSON"),
        ("d.json", '{"x": [1, 2]}', "2 variables, but the problem has 14"),
        ("d.json", '{"x": "many"}', "list of numbers"),
        ("d.json", '{"design": {"positions": [1]}}', "rows of x, y, z"),
        ("d.json", "{}", "nothing that blank-thinned15 can score"),
    ],
)
def test_bad_design_files_exit_2_with_the_cause(cli, write, name, text, cause):
    message = cli("score", "blank-thinned15", write(name, text), status=2).stderr
    assert name in message
    assert cause in message


def test_variables_outside_their_bounds_are_infeasible(cli, write):
    design = write("d.csv", "name,value\namplitude_2,1.5\nAmplitude_1,1\n")
    assert "amplitude_2 is 1.5" in cli("score", "classic-chebyshev:n=4", design, status=1).stdout

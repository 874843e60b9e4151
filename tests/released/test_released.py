"""The two promises. Everything in data/ was written by the release of commit 7160692, and is never edited."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt import arrays
from oracles import check_derivatives, line_levels_db
from released.surface import surface

DATA = Path(__file__).with_name("data")


@pytest.fixture(autouse=True)
def released_files(in_scratch_folder):
    shutil.copytree(DATA, ".", dirs_exist_ok=True)


def stored(name):
    return json.loads(Path(name).read_text())


def accepts(now, then):
    """Every call that fitted the arguments `then` fits those of `now`."""
    ordered = [[each.rstrip("=") for each in own if each[0] != "*"] for own in (now, then)]
    optional = [{each.strip("*="): each.endswith("=") for each in own} for own in (now, then)]
    return (
        ordered[0][: len(ordered[1])] == ordered[1]
        and optional[1].keys() <= optional[0].keys()
        and all(free or optional[1].get(name) is False for name, free in optional[0].items())
    )


@pytest.mark.parametrize("now", [["a"], ["b", "a="], ["a", "b"], ["a", "*b="], ["a", "b=", "*c"]])
def test_a_changed_signature_would_be_noticed(now):
    assert accepts(["a=", "b=", "c=", "*d="], ["a", "b="])
    assert not accepts(now, ["a", "b="])


def test_the_public_surface_only_grows():
    now, then = surface(), stored("surface.json")
    assert sorted(then.keys() - now.keys()) == []
    assert {name: now[name] for name in then if not accepts(now[name], then[name])} == {}


@pytest.mark.parametrize("name", sorted(stored(DATA / "example-scores.json")))
def test_array_files_score_as_they_did(name):
    then = stored("example-scores.json")[name]
    now = antopt.score(f"examples/{name}", then["x"]).data()
    for field in ("objectives", "constraints", "metrics"):
        assert {key: now[field][key] for key in then[field]} == approx(then[field], abs=0.005)
    assert now["feasible"] == then["feasible"]


@pytest.mark.parametrize(("folder", "problem"), [("result", "jammer"), ("front", "sparse_trade")])
def test_results_open_whole_rescore_and_report(cli, folder, problem):
    then = stored(f"{folder}/result.json")
    now = antopt.Record.load(Path(folder, "result.json")).data()
    for old, new in zip([then, *(then["front"] or [])], [now, *(now["front"] or [])], strict=True):
        assert all(new[key] == value for key, value in old.items() if key != "front")
    for design in ("result.json", "design.csv"):
        scored = cli("score", f"examples/{problem}.toml", f"{folder}/{design}", "--json").data
        assert scored["objectives"] == approx(then["objectives"], abs=0.005)
    cli("report", folder)
    assert '"drawable": true' in Path(folder, "report.html").read_text()


def test_a_front_can_be_picked_from_again(cli):
    picked = cli("pareto", "front", "--best", "beamwidth", "--out", "picked", "--json").data["picked"]
    narrowest = min(member["objectives"]["beamwidth"] for member in stored("front/result.json")["front"])
    assert picked["objectives"]["beamwidth"] == narrowest


def test_a_benchmark_reports_and_resumes_with_its_runs_kept(cli):
    files = {path: path.read_bytes() for path in Path("benchmark").rglob("seed-*.json")}
    finished = {path: data for path, data in files.items() if json.loads(data)["status"] == "ok"}
    rows = cli("report", "benchmark", "--no-figures", "--json").data
    assert sum(row["runs"] for row in rows) == len(finished) == 14
    records = cli("bench", "suite.toml", "--seeds", 3, "--out", "benchmark", "--json").data
    assert sum(record["status"] == "ok" for record in records) == 21
    assert {path: path.read_bytes() for path in finished} == finished
    assert sum(row["runs"] for row in cli("report", "benchmark", "--no-figures", "--json").data) >= 21


def test_a_loop_goes_on_from_mid_round(cli):
    then = stored("loop/loop.json")["rounds"]
    assert cli("empirical", "status", "loop", "--json").data["next"] == str(Path("loop/round-02"))
    first, second, _ = cli("empirical", "next", "loop", "round-2.csv", "--json").data["rounds"]
    assert (first["objectives"], second["x"]) == (approx(then[0]["objectives"]), then[1]["x"])
    assert second["objectives"]["sidelobes"] < first["objectives"]["sidelobes"] - 5


def test_an_older_leaderboard_gets_notes_but_its_designs_and_checksums_count(cli):
    cli("leaderboard", "verify")
    (path,) = Path("leaderboards").glob("blank*.json")
    sound = path.read_text()

    def verified(old, new, status):
        assert old in sound
        path.write_text(sound.replace(old, new))
        return cli("leaderboard", "verify", status=status).stdout

    path.with_suffix(".md").write_text("As an earlier release wrote it.")
    assert "md is not the page" in verified("", "", 0)
    assert "its known figure is -17.0" in verified('"known":-17.12', '"known":-17.0', 0)
    assert "revision 0" in verified('"revision":1', '"revision":0', 0)
    assert "its paper figure" in verified('"paper":-16.0', '"paper":-15.0', 1)
    assert "claims" in verified('"value":-', '"value":-1', 1)
    sound = sound.replace('"revision":1', '"revision":0')
    assert "was edited" in verified('"evaluations":30', '"evaluations":3', 1)


class Level(arrays.Measure):
    """A measure as the release asked for it: with its own terms, from the beam's slopes."""

    def values(self, beam):
        return 10 * np.log10(beam.intensity(arrays.BROADSIDE.direction([33]))[:, 0] / beam.look_intensity)

    def terms(self, beam):
        where = arrays.BROADSIDE.direction([33])
        slope = beam.field_slope(where, 1 / beam.field(where)[0]) - beam.look_slope
        return [antopt.Terms(self.values(beam), 20 / np.log(10) * slope)]


class Tapered(arrays.Model):
    """A model as the release allowed it: the base's beam, of other weights."""

    def __call__(self, positions, weights, setup, pull=None):
        gains = np.hanning(weights.shape[1] + 2)[1:-1]
        return super().__call__(positions, weights * gains, setup, lambda by, at: pull(by * gains, at))


def test_subclasses_of_measure_and_model_still_work():
    problem = arrays.ArrayProblem(
        model=Tapered(),
        layout=arrays.FixedLayout(arrays.line(8, 0.5)),
        amplitudes=arrays.Taper(8),
        look=arrays.BROADSIDE.direction(0),
        goals=[arrays.minimize("level", Level())],
    )
    check_derivatives(problem)
    expected = line_levels_db(arrays.design(arrays.line(8, 0.5), np.hanning(10)[1:-1]), 33, 33)[0]
    assert antopt.score(problem, problem.start).value == approx(expected)
    assert antopt.solve(problem, budget=200).value < -60

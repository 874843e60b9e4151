"""However a run ends, its work is kept; and what is not antopt's is left alone."""

import ntpath
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt.core import stored
from marks import slow_case

EXAMPLES = Path(__file__).parents[2] / "examples"
PLUGIN = """
    import os, time
    from pathlib import Path
    import antopt

    def bowl(x):
        with open("calls", "a") as calls:
            print(*x, file=calls)
        if len(Path("calls").read_text().splitlines()) == 15:
            time.sleep(1.1 * Path("hang").exists())
        if len(Path("calls").read_text().splitlines()) == 16:
            time.sleep(99 * Path("hang").exists())
        return 1 / 0 if x[0] < -0.8 else ((x - 0.3) ** 2).sum()

    @antopt.hookimpl
    def antopt_problems():
        return {"bowl": lambda: antopt.Simulation(bowl, antopt.Space([-1, -1], [1, 1]))}
"""


def calls():
    return Path("calls").read_text().splitlines() if Path("calls").exists() else []


@pytest.mark.parametrize(
    ("how", "status", "code"),
    [("SIGINT", "interrupted", 130), slow_case("SIGTERM", "interrupted", 130), ("SIGKILL", "crashed", -9)],
)
def test_a_signal_keeps_the_best_design_and_the_same_command_resumes(cli, write, how, status, code):
    words = [
        "--plugin",
        str(write("sim.py", PLUGIN)),
        "solve",
        "bowl",
        "-s",
        "scipy-de:population=10",
        "--budget",
        "60",
        "--out",
        "out",
    ]
    Path("hang").touch()
    process = subprocess.Popen(
        [sys.executable, "-m", "antopt", *words],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 60
    while len(calls()) < 16 and time.monotonic() < deadline:
        time.sleep(0.05)
    process.send_signal(getattr(signal, how))
    printed, record = process.communicate(timeout=60)[0], antopt.Record.load(Path("out/result.json"))
    tried = np.loadtxt(calls()[:15])
    assert (process.returncode, record.status) == (code, status)
    assert record.value == approx(((tried[tried[:, 0] >= -0.8] - 0.3) ** 2).sum(axis=1).min())
    assert how == "SIGKILL" or (f"{record.value:.4f}" in printed and Path("out/design.csv").exists())

    Path("hang").unlink()
    with Path("out/journal.jsonl").open("a") as journal:
        journal.write('{"x": [0.1, 0.')
    resumed = cli(*words, "--json").data
    assert len(calls()) == len(set(calls())) + 1 > 55  # only the call that was cut off is made again
    whole = cli(*words[:-2], "--json").data
    assert [resumed[key] for key in ("status", "x", "failed_designs", "notes")] == [
        whole[key] for key in ("status", "x", "failed_designs", "notes")
    ]
    assert resumed["trace"]["value"] == whole["trace"]["value"]


class Breaks:
    fronts = True

    def __init__(self, error):
        self.error = error

    def solve(self, task):
        task.evaluate(task.space.sample(task.rng, 30))
        raise self.error


@pytest.mark.parametrize(
    ("error", "status"), [(ValueError("oops"), "error"), (KeyboardInterrupt(), "interrupted")]
)
def test_an_exception_carries_the_record(error, status):
    with pytest.raises(type(error)) as caught:
        antopt.solve("classic-sparse", Breaks(error), out="out")
    record = caught.value.record
    assert (record.status, record.evaluations) == (status, 31)
    assert record.objectives == approx(antopt.score("classic-sparse", "out/design.csv").objectives)
    assert antopt.standings([record])["classic-sparse"][0].median is None
    assert antopt.pareto("classic-chebyshev", Breaks(error), raising=False).front


def test_an_unfinished_run_does_not_replace_a_finished_one():
    def interrupt(task):
        raise KeyboardInterrupt

    antopt.solve("classic-sparse", "random", budget=5, out="out")
    with pytest.warns(antopt.AntoptWarning, match="keeps its earlier result"):
        antopt.solve(
            "classic-sparse",
            "random",
            budget=5,
            out="out",
            raising=False,
            watch=lambda task: task.run(interrupt),
        )
    assert antopt.Record.load(Path("out/result.json")).status == "ok"


def test_a_run_begins_from_a_design_or_a_result(cli, write):
    first = antopt.solve("blank-thinned15", budget=300, out="first")
    for start in ("first", "first/result.json", "first/design.csv"):
        assert cli("solve", "blank-thinned15", "--start", start, "--budget", 1, "--json").data[
            "objectives"
        ] == approx(first.objectives)
    (run,) = antopt.benchmark(problems="blank-thinned15", solvers="random", seeds=1, budget=3, start=first)
    assert run.x == first.x
    assert (
        "another start"
        in cli(
            "solve", "blank-thinned15", "--start", "first", "--budget", 300, "--out", "first", status=2
        ).stderr
    )
    assert "15 elements" in cli("solve", "classic-sparse", "--start", "first", status=2).stderr
    steep = write(
        "steep.csv",
        "x,amplitude,phase_deg\n" + "".join(f"{i / 2},{1 if 0 < i < 23 else 0.01},0\n" for i in range(24)),
    )
    with pytest.warns(antopt.AntoptWarning, match="nearest design"):
        record = antopt.solve(antopt.load_problem(EXAMPLES / "jammer.toml"), start=steep, budget=1)
    assert record.design["weights"][0] == approx([0.1, 0])


def test_only_antopts_own_files_are_replaced(cli, write):
    words, own = (
        ("solve", "classic-sparse", "--budget", 5, "--out", "."),
        [write(name, "mine") for name in ("pattern.csv", "report.html")],
    )
    assert "pattern-antopt.csv" in cli(*words).stderr
    own.append(write("design.csv", "mine"))
    cli(*words)
    cli("report", ".", "--no-figures")
    assert [path.read_text() for path in own] == ["mine"] * 3
    assert sorted(path.name for path in Path().glob("*-antopt*")) == [
        "design-antopt.csv",
        "pattern-antopt.csv",
        "report-antopt.html",
    ]


@pytest.mark.parametrize("fault", ["full", "locked"])
def test_a_file_that_cannot_be_written_costs_no_result(cli, monkeypatch, fault):
    def fsync(descriptor):
        raise OSError(28, "No space left on device")

    def replace(self, target, usual=Path.replace):
        if target.name == "design.csv":
            raise PermissionError(13, "Permission denied")
        return usual(self, target)

    monkeypatch.setattr(*((stored.os, "fsync", fsync) if fault == "full" else (Path, "replace", replace)))
    result = cli("solve", "classic-sparse", "--budget", 5, "--out", "out", status=1)
    assert "peak_sidelobe_db" in result.stdout
    assert "Cannot write" in result.stderr
    assert not list(Path("out").glob("*.partial"))
    assert Path("out/result.json").exists() == (fault == "locked")


def test_data_on_another_drive(cli, monkeypatch, tmp_path):
    def relpath(path, start, usual=os.path.relpath):
        return ntpath.relpath("D:/data", "C:/work") if "drive_d" in str(path) else usual(path, start)

    (tmp_path / "drive_d").mkdir()
    (tmp_path / "drive_d" / "layout.csv").write_text("x,y\n0,0\n0.5,0\n1,0\n1.5,0\n")
    layout = (tmp_path / "drive_d" / "layout.csv").as_posix()
    Path("a.toml").write_text(
        f'[array]\npositions = "{layout}"\nunit = "wavelengths"\n[vary]\namplitudes = true\n[goals.s]\nmeasure = "peak_level"\nbeyond_deg = 40\nminimize = true'
    )
    monkeypatch.setattr(os.path, "relpath", relpath)
    assert layout in cli("solve", "a.toml", "--json").data["inputs"]
    cli("empirical", "start", "a.toml", "--out", "loop")
    assert [path.name for path in Path("loop/problem").rglob("*")] == ["a.toml"]


def test_a_greek_name_in_redirected_output():
    shutil.copy(EXAMPLES / "jammer.toml", "\u03b8.toml")
    words = [sys.executable, "-m", "antopt", "show", "\u03b8.toml"]
    result = subprocess.run(
        words, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, check=True
    )
    assert b"\\u03b8.toml" in result.stdout

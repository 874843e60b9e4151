"""Supervision, resuming and the results folder."""

import importlib.metadata
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import antopt
from antopt.api.comparisons import plan_benchmark
from antopt.bench.cast import Cast
from antopt.bench.store import Store
from antopt.core.registry import load_registry
from marks import slow

FAULTY = """
    import ctypes, os, sys, time
    import numpy as np
    import antopt

    def solver(act):
        return type("Faulty", (), {"solve": lambda self, task: (task.evaluate([0, 0]), act(task))})

    def slow(task):
        while task.evaluate(task.space.sample(task.rng, 1)):
            time.sleep(0.01)

    def spin(task):
        open(f"spinning-{os.getpid()}", "w").close()
        sum(range(10**15))  # never lets go of the interpreter lock

    @antopt.hookimpl
    def antopt_solvers():
        acts = {
            "raises": lambda task: 1 / 0,
            "exits": lambda task: sys.exit(4),
            "vanishes": lambda task: os._exit(5),
            "segfaults": lambda task: ctypes.string_at(0),
            "hangs": spin,
            "asks-nan": lambda task: task.evaluate([np.nan, 0]),
            "slow": slow,
            "flaky": lambda task: open("needed"),
        }
        return {name: solver(act) for name, act in acts.items()}

    @antopt.hookimpl
    def antopt_problems():
        space = antopt.Space([-1, -1], [1, 1])
        return {"bowl": lambda: antopt.FunctionProblem(lambda X: ((X - 0.3) ** 2).sum(axis=1), space)}
"""


@pytest.fixture
def bench(write):
    plugin = write("faulty.py", FAULTY)

    def run(*solvers, **settings):
        defaults = {"problems": ["bowl"], "seeds": 1, "budget": 20, "out": "out", "plugins": [plugin]}
        return antopt.benchmark(solvers=solvers, **{**defaults, **settings})

    return run


def stored():
    return {path: path.read_bytes() for path in Path("out").glob("runs/*/*/*.json")}


@pytest.mark.parametrize("spawn", slow(["0", "1"], "1"))
def test_each_fault_costs_one_run_and_ranks_last(bench, monkeypatch, spawn):
    monkeypatch.setenv("ANTOPT_SPAWN", spawn)
    expected = {
        "raises": ("error", "ZeroDivisionError"),
        "exits": ("error", "SystemExit: 4"),
        "vanishes": ("crashed", "status 5"),
        "segfaults": ("crashed", "SIGSEGV"),
        "hangs": ("timeout", "after 1 s"),
        "asks-nan": ("error", "NaN"),
        "pymoo-ga-binary": ("skipped", "binary"),
    }
    records = bench(*expected, "random", timeout=1, jobs=2)
    for record in records[:-1]:
        assert record.status == expected[record.solver][0]
        assert expected[record.solver][1] in record.cause
        assert record.status == "skipped" or (record.x, record.value) == ([0, 0], pytest.approx(0.18))
    assert ["Traceback" in records[0].traceback, "string_at" in records[3].traceback] == [True, True]
    assert antopt.standings(records)["bowl"][0].solver == "random"
    assert len(stored()) == len(records)
    assert not [child for child in psutil.Process().children() if "antopt.bench.worker" in child.cmdline()]


def test_only_missing_failed_and_damaged_runs_are_done_again(bench):
    first = bench("random", "flaky", seeds=3)
    assert [record.status for record in first] == ["ok"] * 3 + ["error"] * 3
    before = stored()
    kept, cut, emptied = sorted(path for path in before if "random" in str(path))
    cut.write_bytes(before[cut][:100])
    emptied.write_text(json.dumps({**json.loads(before[emptied]), "objectives": {}}))
    Path("needed").touch()
    with pytest.warns(antopt.AntoptWarning, match=r"Damaged record: .*seed-[23].json") as caught:
        second = bench("random:batch=64", "flaky", seeds=4)
    assert len(caught) == 2
    assert {record.status for record in second} == {"ok"}
    assert stored()[kept] == before[kept]
    assert [record.x for record in second[:3]] == [record.x for record in first[:3]]


def test_a_folder_is_never_mixed_with_other_settings(bench, write):
    bench("random")
    before = stored()
    with pytest.raises(antopt.InputError, match="budget 20, not 30"):
        bench("scipy-de", budget=30)
    write("faulty.py", FAULTY.replace("0.3", "0.4"))
    with pytest.raises(antopt.InputError, match="input files that have changed"):
        bench("random")
    assert stored() == before
    (path,) = before
    path.write_text(json.dumps({**json.loads(before[path]), "format": 99}))
    with pytest.raises(antopt.InputError, match="format 99"):
        bench("random")


def planned(suite, problems=(), solvers=(), seeds=1):
    return plan_benchmark(Cast(load_registry()), suite, problems, solvers, seeds, None, None, None, "out")


def test_a_folder_goes_on_at_its_own_budget_when_its_suite_has_another():
    (folder := Store(Path("out"))).save(antopt.solve("tokan-broadnull24", "random", budget=20))
    with pytest.warns(antopt.AntoptWarning, match="go on at 20 evaluations; its suite now gives 6,000"):
        runs = planned("papers", ["tokan-broadnull24"], ["random"], seeds=2)
    assert [run.budget for run in runs] == [20, 20]
    assert [run.seed for run in folder.finished(runs).values()] == [1]


def test_a_suite_may_spare_some_of_its_own_solvers_a_problem():
    problems, only = ["classic-sparse", "classic-cec2011"], {"classic-sparse:n=17": ["gps"]}
    suite = antopt.Suite(problems, ["random", "gps"], only=only)
    assert [run.solver for run in planned(suite)] == ["gps", "random", "gps"]
    assert [run.problem for run in planned(suite, solvers=["random"])] == problems


@pytest.mark.slow
def test_an_edited_solver_is_noticed(write):
    source = """
        import antopt
        class Mine:
            def solve(self, task):
                task.evaluate(task.space.start)
        @antopt.hookimpl
        def antopt_solvers():
            return {"mine": Mine}
    """
    settings = {"problems": ["classic-cec2011"], "solvers": ["mine"], "seeds": 1, "out": "out"}
    antopt.benchmark(**settings, plugins=[write("mine.py", source)])
    edited = [write("mine.py", source.replace("space.start", "space.upper "))]
    with pytest.warns(antopt.AntoptWarning, match="mine with earlier code are marked, and done again"):
        (record,) = antopt.benchmark(**settings, plugins=edited)
    assert record.evaluations == 2
    rows = antopt.write_report("out", figures=False, plugins=edited)
    assert [(row["problem"], row["solver"], row["runs"]) for row in rows if "mine" in row["solver"]] == [
        ("classic-cec2011", "mine", 1),
        ("classic-cec2011 (earlier runs)", "mine (earlier code)", 1),
    ]


@pytest.mark.slow
def test_edits_to_what_a_plugin_imports_are_noticed(write):
    source = """
        import os, sys
        import antopt
        sys.path.insert(0, os.path.dirname(__file__))
        class Mine:
            def solve(self, task):
                import click
                from my_steps import step
                task.evaluate(step())
        def bowl():
            from my_bowl import centre
            return antopt.FunctionProblem(lambda X: abs(X[:, 0] - centre), antopt.Space([0], [9]))
        @antopt.hookimpl
        def antopt_solvers():
            return {"mine": Mine}
        @antopt.hookimpl
        def antopt_problems():
            return {"bowl": bowl}
    """
    settings = {
        "problems": ["bowl"],
        "solvers": ["mine"],
        "seeds": 1,
        "out": "out",
        "plugins": [write("mine.py", source)],
    }

    def run(step, centre):
        write("my_steps.py", f"def step():\n    return [{step}]")
        write("my_bowl.py", f"centre = {centre}")
        return antopt.benchmark(**settings)[0]

    first = run("1", "0")
    assert (first.value, first.versions["click"]) == (1, importlib.metadata.version("click"))
    assert run("1 ", "0 # a comment").cpu_seconds == first.cpu_seconds
    with pytest.warns(antopt.AntoptWarning, match="earlier code"):
        assert (run("2.0", "0").value, run("2.0", "0.5").value) == (2, 1.5)
    assert [
        row["median"] for row in antopt.write_report("out", figures=False) if row["problem"] == "bowl"
    ] == [1.5]


def test_a_crashed_run_keeps_its_front():
    class Vanishes:
        fronts = True

        def solve(self, task):
            for x in np.linspace(-1, 1, 1501):
                task.evaluate([x])
            os._exit(3)

    trade = antopt.FunctionProblem(
        lambda X: np.hstack([X**2, (X - 1) ** 2]), antopt.Space([-1], [1]), objectives="ab"
    )
    (record,) = antopt.benchmark(problems=trade, solvers=Vanishes, seeds=1, budget=2000)
    assert (record.status, record.evaluations, len(record.front)) == ("crashed", 1501, 100)
    assert [record.front[0].x[0], record.front[-1].x[0]] == pytest.approx([0, 1], abs=0.02)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("how", slow([signal.SIGINT, signal.SIGKILL], signal.SIGKILL))
def test_an_interrupted_benchmark_leaves_no_worker_and_resumes(bench, how):
    words = "--plugin faulty.py bench -p bowl -s slow -s hangs --seeds 2 --budget 20 --jobs 2 --out out"
    process = subprocess.Popen(
        [sys.executable, "-m", "antopt", *words.split()],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(lambda: len(stored()) == 2 and len(list(Path().glob("spinning-*"))) == 2)
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    assert process.wait(30) != 0

    def gone(member):
        try:
            return member.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(family) == 4
    wait_for(lambda: all(map(gone, family)))
    finished = stored()
    stopped = [json.loads(data) for path, data in finished.items() if "hangs" in str(path)]
    assert [(each["status"], each["x"]) for each in stopped] == [("interrupted", [0, 0])] * 2 * (
        how == signal.SIGINT
    )
    resumed, whole = bench("slow", seeds=3), bench("slow", seeds=3, out="whole")
    assert finished.items() <= stored().items()
    assert [(r.x, r.trace.value) for r in resumed] == [(r.x, r.trace.value) for r in whole]


def test_a_suite_from_a_file(cli, write):
    write(
        "suite.toml",
        'problems = ["classic-cec2011", "classic-sparse"]\nsolvers = ["random"]\nseeds = 1\nbudget = 9\n[budgets]\n"classic-sparse:n=17" = 5',
    )
    assert [run["evaluations"] for run in cli("bench", "suite.toml", "--out", "out", "--json").data] == [9, 5]
    assert Path("out/report.html").exists()
    assert "Did you mean 'solvers'" in cli("bench", write("bad.toml", "solver = []"), status=2).stderr
    assert "holds no results" in cli("report", "nowhere", status=2).stderr

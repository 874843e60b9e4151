"""Statistics, exports, leaderboards, and the page in a real browser."""

import csv
import json
from pathlib import Path

import iohinspector
import moocore
import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx
from scipy import stats

import antopt
from antopt.bench import boards, statistics
from antopt.bench.summary import Standing
from antopt.runs.record import Goal, Record, Trace

NASTY = "=SUM(1)|</script><img src=x>_&"
PLUGIN = f"""
    import antopt

    class Few:
        def solve(self, task):
            task.evaluate(task.space.sample(task.rng, 5))

    class Fails:
        def solve(self, task):
            raise ValueError("<b>oops</b>")

    @antopt.hookimpl
    def antopt_solvers():
        return {{"{NASTY}": Few, "fails": Fails}}
"""


def standing(name, values, **fields):
    shared = {
        "problem": "p",
        "solver": name,
        "goals": [Goal(name="f", sense="minimize")],
        "x": [0],
        "status": "ok",
    }
    return Standing(
        [
            Record(**{**shared, **fields}, seed=i, feasible=v is not None, objectives={"f": v or 0})
            for i, v in enumerate(values)
        ]
    )


@pytest.mark.parametrize("count", [6, 9, 20, 51])
def test_the_median_interval_is_scipys(count):
    values = np.random.default_rng(count).normal(size=count)
    assert statistics.median_interval(values) == tuple(stats.quantile_test(values).confidence_interval(0.95))


def test_holm_and_rank_tests_on_known_cases():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    a, b, c = standing("a", range(1, 6)), standing("b", np.arange(1.5, 6)), standing("c", range(11, 16))
    assert statistics.p_value(a, c) == approx(
        2 / 252
    )  # of the 252 ways to split ten ranks, two are this extreme
    assert statistics.win_share(a, b) == approx(stats.mannwhitneyu(b.losses, a.losses).statistic / 25)
    others = [
        standing("none", [None] * 5),
        standing("failed", [None] * 5, status="error"),
        standing("d", range(5), track="structured"),
    ]
    entries = antopt.standings([run for each in [c, *others, b, a] for run in each.runs])["p"]
    ranks = [(place.entry.solver, place.label) for place in statistics.places(entries)]
    assert ranks == [("d", "1"), ("a", "1="), ("b", "1="), ("c", "3"), ("none", "4"), ("failed", "5")]


def test_anytime_measures_by_hand():
    def run(at, values):
        trace = Trace(evaluations=at, cpu_seconds=at, value=values, violation=[0] * len(at))
        return standing("a", values[-1:], trace=trace, budget=100, evaluations=100).runs[0]

    entry = Standing([run([1, 10], [10, 0]), run([1], [10])])
    anytime = statistics.Anytime(entry.runs)
    assert anytime.targets[statistics.HEADLINE] == approx(1)
    assert anytime.expected_cost(entry, "evaluations") == 110
    assert anytime.ecdf(entry)[[0, -1]].tolist() == [0, 0.5]
    assert anytime.score(entry) == approx(0.25)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "mine.py").write_text(PLUGIN.replace("\n    ", "\n"))
    settings = {"budget": 400, "seeds": 5, "out": folder / "out", "plugins": [folder / "mine.py"]}
    records = antopt.benchmark(
        problems=["blank-thinned15"], solvers=["auto", "random", NASTY, "fails"], **settings
    )
    records += antopt.benchmark(
        problems=["koziel-endfire:form=pareto"], solvers=["epsilon", "random"], **settings
    )
    antopt.write_report(folder / "out")
    return folder / "out", records


def test_exports_keep_names_as_text_and_load_elsewhere(study):
    folder, records = study
    rows = list(csv.DictReader((folder / "ranking.csv").read_text().splitlines()))
    assert f"'{NASTY}" in [row["solver"] for row in rows]
    assert [row["failed"] for row in rows if row["solver"] == "fails"] == ["5"]
    assert r"=SUM(1)\textbar{}\textless{}/script\textgreater{}" in (folder / "ranking.tex").read_text()
    assert len(list(folder.glob("figures/*.pdf"))) == len(list(folder.glob("figures/*.png"))) == 4
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh"))
    loaded = manager.select(function_ids=[1], algorithms=["auto"]).load(False, False)
    assert loaded["raw_y"].min() == approx(
        min(run.value for run in records if run.solver == "auto"), abs=1e-3
    )
    front = records[-6]
    values = [list(member.objectives.values()) for member in front.front]
    assert front.hypervolume == approx(moocore.hypervolume(values, ref=front.corner, maximise=[False, True]))


def test_the_page_in_a_browser(study, needs, cli):
    complaints, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=needs("chromium")).new_page(
            viewport={"width": 1400, "height": 1300}
        )
        page.on(
            "console", lambda message: complaints.append(message.text) if message.type == "error" else None
        )
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((study[0] / "report.html").as_uri())
        page.click("nav >> text=blank-thinned15")
        page.wait_for_selector(".figures .js-plotly-plot")
        assert NASTY in page.locator("td").all_text_contents()
        assert NASTY in page.locator(".legendtext").all_text_contents()
        assert "<b>oops</b>" in page.inner_text("main")
        black_box = page.locator("table").nth(1)
        black_box.locator("th", has_text="solver").click()
        assert black_box.locator("td:nth-child(2)").all_text_contents() == [NASTY, "fails", "random"]

        page.click("nav >> text=koziel")
        page.wait_for_selector("#front .point")
        pattern = "document.querySelector('.figures .plot').data.find(t => t.name === 'design').y"
        before = page.evaluate(pattern)
        page.click(".pin")
        box = page.locator("#front .scatterlayer .trace").first.locator(".point").first.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_selector("#front .hovertext")
        page.mouse.down()
        page.mouse.up()
        page.wait_for_function("document.querySelector('.figures .plot').data.some(t => t.name === 'pinned')")
        assert page.evaluate(pattern) != before
        clicked = page.evaluate("(t => [t.x[0], t.y[0]])(front.data.find(t => t.name === 'selected'))")
        with page.expect_download() as download:
            page.click(".download")
        download.value.save_as("design.csv")
        count = page.inner_text("text=within the limits")
        page.locator("input[type=range]").first.fill("60")
        assert page.inner_text("text=within the limits") != count
    assert list(
        cli("score", "koziel-endfire:form=pareto", "design.csv", "--json").data["objectives"].values()
    ) == approx(clicked)
    assert not complaints
    assert [url for url in requests if not url.startswith(("file:", "blob:", "data:"))] == []


def test_leaderboards_merge_verify_and_catch_edits(study, cli, monkeypatch):
    assert "merged 4 of 4" in cli("leaderboard", "update", study[0]).stdout
    cli("leaderboard", "verify")
    (path,) = Path("leaderboards").glob("blank*.json")
    assert "=SUM(1)&#124;&#60;/script&#62;" in path.with_suffix(".md").read_text()
    assert "| -16 | -15.325 | -17.120 |" in path.with_suffix(".md").read_text()
    sound = path.read_text()

    def edited(change):
        board = json.loads(sound)
        change(next(entry for entry in board["entries"] if entry["solver"] == "auto"))
        path.write_text(json.dumps(board))
        return cli("leaderboard", "verify", status=1).stdout

    assert "auto claims -30" in edited(lambda entry: entry["results"][0].update(value=-30))
    assert "was edited" in edited(
        lambda entry: max(entry["results"], key=lambda each: each["value"]).update(value=-1)
    )
    assert "infeasible" in edited(lambda entry: entry["designs"][0].__setitem__(0, 7))

    path.write_text(sound)
    monkeypatch.setattr(boards, "SHIPPED", Path("leaderboards"))
    words = "bench", "-p", "blank-thinned15", "-s", "gps", "--seeds", 1, "--budget"
    assert "auto *" in cli(*words, 400).stdout
    assert "auto *" not in cli(*words, 300, "--out", "other").stdout
    assert "budget is 300" in cli("leaderboard", "update", "other").stdout


def test_a_suite_from_a_file(cli, write):
    write(
        "suite.toml",
        'problems = ["classic-cec2011", "classic-sparse"]\nsolvers = ["random"]\nseeds = 1\nbudget = 9\n[budgets]\n"classic-sparse:n=17" = 5',
    )
    assert [run["evaluations"] for run in cli("bench", "suite.toml", "--out", "out", "--json").data] == [9, 5]
    assert Path("out/report.html").exists()
    assert "Did you mean 'solvers'" in cli("bench", write("bad.toml", "solver = []"), status=2).stderr
    assert "holds no results" in cli("report", "nowhere", status=2).stderr

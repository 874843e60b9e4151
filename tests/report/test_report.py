"""Exports, leaderboards, and the page in a real browser."""

import csv
import json
from pathlib import Path

import iohinspector
import moocore
import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import antopt
from antopt.bench import boards
from antopt.bench.comparison import Choices, Comparison
from antopt.core import registry
from antopt.report import pictures
from antopt.report.folder import Report, load_records
from antopt.report.outbox import Outbox
from oracles import line_levels_db, unpack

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
    assert len(list(folder.glob("figures/*.pdf"))) == len(list(folder.glob("figures/*.png"))) == 7
    auto, values = rows[0], [run.value for run in records if run.solver == "auto"]
    assert [float(auto[key]) for key in ("mean", "deviation", "worst")] == approx(
        [np.mean(values), np.std(values, ddof=1), max(values)]
    )
    assert (auto["against"], float(auto["p_value"]), auto["verdict"]) == (
        f"'{NASTY}",
        approx(2 / 252),
        "better",
    )
    assert "auto,1.0,1,0,0" in (folder / "overall.csv").read_text()
    assert r"auto & 1.00 & 1/0/0" in (folder / "ranking.tex").read_text()
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh"))
    loaded = manager.select(function_ids=[1], algorithms=["auto"]).load(False, False)
    assert loaded["raw_y"].min() == approx(
        min(run.value for run in records if run.solver == "auto"), abs=1e-3
    )
    front = records[-6]
    values = [list(member.objectives.values()) for member in front.front]
    assert front.hypervolume == approx(moocore.hypervolume(values, ref=front.corner, maximise=[False, True]))


@pytest.fixture(scope="module")
def browser(needs):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=needs("chromium"))


@pytest.fixture
def visit(browser):
    """Opens a folder's page, which must raise no error and ask the network for nothing."""
    page, complaints = browser.new_page(viewport={"width": 1400, "height": 1300}), []
    page.on("console", lambda message: complaints.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: complaints.append(error))
    page.on(
        "request",
        lambda asked: (
            None if asked.url.startswith(("file:", "blob:", "data:")) else complaints.append(asked.url)
        ),
    )

    def opened(folder):
        page.goto(Path(folder, "report.html").resolve().as_uri())
        return page

    yield opened
    page.close()
    assert not complaints


def check_charts(page):
    """None is blank, and nothing is wider than a phone."""
    assert page.evaluate(
        "[...document.querySelectorAll('.plot')].every(n => n.data.some(t => (t.z || t.y).flat().some(v => v !== null)))"
    )
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 400")


def downloaded(page):
    with page.expect_download() as download:
        page.click(".download")
    download.value.save_as("design.csv")
    return Path("design.csv").read_text()


def test_a_benchmark_in_a_browser(study, visit):
    page = visit(study[0])
    assert "Friedman rank" in page.inner_text("main")
    page.click("nav >> text=blank-thinned15")
    page.wait_for_selector(".rivals .legendtext")
    assert NASTY in page.locator("td").all_text_contents()
    assert NASTY in page.locator(".rivals .legendtext").all_text_contents()
    assert {"level reached", "mask"} & set(page.locator(".legendtext").all_text_contents()) == {
        "level reached"
    }
    assert "peak sidelobe (dB)" in page.locator(".ytitle").all_text_contents()
    assert (
        page.evaluate(
            "new Set([...document.querySelectorAll('.plot')].at(-1).data.map(t => t.line.dash)).size"
        )
        == 4
    )
    assert page.locator(".boxlayer .box").count() == 3
    assert 'raise ValueError("<b>oops</b>")' in page.text_content("pre")
    assert "0.008 +" in page.inner_text("table")
    page.select_option("select", "auto")
    assert "0.008" not in page.inner_text("table")
    black_box = page.locator("table").nth(1)
    black_box.locator("th", has_text="solver").click()
    assert black_box.locator("td:nth-child(2)").all_text_contents() == [NASTY, "fails", "random"]
    check_charts(page)


def test_the_explorer_in_a_browser(study, visit, cli):
    page = visit(study[0])
    page.click("nav >> text=koziel")
    page.wait_for_selector("#front .point")
    pattern = "document.querySelector('.figures .plot').data.find(t => t.name === 'design').y"
    before = page.evaluate(pattern)
    page.click(".pin")
    knee = page.evaluate("DATA.problems[1].fronts[0].knee")
    point = page.locator("#front .scatterlayer .trace").first.locator(".point").nth(0 if knee else -1)
    page.locator("#front").scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_selector("#front .hovertext")
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function("document.querySelector('.figures .plot').data.some(t => t.name === 'pinned')")
    assert page.evaluate(pattern) != before
    page.get_by_label("y axis").select_option("loss_db")
    clicked = page.evaluate("(t => [t.x[0], t.y[0]])(front.data.find(t => t.name === 'selected'))")
    downloaded(page)
    scored = cli("score", "koziel-endfire:form=pareto", "design.csv", "--json").data
    assert [scored["objectives"]["mask_excess_db"], scored["metrics"]["loss_db"]] == approx(clicked)

    page.get_by_label("Add a limit on").select_option("loss_db")
    losses = page.evaluate("DATA.problems[1].fronts.flatMap(f => f.members.map(m => m.metrics.loss_db))")
    page.fill("input[name=loss_db]", str(middle := round(np.mean(losses), 2)))
    within = sum(loss <= middle for loss in losses)
    assert 0 < within < len(losses)
    assert page.inner_text("text=designs are within").startswith(f"{within} of")
    assert page.evaluate("new Set(parallel.data[1].customdata).size") == within + 1


@pytest.mark.slow
def test_a_picked_design_is_the_one_that_the_page_opens_on(cli, visit):
    words = "pareto", "classic-chebyshev", "-o", "peak_sidelobe_db", "-o", "directivity_dbi", "--budget", 300
    record = cli(*words, "--limit", "peak_sidelobe_db<=-30", "--out", "out", "--json").data
    assert record["picked"]["x"] != record["x"]
    cli("report", "out", "--no-figures")
    page = visit("out")
    assert downloaded(page) == Path("out/design.csv").read_text()
    assert page.input_value("input[name=peak_sidelobe_db]") == "-30"
    check_charts(page)


@pytest.mark.slow
def test_a_single_run_agrees_with_the_terminal(cli, visit):
    printed = cli(
        "solve", Path(__file__).parents[1] / "cases" / "deep-null.toml", "--errors", 0.1, 0.5, "--out", "out"
    ).stdout
    record, text = antopt.Record.load(Path("out/result.json")), (page := visit("out")).inner_text("main")
    level = record.errors["goals"]["sidelobes"]["nine_in_ten"]
    for words in (
        f"{record.evaluations} evaluations",
        f"{level:.3f}",
        "0% meet every limit",
        record.warnings[0],
    ):
        assert words in text
        assert words in printed
    assert f"{record.value:.3f} dB" in text
    check_charts(page)


@pytest.mark.slow
def test_a_panel_has_its_cuts_its_relief_and_its_weights(cli, visit):
    cli("solve", Path(__file__).parents[1] / "cases" / "numbers" / "mask-from-zero.toml", "--out", "out")
    assert {"cut_1.png", "cut_2.png", "pattern_3d.png", "layout.png"} <= {
        each.name for each in Path("out").iterdir()
    }
    record, page = antopt.Record.load(Path("out/result.json")), visit("out")
    traces = page.evaluate(
        "[...document.querySelectorAll('.figures .plot')].map(n => n.data.find(t => t.name === 'result'))"
    )
    cut, _, layout, _ = filter(None, traces)
    levels = [line_levels_db(record.design, angle, angle, samples=1)[0] for angle in cut["x"][::40]]
    assert np.maximum(cut["y"][::40], -40) == approx(np.maximum(levels, -40), abs=0.1)
    sizes = abs(unpack(record.design)[1])
    assert layout["marker"]["color"] == approx(sizes / sizes.max(), abs=1e-4)
    check_charts(page)


@pytest.mark.slow
def test_a_tables_beams_are_overlaid_and_one_can_be_picked(cli, visit):
    table = Path(__file__).parents[1] / "cases" / "hardware" / "beam-table.toml"
    beams = cli("solve", table, "--budget", 100, "--out", "out", "--json").data["beams"]
    page = visit("out")
    assert page.evaluate("document.querySelector('.figures .plot').data.length") == 4
    page.get_by_label("Beam").select_option("2")
    assert f"{beams[2]['objectives']['sidelobes']:.3f}" in page.inner_text("#beam")
    assert downloaded(page) == Path("out/beam_table.csv").read_text()
    check_charts(page)


@pytest.mark.slow
def test_a_benchmark_with_nothing_feasible_reports(cli, visit):
    words = "bench", "-p", "koziel-endfire", "-p", "classic-cec2011", "-s", "random", "-s", "gps"
    assert "Too few seeds: with 2" in cli(*words, "--seeds", 2, "--budget", 4, "--out", "out").stdout
    (page := visit("out")).click("nav >> text=koziel")
    page.wait_for_selector("text=There are no curves")
    check_charts(page)


def test_leaderboards_merge_verify_and_catch_edits(study, cli, monkeypatch):
    assert "merged 4 of 4" in cli("leaderboard", "update", study[0]).stdout
    cli("leaderboard", "verify")
    (path,) = Path("leaderboards").glob("blank*.json")
    assert "=SUM(1)&#124;&#60;/script&#62;" in path.with_suffix(".md").read_text()
    assert path.name == "blank-thinned15_400.json"
    assert (
        "| -16 | -15.325 | [-17.138](best-known/blank-thinned15.json) |"
        in path.with_suffix(".md").read_text()
    )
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
    assert "auto *" in cli(*words, 400, "--against", "auto", "--out", "with").stdout
    assert {row["against"] for row in cli("report", "with", "--no-figures", "--json").data} == {"auto *"}
    assert "auto * &" in Path("with/ranking.tex").read_text()
    (shown,) = Report(
        Outbox(Path("with")),
        load_records(Path("with"), registry.load_registry()),
        registry.load_registry(),
        Choices(),
    ).studies
    curves = {line.get_label(): line.get_ydata() for line in pictures.progress(shown).axes[0].lines}
    (auto,) = [entry for entry in shown.entries if entry.solver == "auto"]
    assert curves["auto *"][[0, -1]] == approx([0, auto.median], abs=0.02)  # the start has a grating lobe
    assert "auto *" not in cli(*words, 400, "--no-leaderboards", "--out", "with").stdout
    assert [row["solver"] for row in cli("report", "with", "--no-figures", "--json").data] == ["gps"]
    assert "Did you mean 'auto'" in cli(*words, 400, "--against", "aut", status=2).stderr
    assert "auto *" not in cli(*words, 300, "--out", "other").stdout
    cli(*words, 300, "--seeds", 5, "--out", "other")
    cli("leaderboard", "update", "other")
    assert "[blank-thinned15 at 300](blank-thinned15_300.md)" in path.with_suffix(".md").read_text()


@pytest.mark.slow
def test_any_design_can_become_the_best_known(cli, monkeypatch):
    problem, path = (
        "classic-sparse:aperture=5,n=9",
        Path("leaderboards/best-known/classic-sparse_n-9_aperture-5.json"),
    )
    cli("bench", "-p", problem, "-s", "random", "--seeds", 5, "--budget", 3, "--out", "poor")
    cli("leaderboard", "update", "poor")
    poor, best = path.read_text(), antopt.solve(problem, budget=200, out="best")
    cli("solve", problem, "--start", "best/design.csv", "--budget", 1, "--out", "found")
    assert "has the best design known" in cli("leaderboard", "update", "found").stdout
    assert "has the best design known" not in cli("leaderboard", "update", "poor").stdout
    cli("leaderboard", "verify")
    monkeypatch.setattr(registry, "SHIPPED", Path("leaderboards"))
    assert antopt.get_problem("classic-sparse:n=9,aperture=5.0").reference.known == approx(best.value)

    path.write_text(json.dumps(json.loads(poor) | {"value": -40}))
    assert "claims -40" in cli("leaderboard", "verify", status=1).stdout
    path.unlink()
    assert "not among those in best-known" in cli("leaderboard", "verify", status=1).stdout


def test_every_shipped_board_tells_its_solvers_apart():
    for stem, board in boards.load_all(boards.SHIPPED).items():
        medians = [np.median(entry.keys) for entry in board.standings if entry.median is not None]
        behind = [median for median in medians if median > min(medians)]
        assert max(map(behind.count, behind), default=0) <= len(medians) / 2, stem


def test_stored_runs_are_shown_beside_the_best_design_known_today():
    record = antopt.solve("classic-chebyshev", "random", budget=3)
    today, record.known = record.known, -1.0
    (entries,) = Comparison([record], registry.load_registry(), Choices(leaderboards=False)).problems.values()
    assert entries[0].runs[0].known == approx(today)


def test_a_suite_from_a_file(cli, write):
    write(
        "suite.toml",
        'problems = ["classic-cec2011", "classic-sparse"]\nsolvers = ["random"]\nseeds = 1\nbudget = 9\n[budgets]\n"classic-sparse:n=17" = 5',
    )
    assert [run["evaluations"] for run in cli("bench", "suite.toml", "--out", "out", "--json").data] == [9, 5]
    assert Path("out/report.html").exists()
    assert "Did you mean 'solvers'" in cli("bench", write("bad.toml", "solver = []"), status=2).stderr
    assert "holds no results" in cli("report", "nowhere", status=2).stderr

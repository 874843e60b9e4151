"""The page in a real browser."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import antopt
from odd_solvers import NASTY
from oracles import line_levels_db, unpack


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

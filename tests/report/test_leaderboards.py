"""Leaderboards: merging, their pages, the audit and the best known designs."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt.bench import boards
from antopt.bench.comparison import Choices, Comparison
from antopt.core import registry
from antopt.report import pictures
from antopt.report.folder import Report, load_records
from antopt.report.outbox import Outbox


def test_leaderboards_merge_verify_and_catch_edits(study, cli, monkeypatch):
    assert "merged 4 of 4" in cli("leaderboard", "update", study[0]).stdout
    cli("leaderboard", "verify")
    (path,) = Path("leaderboards").glob("blank*.json")
    assert "=SUM(1)&#124;&#60;/script&#62;" in path.with_suffix(".md").read_text()
    assert path.name == "blank-thinned15_400.json"
    assert "Ranked together: 1 auto; 2" in path.with_suffix(".md").read_text()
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
    assert antopt.score(problem, path).value == approx(best.value)
    assert antopt.solve(problem, start=path, budget=1).value == approx(best.value)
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


def test_a_newcomer_is_drawn_with_the_leaders_however_it_did():
    antopt.benchmark(problems=["classic-chebyshev"], solvers=["random"], seeds=1, against="random", out="out")
    known = registry.load_registry()
    report = Report(Outbox(Path("out")), load_records(Path("out"), known), known, Choices(against="random"))
    assert {"random", "auto *"} <= {series.label for series in report.studies[0].rivals.series}


def test_a_best_known_front_is_no_start(cli):
    path = registry.SHIPPED / "best-known/koziel-endfire_form-pareto.json"
    assert "holds a front of" in cli("solve", "koziel-endfire", "--start", path, status=2).stderr


def test_a_front_that_reaches_its_bounds_stays_within_them():
    (run,) = antopt.benchmark(
        problems=["classic-chebyshev:form=pareto"], solvers=["auto"], seeds=1, budget=1000
    )
    space = antopt.get_problem(run.problem).space
    narrowest_deg = min(each.x[0] for each in run.front)
    assert float(f"{narrowest_deg:.8g}") < space.lower[0] <= narrowest_deg
    assert ((space.lower <= boards.designs_of(run)) & (boards.designs_of(run) <= space.upper)).all()

"""Archives, front solvers and `antopt pareto`."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import antopt
from antopt.core import fronts
from antopt.core.registry import load_registry
from antopt_problems.chebyshev import chebyshev_level_db

SOLVERS = [
    name for name, entry in load_registry().entries["solver"].items() if getattr(entry.value, "fronts", False)
]


def two_bowls(**extras):
    """The front is (t^2, (1 - t)^2), of which the constraint leaves t >= 0.2."""
    return antopt.FunctionProblem(
        lambda X: np.column_stack([(X**2).sum(axis=1), (X[:, 0] - 1) ** 2 + X[:, 1] ** 2]),
        antopt.Space([-1, -1], [2, 2], start=[1, 1]),
        objectives=["a", "b"],
        constraints={"right": lambda X: 0.2 - X[:, 0]},
        **extras,
    )


@given(st.integers(0, 10**6), st.integers(2, 3), st.integers(1, 90))
def test_the_archive_holds_exactly_the_nondominated_points(seed, count, size):
    values = np.random.default_rng(seed).integers(0, 8, (size, count)).astype(float)
    archive = fronts.Archive(count, count, None)
    for part in np.array_split(values, 3):
        archive.add(part, part)
        archive.members()
    expected = {tuple(v) for v in values if not ((values <= v).all(axis=1) & (values < v).any(axis=1)).any()}
    assert sorted(map(tuple, archive.members()[1])) == sorted(expected)


def test_a_full_archive_stays_bounded_and_spread():
    t = np.random.default_rng(0).random(3000)
    archive = fronts.Archive(1, 2, np.array([1.1, 1.1]))
    archive.add(t[:, None], np.column_stack([t, 1 - t]))
    values = archive.members()[1]
    assert len(values) == fronts.CAPACITY
    assert np.diff(values[:, 0]).max() < 0.025
    assert fronts.hypervolume(np.array([[0, 2], [1, 1], [2, 0.0]]), np.array([3, 3])) == 6
    assert fronts.knee(np.array([[0, 10], [1, 2], [5, 1], [10, 0.0]])) == 1


@pytest.mark.parametrize("name", SOLVERS)
def test_front_solvers_find_a_feasible_front_and_repeat(name):
    budget = 250 if name == "nevergrad-mode" else 900  # its time grows with its Pareto set
    record, again = (antopt.pareto(two_bowls(), name, budget=budget) for _ in range(2))
    assert record.front == again.front
    assert record.evaluations == budget
    assert all(member.x[0] >= 0.2 - 1e-6 for member in record.front)
    a, b = np.array([list(member.objectives.values()) for member in record.front]).T
    assert np.median(np.sqrt(a) + np.sqrt(b)) < 1.2


def test_a_subtask_scalarises_restricts_and_shares_the_budget():
    task = antopt.Task(two_bowls(jacobian=lambda x: [2 * x, 2 * (x - [1, 0]), [-1, 0]]), budget=5000)
    sqp = antopt.get_solver("minimax:samples=0,rounds=1")
    assert task.subtask(sqp, weights=[1, 3]).x == approx([0.75, 0], abs=1e-2)
    assert task.subtask(sqp, limits={1: 0.25}).x == approx([0.5, 0], abs=1e-3)
    assert task.subtask(sqp, space=task.space.within([1, 1], lower=[-1, 0.5])).x == approx(
        [0.2, 0.5], abs=1e-3
    )
    before = task.evaluations
    task.subtask(antopt.get_solver("random"), budget=50)
    assert task.evaluations == before + 51  # its best design is evaluated once more, for the front
    assert len(task.front[0]) <= 4


@pytest.mark.slow
def test_epsilon_traces_the_chebyshev_front():
    record = antopt.pareto("classic-chebyshev", "epsilon", budget=4000)
    edges, levels = np.array([list(member.objectives.values()) for member in record.front]).T
    assert len(edges) >= 30
    assert levels == approx([chebyshev_level_db(24, edge) for edge in edges], abs=0.05)
    assert np.diff(edges).max() < 3 * np.ptp(edges) / len(edges)
    assert np.ptp(edges) > 1.35 * np.degrees(np.arcsin(2 / 24))
    assert record.igd_plus < 0.1


def test_pareto_saves_a_front_and_picks_by_limits(cli):
    words = "-o", "peak_sidelobe_db", "-o", "directivity_dbi", "-s", "epsilon", "--budget", 600
    record = cli(
        "pareto", "classic-chebyshev", *words, "--limit", "directivity_dbi>=13.2", "--out", "front", "--json"
    ).data
    allowed = [m["objectives"] for m in record["front"] if m["objectives"]["directivity_dbi"] >= 13.2]
    assert record["picked"]["objectives"] == min(allowed, key=lambda each: each["peak_sidelobe_db"])
    scored = cli("score", record["problem"], "front/design.csv", "--json").data
    assert scored["objectives"] == approx(record["picked"]["objectives"])
    assert len(list(csv.DictReader(Path("front/front.csv").read_text().splitlines()))) == len(record["front"])
    assert Path("front/front.png").read_bytes().startswith(b"\x89PNG")
    assert "knee" in cli("pareto", "front").stdout
    assert "No design" in cli("pareto", "front", "--limit", "directivity_dbi>=99", status=1).stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("pareto blank-thinned15", "has one objective"),
        ("pareto blank-thinned15 -o peak_sidelobe_db -o directivity", "Did you mean 'directivity_dbi'"),
        ("pareto blank-thinned15 -o beamwidth_deg -o beamwidth_deg", "different measures"),
        ("pareto classic-cec2011 -o a -o b", "no measures"),
        ("pareto koziel-endfire --limit loss_db", "is no limit"),
        ("pareto koziel-endfire -s scipy-de", "one objective only"),
        ("solve koziel-endfire:form=pareto", "antopt pareto"),
    ],
)
def test_bad_fronts_exit_2(cli, words, cause):
    assert cause in cli(*words.split(), status=2).stderr


@pytest.mark.slow
def test_bench_ranks_by_hypervolume_from_one_corner(cli):
    words = (
        "bench",
        "-p",
        "blank-thinned15:objectives=peak_sidelobe_db+beamwidth_deg",
        "-s",
        "random",
        "-s",
        "epsilon",
    )
    words += "--seeds", 1, "--budget", 250
    first, second = cli(*words, "--json").data
    assert first["corner"] == second["corner"]
    assert "maximize hypervolume from peak_sidelobe_db" in cli(*words).stdout

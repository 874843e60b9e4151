"""Intervals, rank tests and anytime measures, against scipy and by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import antopt
from antopt.bench import comparison, statistics
from antopt.bench.anytime import HEADLINE, Anytime
from antopt.bench.summary import Standing
from antopt.runs.record import Goal, Record, Trace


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
    anytime = Anytime(entry.runs)
    assert anytime.targets[HEADLINE] == approx(1)
    assert anytime.expected_cost(entry, "evaluations") == 110
    assert anytime.ecdf(entry)[[0, -1]].tolist() == [0, 0.5]
    assert anytime.score(entry) == approx(0.25)


samples = st.lists(st.integers(0, 5), min_size=2, max_size=6)


@given(samples, samples)
def test_p_values_with_ties_are_those_of_all_permutations(a, b):
    ranks = stats.rankdata(a + b)
    expected = stats.permutation_test(
        (ranks[: len(a)], ranks[len(a) :]), lambda x, y, axis: x.sum(axis), n_resamples=np.inf
    )
    assert statistics.mann_whitney(a, b) == approx(expected.pvalue)


@pytest.mark.parametrize(("count", "method"), [(8, "exact"), (25, "exact"), (40, "asymptotic")])
def test_p_values_without_ties_are_scipys(count, method):
    a, b = np.random.default_rng(count).normal([[0], [0.7]], size=(2, count))
    assert statistics.mann_whitney(a, b) == approx(stats.mannwhitneyu(a, b, method=method).pvalue)


def test_one_tie_erases_no_ranking_and_too_few_seeds_are_named():
    entries = [standing(f"s{i}", 10 * i + np.array([0, 0, 1, 2, 3])) for i in range(8)]
    assert [place.label for place in statistics.places(entries[:7])] == list("1234567")
    assert statistics.too_few_seeds(entries[:7]) == []
    (line,) = statistics.too_few_seeds(entries)
    assert "cannot separate the 8 solvers" in line
    assert "takes 6 seeds" in line


def test_means_signs_and_friedman_ranks():
    medians = np.array([[0, 10, 20], [0, 20, 10], [10, 10, 20], [10, 0, 20]])
    problems = [
        [standing(name, m + np.arange(5)) for name, m in zip("abc", row, strict=True)] for row in medians
    ]
    problems[0].append(part := standing("d", [1, 2, 6, None, None]))
    assert (part.mean, part.deviation, part.worst, problems[0][1].worst) == (3, approx(7**0.5), None, 14)
    found = comparison.overall(problems, "a")
    assert [tuple(vars(each).values()) for each in found.totals] == [
        ("a", 1.375, 0, 0, 0), ("b", 1.875, 1, 1, 2), ("c", 2.75, 0, 0, 4), ("d", None, 0, 1, 0),
    ]  # fmt: skip
    assert found.friedman_p == approx(stats.friedmanchisquare(*medians.T).pvalue)

import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import antopt
from antopt.core.errors import SolverError


def bowl(**extras):
    return antopt.FunctionProblem(lambda X: (X**2).sum(axis=1), antopt.Space([-1, -1], [1, 1]), **extras)


def sample_forever(batch):
    def solve(task):
        while True:
            try:
                task.evaluate(task.space.sample(task.rng, batch))
            except Exception:  # a careless solver must not be able to swallow the stop
                continue

    return solve


@given(st.integers(1, 300), st.integers(1, 70))
def test_the_last_batch_is_cut_at_the_budget(budget, batch):
    task = antopt.Task(bowl(), budget=budget)
    task.run(sample_forever(batch))
    assert task.evaluations == budget


@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(-1, 1)), min_size=1, max_size=30), st.integers(1, 5))
def test_the_best_is_the_feasible_minimum_or_the_least_infeasible(points, batch):
    task = antopt.Task(bowl(constraints={"right": lambda X: 0.5 - X[:, 0]}))
    for first in range(0, len(points), batch):
        task.evaluate(points[first : first + batch])
    feasible = [x * x + y * y for x, y in points if x >= 0.5]
    if feasible:
        assert task.best.rank == (0, pytest.approx(min(feasible)))
    else:
        assert task.best.x[0] == pytest.approx(max(x for x, _ in points))


def test_a_derivative_costs_three_and_is_never_overdrawn():
    task = antopt.Task(bowl(jacobian=lambda x: 2 * x), budget=8)
    task.run(lambda task: [task.gradient([0.5, 0.5]) for _ in range(5)])
    assert (task.evaluations, task.counts, task.best.rank) == (6, {"derivatives": 2}, (0, 0.5))


def test_time_and_target_end_a_run():
    started = time.monotonic()
    assert antopt.solve(bowl(), "random", time=0.05).budget is None
    assert time.monotonic() - started >= 0.05
    record = antopt.solve(bowl(), "random:batch=1", budget=10**6, target=0.01)
    assert record.value <= 0.01
    assert record.evaluations < 2000


def test_the_trace_stays_short():
    task = antopt.Task(bowl())
    for x in np.linspace(1, 0, 5000):
        task.evaluate([x, x])
    assert len(task.trace) < 200
    assert task.trace[-1][::2] == (5000, 0)


@pytest.mark.parametrize("points", [[np.nan, 0], [[0, 0, 0]], np.empty((0, 2))])
def test_bad_requests_are_errors(points):
    with pytest.raises(SolverError):
        antopt.Task(bowl()).evaluate(points)


def test_a_wrong_shape_from_the_problem_is_explained():
    problem = antopt.FunctionProblem(lambda X: X, antopt.Space([0, 0], [1, 1]))
    with pytest.raises(antopt.InputError, match=r"shape \(1, 2\).*declares \(1, 1\)"):
        antopt.Task(problem).evaluate([0, 0])


@given(st.integers(-5, 5), st.integers(0, 6))
def test_whole_values_are_sampled_evenly_and_survive_the_unit_cube(lower, width):
    space = antopt.Space([lower], [lower + width], kinds="integer")
    points = space.sample(np.random.default_rng(0), 3000)
    assert np.bincount((points[:, 0] - lower).astype(int)) / 3000 == pytest.approx(1 / (width + 1), abs=0.04)
    assert np.array_equal(space.from_unit(space.to_unit(points)), points)


@pytest.mark.parametrize(
    "arguments",
    [
        {"lower": [1, 1]},
        {"upper": [np.inf, 1]},
        {"upper": [1]},
        {"start": [2, 0]},
        {"names": "aa"},
        {"kinds": "x"},
    ],
)
def test_bad_spaces_are_refused(arguments):
    with pytest.raises(antopt.InputError):
        antopt.Space(**{"lower": [0, 0], "upper": [0.5, 0.5], **arguments})


def from_a_start(objectives=1):
    asked = []

    def f(X):
        asked.extend(X)
        return np.column_stack([(X**2).sum(axis=1), ((X - 0.5) ** 2).sum(axis=1)][:objectives])

    space = antopt.Space([-1, -1], [1, 1], start=[0.9, 0.9])
    problem = antopt.FunctionProblem(
        f, space, objectives="ab"[:objectives], constraints={"c": lambda X: -X[:, 0]}
    )
    problem.reference = antopt.Reference(corner=[3, 3])
    return problem, asked


@pytest.mark.parametrize("repeats_it", [0, 1])
def test_every_solver_gets_the_start_and_pays_for_it_once(repeats_it):
    def solve(task):
        assert task.best.x.tolist() == [0.9, 0.9]
        values = task.evaluate([task.space.start] * repeats_it + [[0, 0.5]]).objectives[:, 0]
        assert values.tolist() == [1.62] * repeats_it + [0.25]

    problem, asked = from_a_start()
    (task := antopt.Task(problem, budget=9)).run(solve)
    assert (task.evaluations, len(asked), [row[::2] for row in task.trace]) == (2, 2, [(1, 1.62), (2, 0.25)])


@pytest.mark.parametrize("objectives", [1, 2])
def test_the_trace_does_not_depend_on_the_batch(objectives):
    points, found = np.random.default_rng(0).random((900, 1)) * 0.6 - 0.05 + [[0, 0.01]], []
    for batch in (1, 7, 900):
        task = antopt.Task(from_a_start(objectives)[0])
        task.run(
            lambda task, batch=batch: [task.evaluate(points[i : i + batch]) for i in range(0, 900, batch)]
        )
        found.append([(row[0], *row[2:]) for row in task.trace])
    assert found[0] == found[1] == found[2]
    assert len(found[0]) > 4

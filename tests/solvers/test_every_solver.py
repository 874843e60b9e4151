"""What every registered solver must do."""

import threading

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt.core.registry import load_registry
from antopt.core.solver import skip_reason
from marks import slow_case

SOLVERS = list(load_registry().entries["solver"])


class Watched(antopt.Problem):
    """A bowl whose lowest point is infeasible. It keeps all that it is asked."""

    constraints = (antopt.Constraint("sum", tolerance=0.01),)

    def __init__(self, kinds="real", start=(3, 4, 2, 3), size=4):
        lower, upper = (0, 1) if kinds == "binary" else (-5, 5)
        start = None if start is None else np.clip(np.resize(start, size), lower, upper)
        self.space = antopt.Space([lower] * size, [upper] * size, kinds=kinds, start=start)
        self.asked = []

    def evaluate(self, X):
        self.asked.extend(X.copy())
        return antopt.Evaluation((X**2).sum(axis=1), 2 - X.sum(axis=1))


def run(name, problem, **settings):
    if reason := skip_reason(antopt.get_solver(name), problem):
        pytest.skip(reason)
    return antopt.solve(problem, name, **settings)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(
    "kinds", ["real", "binary", ["real", "integer"] * 2], ids=["real", "binary", "mixed"]
)
def test_budget_bounds_start_and_threads(name, kinds):
    for budget in (1, 7, 63):
        problem, threads = Watched(kinds), threading.active_count()
        record = run(name, problem, budget=budget)
        asked = np.array(problem.asked[:-1])  # the last is the referee's
        assert len(asked) == record.evaluations <= budget
        assert np.array_equal(asked, problem.space.repair(asked))
        assert asked[0] == approx(problem.space.start)
        assert record.feasible
        assert threading.active_count() == threads
    assert record.evaluations == budget or kinds != "real"


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(
    ("kinds", "top"),
    [("real", 1), ("binary", 1), ("integer", 2), ("integer", 7), (["real", "binary"] * 20, 1)],
)
def test_every_solver_beats_its_start(name, kinds, top):
    space, solver = antopt.Space([0] * 40, [top] * 40, kinds=kinds, start=[top] * 40), antopt.get_solver(name)
    count = 2 if getattr(solver, "fronts", False) and name not in ("auto", "random") else 1
    problem = antopt.FunctionProblem(
        lambda X: np.column_stack([X.sum(axis=1), X[:, 0]][:count]),
        space,
        objectives="ab"[:count],
        jacobian=lambda x: [np.ones(40), np.eye(40)[0]][:count],
    )
    if reason := skip_reason(solver, problem):
        pytest.skip(reason)
    task = antopt.Task(problem, budget=400, target=40 * top - 0.01, solvers=antopt.get_solver)
    task.run(solver)
    assert task.best.rank[1] <= 40 * top - 0.01


@pytest.mark.parametrize("name", ["discrete", "cma", "ngopt", "ngiohtuned"])
def test_nevergrad_thins_an_array(name):
    assert antopt.solve("classic-thinned200", f"nevergrad-{name}", budget=60, target=-14).value <= -14


@pytest.mark.parametrize("name", SOLVERS)
def test_constraints_steer_the_search(name):
    slow = name in ("scipy-cobyqa", "nevergrad-ngopt", "nevergrad-ngiohtuned")
    record = run(name, Watched(start=None), budget=150 if slow else 900, target=2.4)
    assert record.feasible
    assert 1 - 1e-6 <= record.value < (8 if name in ("random", "nevergrad-discrete") else 2.5)


@pytest.mark.parametrize("name", SOLVERS)
def test_one_variable_and_nan_values(name):
    holes = antopt.FunctionProblem(lambda X: np.where(X[:, 0] > 0, X[:, 0], np.nan), antopt.Space([-1], [1]))
    assert 0 < run(name, holes, budget=120).value < 0.5


@pytest.mark.parametrize("name", SOLVERS)
def test_seeds_matter_and_the_global_generator_is_left_alone(name):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    problems = [Watched(start=None) for _ in range(3)]
    for problem, seed in zip(problems, (0, 0, 1), strict=True):
        run(name, problem, budget=70, seed=seed)
    first, again, other = (np.array(problem.asked) for problem in problems)
    assert np.array_equal(first, again)
    assert np.array_equal(first, other) == (name == "gps")
    assert np.array_equal(state, np.random.get_state()[1])  # noqa: NPY002


@pytest.mark.parametrize(
    ("problem", "solvers"),
    [
        ("tokan-nulls10:form=spec", ["auto", "scipy-de", "pymoo-cmaes"]),
        slow_case("tokan-nulls10:form=spec", SOLVERS),
        slow_case("classic-thinned200", ["auto", "pymoo-ga-binary", "nevergrad-discrete"]),
    ],
)
def test_a_seed_repeats_in_fresh_processes_with_any_number_of_jobs(problem, solvers):
    for there in antopt.benchmark(problems=[problem], solvers=solvers, seeds=1, budget=80, jobs=2):
        here = antopt.solve(problem, there.solver, budget=80)
        assert (there.status, there.x, there.trace.value) == (here.status, here.x, here.trace.value), (
            there.solver
        )
        assert not there.failed


@pytest.mark.parametrize("name", ["scipy-slsqp", "scipy-lbfgsb"])
def test_gradient_methods_use_derivatives_where_there_are_some(name):
    record = antopt.solve("blank-thinned15", name, budget=200)
    assert record.track == "structured"
    assert record.evaluations == record.counts["points"] + 3 * record.counts["derivatives"]
    assert antopt.solve("classic-cec2011", name, budget=200).track == "black-box"


@pytest.mark.slow
def test_nevergrad_survives_its_own_surrogate():
    sphere = antopt.FunctionProblem(lambda X: ((X - 0.3) ** 2).sum(axis=1), antopt.Space([-1] * 10, [1] * 10))
    record = antopt.solve(sphere, "nevergrad-ngiohtuned", budget=500)
    assert record.evaluations == 500
    assert record.value < 1e-2
    assert "picked" in record.notes[0]


def test_cma_fmin_inside_nevergrad_repeats():
    runs = [antopt.solve("blank-thinned15", "nevergrad:optimizer=CmaFmin2", budget=100) for _ in range(2)]
    assert runs[0].x == runs[1].x


def test_a_binary_ga_ends_when_the_space_is_exhausted():
    assert antopt.solve(Watched("binary", size=3), "pymoo-ga-binary:population=6", budget=20).value == 2

"""Problems and solvers as a script or a notebook has them."""

import runpy
import threading
from dataclasses import dataclass
from pathlib import Path

import nbclient
import nbformat
import nevergrad as ng
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE

import antopt

EXAMPLES = Path(__file__).parents[2] / "examples"
BOX = antopt.Space([10, 10], [20, 20], start=[19, 19])


def bowl(centre):
    return antopt.FunctionProblem(lambda X: ((X - centre) ** 2).sum(axis=1), BOX)


def hill_class():
    @dataclass
    class Hill:
        step: float = 1.0

        def solve(self, task):
            while True:
                task.evaluate(
                    (task.best.x if task.best else task.space.lower)
                    + self.step * task.rng.normal(size=task.space.size)
                )

    return Hill


def test_a_benchmark_of_objects_equals_runs_here_and_resumes():
    Hill = hill_class()
    settings = {"problems": {"low": bowl(12), "high": bowl(17)}, "seeds": 1, "budget": 30, "out": "out"}
    solvers = [Hill, Hill(0.1), DE(pop_size=8), antopt.get_solver("random:batch=2")]
    records = antopt.benchmark(solvers=solvers, **settings)
    assert [record.solver for record in records[:4]] == [
        "Hill",
        "Hill:step=0.1",
        "pymoo.DE",
        "random:batch=2",
    ]
    assert [record.x for record in records] == [
        antopt.solve(bowl(at), each, budget=30).x for at in (12, 17) for each in solvers
    ]
    assert [record.cpu_seconds for record in antopt.benchmark(solvers=solvers, **settings)] == [
        record.cpu_seconds for record in records
    ]
    assert {row["problem"] for row in antopt.write_report("out", figures=False)} == {"low", "high"}
    with pytest.raises(antopt.InputError, match="cannot go to the processes"):
        antopt.benchmark(problems=bowl(threading.Lock()), solvers="random")


def test_standings_pool_only_what_is_alike():
    Hill, asked = hill_class(), []
    counting = antopt.FunctionProblem(lambda X: asked.append(1) or X[:, 0], BOX)
    pairs = [
        (bowl(12), Hill()),
        (bowl(12), Hill()),
        (bowl(12), Hill(2)),
        (bowl(13), DE(8)),
        (bowl(13), DE(9)),
        (counting, Hill()),
        (counting, Hill()),
    ]
    found = antopt.standings(
        antopt.solve(problem, solver, budget=9, seed=seed) for seed, (problem, solver) in enumerate(pairs)
    )
    assert [sorted(len(entry.runs) for entry in entries) for entries in found.values()] == [
        [1, 2],
        [1, 1],
        [2],
    ]
    assert len({entry.label for entries in found.values() for entry in entries}) == 4


@pytest.mark.parametrize(
    "solver", [DE(pop_size=10), CMAES, ng.optimizers.OnePlusOne, ng.families.DifferentialEvolution(popsize=8)]
)
def test_the_libraries_own_optimisers_are_solvers(solver):
    assert antopt.solve(bowl(12), solver, budget=150).value < 1


def test_a_pymoo_algorithm_works_in_the_problems_units():
    members = 12 + np.random.default_rng(0).random((6, 2))
    record = antopt.solve(bowl(12), DE(pop_size=6, sampling=members), budget=7)
    assert record.value == pytest.approx(((members - 12) ** 2).sum(axis=1).min())
    assert antopt.pareto("classic-chebyshev", NSGA2(10), budget=30).front
    assert antopt.solve("classic-chebyshev:form=pareto", DE()).status == "skipped"
    with pytest.raises(antopt.InputError, match="no instance"):
        antopt.solve(bowl(12), ng.optimizers.OnePlusOne(2))


def test_the_checks_take_objects():
    antopt.check_problem(bowl(12))
    antopt.check_solver(hill_class()())
    with pytest.raises(AssertionError, match="FunctionProblem fails"):
        antopt.check_problem(antopt.FunctionProblem(lambda X: X[:, 0] + len(X), BOX))


@pytest.mark.slow
def test_the_notebook_runs_in_a_kernel():
    notebook = nbclient.execute(nbformat.read(EXAMPLES / "tour.ipynb", as_version=4))
    line, weights, front, runs, boxes, model = (
        cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"
    )
    assert all(
        "<table>" in each["text/html"] and "<img" in each["text/html"] for each in (line, front, runs, model)
    )
    assert all("image/png" in each for each in (weights, boxes))
    assert runs["text/html"].count(">4/4<") == 3


def test_the_example_drives_nec2c(needs):
    needs("nec2c")
    example = runpy.run_path(str(EXAMPLES / "nec_yagi.py"), run_name="__main__")
    record = example["record"]
    assert (record.feasible, record.failed_designs) == (True, 0)
    assert (
        record.value
        == example["yagi"](record.x)["gain_dbi"]
        > example["yagi"](example["SPACE"].start)["gain_dbi"] + 0.1
    )

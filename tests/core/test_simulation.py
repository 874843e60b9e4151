"""A costly model: its failures, its cache, its executor and its journal."""

import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt

BOX = antopt.Space([-1, -1], [1, 1], start=[0.5, 0.5])


def test_goals_are_named_and_in_their_natural_sign():
    problem = antopt.Simulation(
        lambda x: {"gain": -x @ x, "left": x[0], "down": x[1] + 0.1, "extra": 2 * x[0], "text": "fine"},
        BOX,
        objectives=antopt.Objective("gain", maximize=True),
        constraints=[antopt.Constraint("left", tolerance=1e-4, limit=0.3, at_least=True), "down"],
    )
    record = antopt.solve(problem, budget=40)
    assert (record.feasible, record.value, record.metrics) == (
        True,
        approx(-0.1, abs=1e-3),
        approx({"extra": 0.6}, abs=1e-3),
    )
    assert str(record).endswith(f"gain {record.value:.6g}; feasible. By auto, in 40 evaluations")


@pytest.mark.parametrize("solver", ["auto", "scipy-slsqp", "pymoo-de", "nevergrad-oneplusone"])
def test_failures_are_counted_and_nothing_is_simulated_twice(solver):
    calls = []

    def model(x):
        calls.append(tuple(x))
        return 1 / 0 if len(calls) == 3 else np.nan if len(calls) == 5 else x @ x

    record = antopt.solve(
        antopt.Simulation(model, BOX), solver, budget=40, out="out" if solver == "auto" else None
    )
    assert len(calls) == len(set(calls)) <= 40
    assert (record.status, record.failed_designs) == ("ok", 2)
    assert record.value < 0.1
    assert record.notes[-1] == "2 simulations failed. The first: ZeroDivisionError: division by zero"


def test_a_model_that_always_fails_or_returns_the_wrong_thing():
    record = antopt.solve(antopt.Simulation(lambda x: Path("missing").read_text(), BOX), budget=30)
    assert (record.feasible, record.failed_designs > 9) == (False, True)
    assert "missing" in record.broken[0]
    for returned, words in [
        (None, "must return a number"),
        ([1, 2], "must return a number"),
        ({"gain": 1}, "no number named objective, only gain"),
    ]:
        with pytest.raises(antopt.InputError, match=words):
            antopt.solve(antopt.Simulation(lambda x, returned=returned: returned, BOX))


def test_a_batch_runs_side_by_side_and_gives_the_serial_result():
    together = threading.Barrier(4, timeout=20)

    def model(x):
        if not np.array_equal(x, BOX.start):
            together.wait()
        return np.linalg.norm(x)

    def run(function, executor):
        return antopt.solve(antopt.Simulation(function, BOX, executor=executor), "random:batch=4", budget=13)

    with ThreadPoolExecutor(4) as threads, ProcessPoolExecutor(1) as processes:
        runs = [run(model, threads), run(np.linalg.norm, processes), run(np.linalg.norm, None)]
    assert [(each.x, each.trace.value, each.failed_designs) for each in runs] == [
        (runs[2].x, runs[2].trace.value, 0)
    ] * 3


def test_an_interrupted_batch_keeps_its_finished_calls():
    def model(x):
        if x[0] < 0:
            raise KeyboardInterrupt
        return x @ x

    class Three:
        def solve(self, task):
            task.evaluate([[0.4, 0], [0.1, 0], [-1, 0]])

    with ThreadPoolExecutor(1) as pool:
        record = antopt.solve(antopt.Simulation(model, BOX, executor=pool), Three(), raising=False)
    assert (record.status, record.x, record.evaluations) == ("interrupted", [0.1, 0], 3)


def test_a_journal_goes_on_with_a_larger_budget_but_not_with_other_code():
    def solve(function, budget):
        return antopt.solve(
            antopt.Simulation(function, BOX, name="model"), "random", budget=budget, out="out"
        )

    def lines():
        return len(Path("out/journal.jsonl").read_text().splitlines())

    solve(lambda x: x @ x, 5)
    assert (solve(lambda x: x @ x, 9).evaluations, lines()) == (9, 10)
    with pytest.raises(antopt.InputError, match="other code"):
        solve(lambda x: x @ x + 1, 9)
    Path("out/journal.jsonl").write_text('{"format": 2, "journal": "model"}')
    with pytest.raises(antopt.InputError, match="Upgrade"):
        solve(lambda x: x @ x, 9)


@pytest.mark.parametrize("fails", [lambda x: False, lambda x: 0.1 < x[1] % 1 < 0.2])
def test_auto_solves_a_quadratic_at_twenty_calls_a_variable(fails):
    space = antopt.Space([-1] * 5, [1] * 5)
    problem = antopt.Simulation(lambda x: np.nan if fails(x) else (x - 0.4) ** 2 @ [1, 2, 3, 4, 5], space)
    assert antopt.solve(problem, budget=100).value < 1e-6


@pytest.mark.parametrize("solver", ["auto", "scipy-cobyqa", "scipy-slsqp", "scipy-de"])
def test_a_limit_does_not_make_a_solver_pay_twice_for_a_design(solver):
    calls = []

    def model(x):
        calls.append(x)
        return {"loss": np.sum((x - 0.3) ** 4), "sum": x.sum()}

    problem = antopt.Simulation(
        model,
        antopt.Space(-np.ones(5), np.ones(5), start=np.zeros(5)),
        objectives=[antopt.Objective("loss", "")],
        constraints=[antopt.Constraint("sum", "", tolerance=0.001, limit=2, at_least=True)],
    )
    assert antopt.solve(problem, solver, budget=40).evaluations == len(calls) == 40


def test_failed_designs_do_not_lure_a_search_that_starts_outside_its_limit():
    def patch(x):
        length, width, feed = x
        match = 4 * (length - 29.2) ** 2 + (feed - 7.1) ** 2 + 0.05 * (width - 36) ** 2
        return np.nan if feed > length / 3 else {"match": match, "width": width}

    problem = antopt.Simulation(
        patch,
        antopt.Space([25, 30, 2], [35, 45, 12], start=[32, 38, 10.4]),
        objectives="match",
        constraints=antopt.Constraint("width", tolerance=0.1, limit=39, at_least=True),
    )
    record = antopt.solve(problem, budget=60)
    assert (record.feasible, record.value) == (True, approx(0.05 * 3**2, abs=0.05))


@pytest.mark.slow
def test_models_that_creep_give_way_to_a_global_search():
    pytest.importorskip("PyNEC")
    values = [antopt.solve("blank-yagi6:model=nec", budget=300, seed=seed).value for seed in (101, 102, 103)]
    assert np.median(values) < -12.5  # COBYQA alone ends at -11.9

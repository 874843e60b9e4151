"""Each wrapper asks for the points that a direct call of its library asks for."""

import contextlib

import nevergrad as ng
import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem
from pymoo.util.ref_dirs import get_reference_directions
from pytest import approx
from scipy import optimize

import antopt
from antopt_solvers import shared

START, BOX, SEED = np.array([0.3, 0.6, 0.8]), [(0, 1)] * 3, 7
LINES = get_reference_directions("das-dennis", 2, n_partitions=99)


def value(x):
    return 2 + optimize.rosen(x)


def members(count):
    return np.vstack([START, np.random.default_rng(1).random((count - 1, 3))])


def by_scipy(method, **options):
    return lambda f: optimize.minimize(f, START, method=method, bounds=BOX, options=options)


def by_pymoo(algorithm, *others):
    def run(f):
        problem = FunctionalProblem(3, [f, *others], xl=np.zeros(3), xu=np.ones(3))
        minimize(problem, algorithm(), ("n_eval", 1000), seed=SEED)

    return run


def by_nevergrad(name, budget):
    def run(f):
        variables = ng.p.Array(init=START).set_mutation(sigma=1 / 6).set_bounds(0, 1)
        variables.random_state = np.random.RandomState(SEED)
        ng.optimizers.registry[name](variables, budget=budget).minimize(f)

    return run


DIRECT = {
    "scipy-de": (200, lambda f: optimize.differential_evolution(f, BOX, init=members(50), mutation=0.6, recombination=0.9, updating="deferred", rng=SEED)),
    "scipy-de:mutation=0.5,dither=1,popsize=4": (60, lambda f: optimize.differential_evolution(f, BOX, init=members(12), recombination=0.9, updating="deferred", rng=SEED)),
    "scipy-dual-annealing": (40, lambda f: optimize.dual_annealing(f, BOX, x0=START, rng=SEED)),
    "scipy-cobyqa": (20, by_scipy("COBYQA", initial_tr_radius=0.05)),
    "scipy-nelder-mead": (40, by_scipy("Nelder-Mead", adaptive=True, initial_simplex=np.vstack([START, START + np.diag([0.1, -0.1, -0.1])]))),
    "pymoo-de": (200, by_pymoo(lambda: DE(50, sampling=members(50), variant="DE/best/1/bin", CR=0.9, F=0.6))),
    "pymoo-ga": (200, by_pymoo(lambda: GA(sampling=members(100)))),
    "pymoo-pso": (75, by_pymoo(lambda: PSO(sampling=members(25)))),
    "pymoo-cmaes": (40, by_pymoo(lambda: CMAES(x0=START, sigma=1 / 6, normalize=False))),
    "pymoo-nsga2": (200, by_pymoo(lambda: NSGA2(sampling=members(100)), np.sum)),
    "pymoo-nsga3": (200, by_pymoo(lambda: NSGA3(LINES, sampling=members(100)), np.sum)),
    "pymoo-moead": (130, by_pymoo(lambda: MOEAD(LINES, sampling=members(100)), np.sum)),
    "pymoo-smsemoa": (200, by_pymoo(lambda: SMSEMOA(sampling=members(100)), np.sum)),
    "nevergrad-twopointsde": (70, by_nevergrad("TwoPointsDE", 70)),
    "nevergrad-oneplusone": (40, by_nevergrad("OnePlusOne", 40)),
    "nevergrad-discrete": (40, by_nevergrad("DiscreteOnePlusOne", 40)),
    "nevergrad-cma": (40, by_nevergrad("CMA", 40)),
}  # fmt: skip


class Enough(BaseException):
    pass


def direct_points(call, count):
    points = []

    def f(x):
        points.append(np.array(x))
        if len(points) > count:
            raise Enough
        return value(x)

    with contextlib.suppress(Enough), shared.quietly():
        call(f)
    return points


def watched(objectives=1, **extras):
    asked = []

    def f(X):
        asked.extend(X.copy())
        return np.column_stack([[value(x) for x in X], X.sum(axis=1)][:objectives])

    space = antopt.Space([0] * 3, [1] * 3, start=START)
    return antopt.FunctionProblem(f, space, objectives=["a", "b"][:objectives], **extras), asked


@pytest.mark.parametrize("name", DIRECT)
def test_the_same_points_as_a_direct_call(name, monkeypatch):
    monkeypatch.setattr(shared, "library_seed", lambda task: SEED)
    (budget, call), solver = DIRECT[name], antopt.get_solver(name)
    problem, asked = watched(1 + getattr(solver, "fronts", False))
    antopt.Task(problem, budget=budget).run(solver)
    direct = direct_points(call, budget)
    direct = direct if np.allclose(direct[0], START) else [START, *direct]
    assert np.array(asked) == approx(np.array(direct[:budget]), abs=1e-6)


@pytest.mark.parametrize(("name", "method"), [("scipy-slsqp", "SLSQP"), ("scipy-lbfgsb", "L-BFGS-B")])
def test_gradient_methods_take_the_direct_path_and_pay_once(name, method):
    problem, asked = watched(jacobian=optimize.rosen_der)
    task = antopt.Task(problem, budget=40)
    task.run(antopt.get_solver(name))
    path = list(dict.fromkeys(tuple(x.round(9)) for x in asked))
    direct = direct_points(
        lambda f: optimize.minimize(f, START, jac=optimize.rosen_der, method=method, bounds=BOX), 99
    )
    assert np.array(path) == approx(np.array(direct[: len(path)]), abs=1e-6)
    assert len(path) > 8
    assert name == "scipy-slsqp" or task.counts == {"points": 1, "derivatives": 13}


def test_scipy_de_repeats_nothing_while_nothing_is_feasible():
    problem, asked = watched(constraints={"never": lambda X: 1 + X[:, 0]})
    antopt.Task(problem, budget=600).run(antopt.get_solver("scipy-de"))
    assert len({x.tobytes() for x in asked}) == len(asked) == 600


def test_both_differential_evolutions_have_the_same_settings():
    scipy, pymoo = antopt.get_solver("scipy-de"), antopt.get_solver("pymoo-de")
    assert (scipy.population, scipy.mutation, scipy.recombination) == (
        pymoo.population,
        pymoo.weight,
        pymoo.crossover_rate,
    )

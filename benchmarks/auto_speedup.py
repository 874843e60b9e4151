"""`auto` against what a user would do otherwise: pymoo on a plain NumPy objective, for 10,000 evaluations."""

from _timing import show  # isort: skip

import statistics
import time

import numpy as np
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem

import antopt

SEEDS = (1, 2, 3)
ANGLES = np.radians(np.linspace(0, 180, 901))
U = np.cos(ANGLES)
NULLS = [1 - 4 * (i - 2.92 / (2 * np.pi)) / 19 for i in (1, 2)]
MASK_DB = np.select([NULLS[0] < U, NULLS[1] < U], [np.inf, -35], -15)


def thinned(shares):
    x = np.cumsum([0, *(0.5 + 7 * (shares + 1e-12) / (shares + 1e-12).sum())])
    field = np.abs(np.exp(2j * np.pi * np.outer(U, x)).sum(axis=1))
    return 20 * np.log10(field[np.abs(U) >= np.sin(np.radians(4))].max() / 15)


def endfire(variables):
    x, phases = np.cumsum([0, *variables[:19]]), np.cumsum([0, *variables[19:]])
    power = np.abs(np.exp(2j * np.pi * np.outer(U - 1, x)) @ np.exp(1j * phases)) ** 2 + 1e-30
    directivity_dbi = 10 * np.log10(2 * power[0] / np.trapezoid(power * np.sin(ANGLES), ANGLES))
    return (10 * np.log10(power / power[0]) - MASK_DB).max() + 10 * max(16.31 - directivity_dbi, 0)


for spec, objective in [("blank-thinned15", thinned), ("koziel-endfire:n=20,min_spacing=0.167", endfire)]:
    space = antopt.get_problem(spec).space
    plain = FunctionalProblem(space.size, objective, xl=space.lower, xu=space.upper)
    results = {}
    for name, algorithm in [
        ("DE", DE()),
        ("PSO", PSO()),
        ("CMA-ES", CMAES(x0=space.start.copy(), restarts=5)),
    ]:
        values, seconds = [], []
        for seed in SEEDS:
            started = time.process_time()
            scored = antopt.score(spec, minimize(plain, algorithm, ("n_eval", 10_000), seed=seed).X)
            seconds.append(time.process_time() - started)
            values.append(scored.value if scored.feasible else np.inf)
        results[name] = statistics.median(values), statistics.median(seconds)
        show(f"{spec}: pymoo's {name}", f"{results[name][0]:.2f} dB", f"{results[name][1]:.1f} s")
    level, seconds = min(results.values())
    ours = statistics.median(
        antopt.solve(spec, time=60, target=level, seed=seed).cpu_seconds for seed in range(1, 12)
    )
    show(f"  auto to {level:.2f} dB", f"{ours:.3f} s", f"{seconds / ours:.0f}x sooner (target 50x)")

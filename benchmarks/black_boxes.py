"""`auto` against COBYQA on smooth functions at 20 evaluations a variable, and a slow simulator on four workers."""

from _timing import show  # isort: skip

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.optimize import rosen

import antopt

FUNCTIONS = {
    "quadratic": lambda z: z**2 @ np.geomspace(1, 30, len(z)),
    "Rosenbrock": lambda z: rosen(z + 1),
    "exponentials": lambda z: (np.exp(z) - z - 1).sum(),
}
FAILURES = {
    "": lambda x: False,
    ", a slab fails": lambda x: 0.4 < x[0] < 0.8,
    ", scattered designs fail": lambda x: (x @ np.arange(1, len(x) + 1) * 1e7) % 1 < 0.1,
    ", stripes fail": lambda x: (x.sum() * 2.5) % 1 < 0.1,
}


def errors(function, fails, size, seed):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
    centre = next(x for x in rng.uniform(-1.5, 1.5, (99, size)) if not fails(x))
    space = antopt.Space([-2] * size, [2] * size, start=np.zeros(size) + 0.1 / size if seed % 2 else None)
    problem = antopt.Simulation(lambda x: np.nan if fails(x) else function(turn @ (x - centre)), space)
    runs = [antopt.solve(problem, solver, budget=20 * size, seed=seed) for solver in ("auto", "scipy-cobyqa")]
    return np.nan_to_num([run.value for run in runs], nan=np.inf)


for (name, function), (where, fails) in itertools.product(FUNCTIONS.items(), FAILURES.items()):
    ours, theirs = np.transpose(
        [errors(function, fails, size, seed) for size in (2, 5, 8) for seed in (1, 2)]
    )
    held = (ours <= np.maximum(10 * theirs, 1e-6)).sum()
    show(
        name + where,
        f"{np.median(ours):.1e}",
        f"COBYQA {np.median(theirs):.1e}; {held} of {len(ours)} within 10x or 1e-6",
    )


def slow(x):
    time.sleep(0.02)
    return x @ x


def seconds(workers):
    with ThreadPoolExecutor(workers) as pool:
        started = time.perf_counter()
        antopt.solve(
            antopt.Simulation(slow, antopt.Space([-1] * 4, [1] * 4), executor=pool), "scipy-de", budget=200
        )
        return time.perf_counter() - started


show("a simulator that sleeps, four workers against one", f"{seconds(1) / seconds(4):.2f}x", "target: 3x")

"""Large layouts: p-norm descents on the elements' own coordinates, from density tapers, with single elements moved."""

import itertools

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.local import sqp

Stages = tuple[tuple[float, float], ...]
ROUGH: Stages = ((4, 1), (16, 30))  # sharpness and stiffness
FINE: Stages = ((64, 100), (256, 1000))
STEP = 0.1  # wavelengths
HEAT_DB = 0.05  # a design that is about this much worse is still moved on from
PATIENCE = 400  # kicks without a gain before a fresh start
MOST_SQP = 150  # variables


def _descend(placement: antopt.Placement, z: Array, stages: Stages, calls: int) -> tuple[float, Array]:
    from scipy.optimize import minimize

    def loss(scaled: Array, *stage: float) -> tuple[float, Array]:
        if not np.isfinite(scaled).all():
            raise shared.Diverged
        value, slope = placement.loss(STEP * scaled, *stage)
        return value, STEP * slope

    options, value = {"maxfun": calls, "maxiter": calls, "ftol": 1e-3 / calls, "maxcor": 8}, np.inf
    for stage in stages:
        found = minimize(loss, z / STEP, stage, jac=True, method="L-BFGS-B", options=options)
        value, z = found.fun, STEP * found.x
    return value, z


def _finish(task: antopt.Task, placement: antopt.Placement, z: Array, calls: int) -> None:
    x = placement.to_x(_descend(placement, z, FINE, int(min(2 * calls, task.remaining / 12) + 1))[1])
    task.evaluate(x)
    if task.offers(antopt.Minimax) and len(x) <= MOST_SQP:
        sqp.descend(task, x, iterations=2 * len(x), tolerance=1e-4)


def search(task: antopt.Task) -> None:
    rng, placement = task.rng, task.placement(task.draft(0.7))
    calls = int(max(25, 0.25 * task.space.size))

    def fresh(depth: float) -> tuple[float, Array]:
        z = placement.to_z(task.draft(depth))
        return _descend(placement, z + STEP * rng.normal(size=len(z)), ROUGH, calls)

    def kicked(z: Array) -> tuple[float, Array]:
        for _ in range(rng.geometric(0.6)):
            z = placement.relocated(z, rng)
        return _descend(placement, z, ROUGH, calls)

    for turn in itertools.count():
        drafts = int(np.clip(task.remaining / calls / 40, 1, 8 if turn else 4))
        here = min(map(fresh, np.linspace(0.8, 0.45, drafts)), key=lambda each: each[0])
        best, finished, due, failures = here, np.inf, 0, 0
        while failures < PATIENCE:
            ending = task.progress > 0.85
            if best[0] < finished - 1e-3 and (task.evaluations >= due or ending):
                before, finished = task.evaluations, best[0]
                _finish(task, placement, best[1], calls)
                # Finishing takes a seventh of the evaluations at most.
                due = task.evaluations + 6 * (task.evaluations - before)
            there = kicked(here[1])
            here = there if there[0] < here[0] + HEAT_DB * rng.exponential() else here
            best, failures = (there, 0) if there[0] < best[0] - 1e-3 else (best, failures + 1)

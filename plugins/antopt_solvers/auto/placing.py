"""Large layouts: p-norm descents on the elements' own coordinates, from density tapers, with single elements moved."""

import itertools

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.auto import hopping
from antopt_solvers.local import sqp

Stages = tuple[tuple[float, float], ...]
ROUGH: Stages = ((4, 1), (16, 30))  # sharpness and stiffness
FINE: Stages = ((64, 100), (256, 1000))
STEP = 0.1  # wavelengths
HEAT_DB = 0.05  # a design that is about this much worse is still moved on from
PATIENCE = 400  # kicks without a gain before a fresh start
SPELL = 6  # times as many evaluations as a finish took, until the next
SQP_WEIGHT = 4  # its evaluations take that much longer than those of a descent
MISLED_DB = 1.0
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


def _by_sqp(task: antopt.Task) -> bool:
    return task.offers(antopt.Minimax) and task.space.size <= MOST_SQP


def _finish(task: antopt.Task, placement: antopt.Placement, z: Array, calls: int) -> bool:
    """True if the norms proved a poor guide, as on tightly packed lines, where one lobe sets the level."""
    x = placement.to_x(_descend(placement, z, FINE, int(min(2 * calls, task.remaining / 12) + 1))[1])
    level = task.evaluate(x).objectives[0, 0]
    if not _by_sqp(task):
        return False
    return bool(sqp.descend(task, x, iterations=2 * len(x), tolerance=1e-4)[1] < level - MISLED_DB)


def search(task: antopt.Task) -> None:
    rng, placement = task.rng, task.placement(task.draft(0.7))
    calls, due, misled = int(max(25, 0.25 * task.space.size)), 0, 0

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
        least, lately, finished, failures = here[0], here, [np.inf], 0
        while failures < PATIENCE:
            # The rough stages rank designs only roughly, so the best of each spell is finished.
            is_new = np.abs(np.subtract(finished, lately[0])).min() > 2e-3
            if is_new and (task.evaluations >= due or (task.progress > 0.85 and lately[0] < min(finished))):
                before = task.evaluations
                misled = misled + 1 if _finish(task, placement, lately[1], calls) else 0
                if misled == 2:
                    task.note(
                        "The norms were a poor guide, so auto went on by basin hopping over minimax SQP."
                    )
                    return hopping.search(task)
                spell = SPELL * (SQP_WEIGHT if _by_sqp(task) and not misled else 1)
                due, finished = task.evaluations + spell * (task.evaluations - before), [*finished, lately[0]]
                is_new = False
            there = kicked(here[1])
            here = there if there[0] < here[0] + HEAT_DB * rng.exponential() else here
            lately = there if there[0] < lately[0] or not is_new else lately
            least, failures = (there[0], 0) if there[0] < least - 1e-3 else (least, failures + 1)

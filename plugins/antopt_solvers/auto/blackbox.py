"""For problems that only evaluate: quadratic models first, then CMA-ES and differential evolution in turn."""

import itertools

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.auto import models
from antopt_solvers.libraries.scipy import DifferentialEvolution

MAX_FULL_COVARIANCE = 200  # variables
MAX_MODELLED = 30  # variables; beyond them, fitting the models costs more than most functions do
# At these shares of the budget, the population falls to a share of the usual one, and the step by a factor.
CLOSING = [(0.5, 1, 1.3), (0.8, 0.75, 2)]
NARROW = 2  # short searches in each turn
TIGHT, AMPLE = 30, 150  # evaluations per variable


def _cma(task: antopt.Task, unit: Array, sigma: float, growth: int) -> None:
    import cma

    size, loss = len(unit), shared.penalised(task)
    usual = int(4 + 3 * np.log(size))
    options = {
        "bounds": [0, 1],
        "CMA_diagonal": size > MAX_FULL_COVARIANCE,
        "randn": lambda *shape: task.rng.standard_normal(shape),
        "seed": np.nan,
        "tolx": 1e-4,
        "tolfunrel": 1e-5,
        "verbose": -9,
    }
    strategy = cma.CMAEvolutionStrategy(unit, sigma, options | {"popsize": usual * growth})
    stages = [stage for stage in CLOSING[growth == 1 :] if stage[0] > task.progress]
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, loss(np.array(points)).tolist())
        if stages and task.progress > stages[0][0] and task.best:
            # With little left, closing in on the best design gains more than keeping the search wide.
            (_, share, shrink), wide = stages.pop(0), strategy
            population = {"popsize": max(int(usual * share), 4)}
            strategy = cma.CMAEvolutionStrategy(
                task.space.to_unit(task.best.x), wide.sigma / shrink, options | population
            )
            strategy.sm, strategy.sigma_vec = wide.sm, wide.sigma_vec  # the shape that it has learnt


def search(task: antopt.Task) -> None:
    space = task.space
    calls = task.remaining / space.size
    if space.continuous and space.size <= MAX_MODELLED:
        local = models.Persistent() if calls <= TIGHT else models.Impatient(restarts=0)
        task.subtask(local, budget=int(np.clip(0.8 * calls, TIGHT + 1, AMPLE / 2) * space.size))
    if space.size < 2:
        return DifferentialEvolution(popsize=20).solve(task)
    unit = shared.first_unit(task)
    with shared.global_generator(task):
        for turn in itertools.count():
            before = task.evaluations
            _cma(task, unit, 0.25, 1 + (turn + (calls >= AMPLE)) % 4)
            task.subtask(
                DifferentialEvolution("rand1bin", 4, mutation=0.5, dither=1),
                space=space.within(space.sample(task.rng, 1)[0]),
                budget=task.evaluations - before,
            )
            # Large populations from anywhere find the broad basins; small ones near the start, the narrow ones.
            for _ in range(NARROW if space.start is not None else 0):
                _cma(task, space.to_unit(np.asarray(space.start)), shared.FIRST_STEP, 1)
            unit = task.rng.random(space.size)

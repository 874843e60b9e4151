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
CLOSING = 0.8  # of the budget
TIGHT, AMPLE = 30, 150  # evaluations per variable


def _cma(task: antopt.Task, unit: Array, sigma: float, growth: int) -> None:
    import cma

    size, loss = len(unit), shared.penalised(task)
    options = {
        "bounds": [0, 1],
        "popsize": int(4 + 3 * np.log(size)) * growth,
        "CMA_diagonal": size > MAX_FULL_COVARIANCE,
        "randn": lambda *shape: task.rng.standard_normal(shape),
        "seed": np.nan,
        "tolx": 1e-4,
        "tolfunrel": 1e-5,
        "verbose": -9,
    }
    strategy = cma.CMAEvolutionStrategy(unit, sigma, options)
    closing = task.progress > CLOSING
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, loss(np.array(points)).tolist())
        if not closing and (closing := task.progress > CLOSING) and task.best:
            # With little left, closing in on the best design gains more than keeping the search wide.
            strategy.mean = strategy.boundary_handler.inverse(task.space.to_unit(task.best.x))
            strategy.sigma /= 2.5


def search(task: antopt.Task) -> None:
    space = task.space
    calls = task.remaining / space.size
    if space.continuous and space.size <= MAX_MODELLED:
        local = models.Persistent() if calls <= TIGHT else models.Impatient(restarts=0)
        task.subtask(local, budget=int(np.clip(0.8 * calls, TIGHT + 1, AMPLE / 2) * space.size))
    if space.size < 2:
        return DifferentialEvolution(popsize=20).solve(task)
    unit = task.rng.random(space.size) if space.start is None else space.to_unit(space.start)
    with shared.global_generator(task):
        for turn in itertools.count():
            before = task.evaluations
            _cma(task, unit, 0.25, 1 + (turn + (calls >= AMPLE)) % 4)
            task.subtask(
                DifferentialEvolution("rand1bin", 4, mutation=0.5, dither=1),
                space=space.within(space.sample(task.rng, 1)[0]),
                budget=task.evaluations - before,
            )
            unit = task.rng.random(space.size)

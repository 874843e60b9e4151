"""For large problems: descents on smoothed outputs, short ones first, so that a good design comes early."""

import itertools
from functools import partial

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.auto import hopping
from antopt_solvers.local import smooth, sqp
from antopt_solvers.local.reweigh import reweighed

SHARPNESSES = (4, 8, 16, 32, 64, 128, 256, 512, 1024)
CALLS = (25, 100, 450)  # per stage, in the first descents
MELT = (16, 16, 16, 32, 64, 128, 256, 512)
MAX_SQP_VARIABLES = 150
MAX_FINISH_VARIABLES = 900


def is_large(task: antopt.Task) -> bool:
    """SQP's cost grows with the cube of the size, and it needs a steady set of terms."""
    return task.offers(antopt.Smoothable) and (
        task.space.size > MAX_SQP_VARIABLES or not task.offers(antopt.Minimax)
    )


def _descend(task: antopt.Task, x: Array, first: int, calls: int) -> None:
    # Soft limits let elements pass each other and end better; the first descent must be feasible soon.
    loss, finish = (
        smooth.Lagrangian(task, stiffness=0.3 if calls > CALLS[0] else 3),
        task.offers(antopt.Minimax) and task.space.size <= MAX_FINISH_VARIABLES,
    )
    sharpnesses = (
        SHARPNESSES[first : first + 3]
        if finish
        else SHARPNESSES[first : len(SHARPNESSES) - (calls < CALLS[-1])]
    )
    x = smooth.anneal(loss, x, sharpnesses, partial(smooth.minimise, loss, calls=calls))
    if finish:
        x = sqp.descend(task, x, iterations=2 * calls)[0]
    reweighed(task, x)


def _melt(task: antopt.Task, x: Array) -> None:
    """A descent whose limits start so soft that elements overlap, and harden slowly."""
    loss = smooth.Lagrangian(task, stiffness=0.01)
    calls = int(np.clip(task.remaining / 3 / (len(MELT) + 3), CALLS[0], 200))
    reweighed(task, smooth.anneal(loss, x, MELT, partial(smooth.minimise, loss, calls=calls), hardening=2))


def search(task: antopt.Task) -> None:
    rng, start = task.rng, shared.first_point(task)
    # Planar layouts must get well away from their lattice, each time; the others build on what they have.
    moves = not task.offers(antopt.Separable) or (
        len(task.blocks().geometry) and not task.offers(antopt.Minimax)
    )
    melts = moves and len(task.constraints) > 0
    _descend(task, smooth.jittered(task, start, 0.5 if moves else 0.1), 0, CALLS[0])
    for calls in () if melts else CALLS[1:]:
        assert task.best is not None
        _descend(task, smooth.jittered(task, start, 0.5) if moves else task.best.x, 1, calls)
    for turn in itertools.count():
        assert task.best is not None
        if melts:
            _melt(task, hopping.kicked(task, task.best.x) if turn % 2 else smooth.jittered(task, start, 0.5))
        elif turn % 2:
            _descend(task, smooth.jittered(task, start, rng.uniform(0.1, 1)), int(rng.integers(3)), CALLS[-1])
        else:
            _descend(task, hopping.kicked(task, task.best.x), int(rng.integers(1, 4)), CALLS[-1] // 2)

"""Where positions move and weights are free, the best weights for any positions are a convex solve away."""

import numpy as np

import antopt
from antopt import Array
from antopt_solvers.convex.solver import ConeProgram

ROUGH = ConeProgram(gap_db=0.02, method="interior")


def reweighed(task: antopt.Task, x: Array) -> antopt.Point | None:
    """x with the best weights for its geometry. None if the problem or the budget does not allow that."""
    if not task.offers(antopt.Reweighable) or task.remaining < 3 * task.program_price():
        return None
    space, held = task.space, np.isin(np.arange(len(x)), task.blocks().geometry)
    return task.subtask(
        ROUGH, space=space.within(x, np.where(held, x, space.lower), np.where(held, x, space.upper))
    )

"""Among designs that meet the goals equally well, the better one keeps more gain."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from antopt.arrays.goals import minimize
from antopt.arrays.measures.drive import EirpLoss
from antopt.arrays.measures.gains import GainLoss, RealizedGain, loss_db
from antopt.arrays.measures.levels import MeanLevel, PeakLevel
from antopt.arrays.review import LOST_DB, are_about_sidelobes, parts_of
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem

NULL_DB = -100.5  # no hardware holds a deeper null
WORTH_DB = 1.5  # where the objective itself is at its optimum, a smaller loss is not worth a second solve
FEW = 150  # elements; with more, that solve is slow, and is kept for a loss that would get a warning


def negligible(problem: "ArrayProblem") -> float:
    parts = parts_of(problem.goals[:1])
    is_level = len(parts) == 1 and parts[0].lowers and isinstance(parts[0].measure, PeakLevel | MeanLevel)
    return NULL_DB if is_level and not are_about_sidelobes(parts, problem.views[0][1].view) else -np.inf


def keeping_gain(problem: "ArrayProblem", x: Array, level: float) -> "ArrayProblem | None":
    objective, *limits = problem.goals
    guarded = (
        problem.caution
        or problem.own_case.split
        or any(isinstance(part.measure, RealizedGain | EirpLoss) for part in parts_of(problem.goals))
    )
    worth_db = np.inf if guarded else WORTH_DB if problem.variables.active <= FEW else LOST_DB
    if loss_db(problem.beam(x[None])) < (0.05 if level <= NULL_DB else worth_db):
        return None
    held = replace(objective, limit=objective.sign * level)
    return problem.variant(
        goals=[minimize("gain loss", GainLoss()), held, *limits], space=problem.space.within(x)
    )

"""Among designs that meet the goals equally well, the better one keeps more gain."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from antopt.arrays.goals import minimize
from antopt.arrays.measures.drive import EirpLoss
from antopt.arrays.measures.floors import MinLevel
from antopt.arrays.measures.gains import GainLoss, RealizedGain, loss_db
from antopt.arrays.measures.levels import MeanLevel, PeakLevel
from antopt.arrays.measures.measure import Measure
from antopt.arrays.measures.shapes import ShapeError
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.zones import Zone
from antopt.arrays.review import LOST_DB, are_about_sidelobes, parts_of
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem

NULL_DB = -100.5  # no hardware holds a deeper null
EVEN_DB = 0.002  # nor a smaller ripple
WORTH_DB = 1.5  # where the objective itself is at its optimum, a smaller loss is not worth a second solve
FEW = 150  # elements; with more, that solve is slow, and is kept for a loss that would get a warning


def _stops_at_zero(measure: Measure, look: Array) -> bool:
    """No shape error is under 0 dB, and no floor that takes in the beam's own direction is over it."""
    if isinstance(measure, ShapeError):
        return not measure.linear
    own = [region for region in measure.regions if isinstance(region, Arc | Zone)]
    return type(measure) is MinLevel and any(region.contains(look[None])[0] for region in own)


def negligible(problem: "ArrayProblem") -> float:
    parts = parts_of(problem.goals[:1])
    if len(parts) == 1 and parts[0].shapes and _stops_at_zero(parts[0].measure, problem.setup.look):
        return EVEN_DB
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

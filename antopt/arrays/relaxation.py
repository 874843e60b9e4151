"""An array problem with any complex weights in place of its own, and the way back."""

from typing import TYPE_CHECKING

import numpy as np

from antopt.arrays.review import parts_of
from antopt.arrays.variables.excitations import FreePhases, Taper
from antopt.arrays.variables.mapping import Variables
from antopt.core.programs import Fractional
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem


def relaxed(problem: "ArrayProblem") -> "ArrayProblem":
    own, other = problem.variables, problem.variant()
    other.variables = Variables(
        own.layout, Taper(own.active), FreePhases(own.active), own.setup.look, own.feed
    )
    other.space, other.setup = other.variables.space, other.variables.setup
    return other


def is_worthwhile(problem: "ArrayProblem") -> bool:
    """For a shaped beam whose phases vary, where free weights would be solved globally."""
    own = problem.variables
    if own.layout.names or not own.phases.names or problem.case.split or problem.offers(Fractional):
        return False
    return any(part.shapes for part in parts_of(problem.goals)) and relaxed(problem).offers(Fractional)


def rounded(problem: "ArrayProblem", x: Array, rng: np.random.Generator | None) -> Array:
    (positions,), (weights,) = relaxed(problem).variables.decode(x[None])
    return problem.variables.encode(positions, weights)[0]

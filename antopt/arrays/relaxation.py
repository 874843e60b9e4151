"""An array problem with any complex weights in place of its own, and the way back."""

from typing import TYPE_CHECKING

import numpy as np

from antopt.arrays.review import parts_of
from antopt.arrays.variables.blocks import Block, Sharing
from antopt.arrays.variables.excitations import BitPhases, FreePhases, SharedPhases, Taper
from antopt.arrays.variables.mapping import Variables
from antopt.arrays.variables.states import Attenuator, States
from antopt.core.programs import Conic, Fractional

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem


MOST_PORTS = 600  # where the relaxed problem gives no more than a bound


def relaxed(problem: "ArrayProblem") -> "ArrayProblem":
    own, other = problem.variables, problem.variant()
    sizes, turns = (
        getattr(block, "sharing", Sharing(own.active, False)) for block in (own.amplitudes, own.phases)
    )
    phases: Block
    if isinstance(own.amplitudes, Attenuator) and not own.phases.names:
        taper, phases = Taper(own.active, own.amplitudes.max_ratio, sizes.index), own.phases
    elif turns.symmetric and np.array_equal(sizes.index, turns.index):
        taper, phases = Taper(own.active, symmetric=sizes.index), SharedPhases(turns.index)
    else:
        taper, phases = Taper(own.active), FreePhases(own.active)
    other.variables = Variables(own.layout, taper, phases, own.setup.look, own.feed)
    other.space, other.setup = other.variables.space, other.variables.setup
    return other


def is_worthwhile(problem: "ArrayProblem") -> bool:
    """For stepped gains, which are best rounded from free weights; and for a bound on n-bit phases or a shaped beam."""
    own = problem.variables
    if own.layout.names or problem.offers(Fractional):
        return False
    if isinstance(own.amplitudes, Attenuator) or isinstance(own.phases, States):
        return True
    if isinstance(own.phases, BitPhases) and own.active <= MOST_PORTS and relaxed(problem).offers(Conic):
        return True
    is_shaped = bool(own.phases.names) and any(part.shapes for part in parts_of(problem.goals))
    return is_shaped and relaxed(problem).offers(Fractional)

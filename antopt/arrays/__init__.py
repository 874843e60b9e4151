"""The parts that array problems are built from: models, variables, regions, measures and goals."""

from antopt.arrays.designs import design, unpack
from antopt.arrays.excitations import FixedAmplitudes, FreePhases, PhaseSteps, Taper, Thinning
from antopt.arrays.gains import Beamwidth, CoherenceLoss, Directivity
from antopt.arrays.goals import Goal, at_least, at_most, maximize, minimize
from antopt.arrays.layouts import FixedLayout, FreeGaps, SharedSlack, along_x, line
from antopt.arrays.levels import MaskExcess, MeanLevel, PeakLevel
from antopt.arrays.measures import Sum
from antopt.arrays.problem import ArrayProblem
from antopt.arrays.regions import AZIMUTH, BROADSIDE

__all__ = [
    "AZIMUTH",
    "BROADSIDE",
    "ArrayProblem",
    "Beamwidth",
    "CoherenceLoss",
    "Directivity",
    "FixedAmplitudes",
    "FixedLayout",
    "FreeGaps",
    "FreePhases",
    "Goal",
    "MaskExcess",
    "MeanLevel",
    "PeakLevel",
    "PhaseSteps",
    "SharedSlack",
    "Sum",
    "Taper",
    "Thinning",
    "along_x",
    "at_least",
    "at_most",
    "design",
    "line",
    "maximize",
    "minimize",
    "unpack",
]

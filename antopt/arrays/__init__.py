"""The parts that array problems are built from: models, variables, regions, measures and goals."""

from antopt.arrays.admittance import LinearAdmittance
from antopt.arrays.beam import Model
from antopt.arrays.clearances import Displacement, Radius, Spacing
from antopt.arrays.designs import design, unpack
from antopt.arrays.dipoles import Dipoles, IsolatedWires, Wires
from antopt.arrays.elements import Cosine
from antopt.arrays.embedded import Embedded
from antopt.arrays.excitations import BitPhases, FixedAmplitudes, FreePhases, PhaseSteps, Taper, Thinning
from antopt.arrays.gains import Beamwidth, CoherenceLoss, Directivity, ElementsOn, GainLoss, RealizedGain
from antopt.arrays.goals import Goal, at_least, at_most, maximize, minimize
from antopt.arrays.layouts import FixedLayout, FreeGaps, Nudged, SharedSlack, WithScatterers, along_x, line
from antopt.arrays.levels import MaskExcess, MeanLevel, PeakLevel
from antopt.arrays.measurement import Measurement
from antopt.arrays.measures import Measure, Sum, Under
from antopt.arrays.nec import Nec, nec_installed
from antopt.arrays.planar import FreePlanar, grid, hexagon, ring
from antopt.arrays.ports import ActiveReflection, Vswr
from antopt.arrays.problem import ArrayProblem
from antopt.arrays.regions import AZIMUTH, BROADSIDE, Plane, Region
from antopt.arrays.shapes import ShapeError, cosecant_squared, flat_top, tabulated
from antopt.arrays.zones import annulus, cone, direction, outside_cone, sector

__all__ = [
    "AZIMUTH",
    "BROADSIDE",
    "ActiveReflection",
    "ArrayProblem",
    "Beamwidth",
    "BitPhases",
    "CoherenceLoss",
    "Cosine",
    "Dipoles",
    "Directivity",
    "Displacement",
    "ElementsOn",
    "Embedded",
    "FixedAmplitudes",
    "FixedLayout",
    "FreeGaps",
    "FreePhases",
    "FreePlanar",
    "GainLoss",
    "Goal",
    "IsolatedWires",
    "LinearAdmittance",
    "MaskExcess",
    "MeanLevel",
    "Measure",
    "Measurement",
    "Model",
    "Nec",
    "Nudged",
    "PeakLevel",
    "PhaseSteps",
    "Plane",
    "Radius",
    "RealizedGain",
    "Region",
    "ShapeError",
    "SharedSlack",
    "Spacing",
    "Sum",
    "Taper",
    "Thinning",
    "Under",
    "Vswr",
    "Wires",
    "WithScatterers",
    "along_x",
    "annulus",
    "at_least",
    "at_most",
    "cone",
    "cosecant_squared",
    "design",
    "direction",
    "flat_top",
    "grid",
    "hexagon",
    "line",
    "maximize",
    "minimize",
    "nec_installed",
    "outside_cone",
    "ring",
    "sector",
    "tabulated",
    "unpack",
]

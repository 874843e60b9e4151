"""The parts that array problems are built from: models, variables, regions, measures and goals."""

from antopt.arrays.goals import Goal, at_least, at_most, maximize, minimize
from antopt.arrays.measurement import Measurement
from antopt.arrays.measures.beamwidth import Beamwidth
from antopt.arrays.measures.combined import Sum, Under
from antopt.arrays.measures.drive import EirpLoss
from antopt.arrays.measures.floors import MinDirectivity, MinGain, MinLevel
from antopt.arrays.measures.gains import CoherenceLoss, Directivity, ElementsOn, GainLoss, RealizedGain
from antopt.arrays.measures.geometry import Displacement, Radius, Spacing
from antopt.arrays.measures.levels import MaskExcess, MeanLevel, PeakLevel
from antopt.arrays.measures.measure import Measure
from antopt.arrays.measures.ports import ActiveReflection, Vswr
from antopt.arrays.measures.shapes import ShapeError, cosecant_squared, flat_top, tabulated
from antopt.arrays.models.admittance import LinearAdmittance
from antopt.arrays.models.dipoles import Dipoles, IsolatedWires, Wires
from antopt.arrays.models.elements import Cosine
from antopt.arrays.models.embedded import Embedded
from antopt.arrays.models.model import Model
from antopt.arrays.models.nec import Nec, nec_installed
from antopt.arrays.problem import ArrayProblem
from antopt.arrays.regions.caps import direction
from antopt.arrays.regions.cuts import AZIMUTH, BROADSIDE, Plane
from antopt.arrays.regions.ellipses import outside_ellipse
from antopt.arrays.regions.region import Region
from antopt.arrays.regions.zones import annulus, cone, outside_cone, sector
from antopt.arrays.variables.designs import design, unpack
from antopt.arrays.variables.excitations import (
    BitPhases,
    FixedAmplitudes,
    FreePhases,
    PhaseSteps,
    Taper,
    Thinning,
)
from antopt.arrays.variables.layouts import (
    FixedLayout,
    FreeGaps,
    Nudged,
    SharedSlack,
    WithScatterers,
    along_x,
    line,
)
from antopt.arrays.variables.planar import FreePlanar, grid, hexagon, ring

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
    "EirpLoss",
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
    "MinDirectivity",
    "MinGain",
    "MinLevel",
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
    "outside_ellipse",
    "ring",
    "sector",
    "tabulated",
    "unpack",
]

"""Where a design is looked at for lobes: each case, with its cut or its part of the sphere."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from antopt.arrays.field.setup import Setup
from antopt.arrays.measures.levels import PeakLevel
from antopt.arrays.measures.measure import Measure
from antopt.arrays.measures.worst import Case, Worst
from antopt.arrays.models.dipoles import IsolatedWires
from antopt.arrays.models.model import Model
from antopt.arrays.regions.caps import ZENITH
from antopt.arrays.regions.cuts import AZIMUTH, Arc, Plane, span_deg
from antopt.arrays.regions.sidelobes import CutSidelobes, SphereSidelobes
from antopt.arrays.regions.zones import Zone, cone
from antopt.core.space import Array

HIGHEST_SIDELOBE = "highest_sidelobe_db"
View: TypeAlias = tuple[Case, CutSidelobes | SphereSidelobes]


def natural_view(model: Model, setup: Setup, arcs: Sequence[Arc]) -> Arc | Zone:
    """The cut that the goals' `arcs` lie in; without any, what the hardware suggests."""
    look = setup.look
    if arcs and arcs[0].plane.arc(-180, 180).contains(look[None])[0]:
        return around(arcs[0].plane, span_deg(arcs, look), look)
    if isinstance(model, IsolatedWires) and abs(look[2]) < 1e-9:
        return around(AZIMUTH, (0, 180) if setup.on_axis and look[1] >= 0 else (-180, 180), look)
    if setup.on_axis:
        size = np.hypot(*look[1:])
        return Plane((0, *(look[1:] / size if size > 1e-9 else (0, 1))), (1, 0, 0)).arc(-90, 90)
    return cone(ZENITH, 90 if setup.flat and look[2] > -1e-9 else 180)


def around(plane: Plane, span: tuple[float, float], look: Array) -> Arc:
    """The arc of a span; a whole circle is opened opposite the beam."""
    centre = round(plane.angle_deg(look), 9)
    return plane.arc(centre - 180, centre + 180) if span[1] - span[0] >= 360 else plane.arc(*span)


def highest_sidelobe(views: Sequence[View]) -> Measure:
    parts = [(case, PeakLevel(sidelobes)) for case, sidelobes in views]
    return Worst(parts) if parts[1:] else parts[0][1]

"""One round's measured element patterns, from any pattern format."""

from collections.abc import Sequence

import numpy as np

from antopt.arrays import ArrayProblem, Measurement
from antopt.core.space import Array
from antopt.description.log import Log
from antopt.description.patterns.grid import Grid
from antopt.description.patterns.mending import mended
from antopt.description.patterns.phase import Reference
from antopt.description.patterns.polarisation import co_polar_first
from antopt.description.patterns.ports import from_files
from antopt.description.patterns.sampled import about_elements, phase_reference
from antopt.formats.units import LIGHT_SPEED


def read_measurement(
    plan: ArrayProblem, x: Array, names: Sequence[str], reference: Reference | None, log: Log
) -> Measurement:
    """The patterns of the design x in the problem's cut, about the origin, with the co-polar part first."""
    assert plan.cut is not None
    ports = plan.variables.decode(x[None])[0][0][plan.model.ports(plan.variables.count)]
    frequency_hz = LIGHT_SPEED / plan.wavelength_m if plan.wavelength_m else None
    grid = Grid.of(mended(from_files(names, plan.cut, log).with_phases().at(frequency_hz), log))
    reference = phase_reference(grid, ports, reference or ("origin" if len(ports) == 1 else None), log)
    angles_deg, fields = grid.cut(plan.cut, about_elements(grid, ports, reference))
    directions = plan.cut.direction(angles_deg)
    if fields.shape[1] == 2:
        if plan.cut.zero[2] == 0:  # round the horizon, it is theta and phi that stay put
            cosine, sine, _ = directions.T
            fields = np.moveaxis(np.array([[cosine, sine], [-sine, cosine]]), 2, 0) @ fields
        best = np.linalg.svd(fields[(directions @ plan.setup.look).argmax()], full_matrices=True)[0][:, 0]
        # With its larger part real, so that every round has the same phase.
        fields = co_polar_first(best / np.exp(1j * np.angle(max(best, key=abs)))) @ fields
    return Measurement(x, angles_deg, fields * np.exp(2j * np.pi * directions @ ports.T)[:, None])

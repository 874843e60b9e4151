"""One round's measured element patterns, from any pattern format."""

from collections.abc import Sequence

import numpy as np

from antopt.arrays import ArrayProblem, Measurement
from antopt.core.space import Array
from antopt.formats.array_file.elements import refer_to_elements
from antopt.formats.array_file.geometry import Loading
from antopt.formats.patterns import expand, read_patterns
from antopt.formats.patterns.grid import co_polar_first
from antopt.formats.patterns.phase import Reference
from antopt.formats.units import LIGHT_SPEED


def read_measurement(
    plan: ArrayProblem, x: Array, names: Sequence[str], reference: Reference | None, loading: Loading
) -> Measurement:
    """The patterns of the design x in the problem's cut, about the origin, with the co-polar part first."""
    assert plan.cut is not None
    ports = plan.variables.decode(x[None])[0][0][plan.model.ports(plan.variables.count)]
    files = read_patterns(expand(loading.folder, names), plan.cut)
    loading.files += files.files
    frequency_hz = LIGHT_SPEED / plan.wavelength_m if plan.wavelength_m else None
    sampled, _ = refer_to_elements(
        files, frequency_hz, ports, reference or ("origin" if len(ports) == 1 else None), loading
    )
    angles_deg, fields = sampled.grid.cut(plan.cut, sampled.values)
    directions = plan.cut.direction(angles_deg)
    if fields.shape[1] == 2:
        if plan.cut.zero[2] == 0:  # round the horizon, it is theta and phi that stay put
            cosine, sine, _ = directions.T
            fields = np.moveaxis(np.array([[cosine, sine], [-sine, cosine]]), 2, 0) @ fields
        best = np.linalg.svd(fields[(directions @ plan.setup.look).argmax()], full_matrices=True)[0][:, 0]
        # With its larger part real, so that every round has the same phase.
        fields = co_polar_first(best / np.exp(1j * np.angle(max(best, key=abs)))) @ fields
    return Measurement(x, angles_deg, fields * np.exp(2j * np.pi * directions @ ports.T)[:, None])

"""The ports' S matrix at each frequency."""

from collections.abc import Sequence

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.description.keys import Scattering
from antopt.description.log import Log
from antopt.formats.touchstone import read_touchstone


def matrices_at(
    source: str | Scattering, frequencies_hz: Sequence[float | None], ports: int, log: Log
) -> list[tuple[Array, float]]:
    """Each with its reference in ohms. Between a file's frequencies it is linear."""
    if isinstance(source, Scattering):
        if source.s.shape not in ((ports, ports), due := (len(frequencies_hz), ports, ports)):
            raise InputError(f"has the shape {source.s.shape}, where {due[1:]} or {due} is due")
        return [(matrix, source.reference_ohm) for matrix in np.broadcast_to(source.s, due)]
    if not all(frequencies_hz):
        raise InputError("needs a frequency at the top of the file")
    sweep = read_touchstone(path := log.file(source))
    swept, matrices, wanted = sweep.frequencies_hz, sweep.matrices, np.array(frequencies_hz, dtype=float)
    if matrices.shape[1] != ports or not np.isfinite(matrices).all() or not len(swept):
        raise InputError(
            f"{path} must hold finite values for the array's {ports} ports; it has {matrices.shape[1]} ports."
        )
    for hertz in wanted:
        if not swept.min() * (1 - 1e-6) <= hertz <= swept.max() * (1 + 1e-6):
            raise InputError(
                f"{path} covers {swept.min() / 1e9:g} to {swept.max() / 1e9:g} GHz, not {hertz / 1e9:g} GHz."
            )
    return [
        (
            (1 - at % 1) * matrices[int(at)] + at % 1 * matrices[int(np.ceil(at))],
            float(sweep.references_ohm.flat[0]),
        )
        for at in np.interp(wanted, swept, np.arange(len(swept)))
    ]

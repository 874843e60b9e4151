"""The ports' S matrix at each frequency."""

from collections.abc import Sequence

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.description.keys import Scattering
from antopt.description.log import Log
from antopt.formats.account import listed
from antopt.formats.touchstone import Sweep, read_touchstone

COARSE = 0.15


def matrices_at(
    source: str | Scattering, frequencies_hz: Sequence[float | None], ports: int, log: Log
) -> list[tuple[Array, Array | float]]:
    """Each with its ports' references in ohms."""
    if isinstance(source, Scattering):
        if source.s.shape not in ((ports, ports), due := (len(frequencies_hz), ports, ports)):
            raise InputError(f"has the shape {source.s.shape}, where {due[1:]} or {due} is due")
        return [(matrix, source.reference_ohm) for matrix in np.broadcast_to(source.s, due)]
    if not all(frequencies_hz):
        raise InputError("needs a frequency at the top of the file")
    sweep = read_touchstone(path := log.file(source))
    swept, matrices, wanted = sweep.frequencies_hz, sweep.matrices, np.array(frequencies_hz, dtype=float)
    if (
        matrices.shape[1] != ports
        or not (np.abs(matrices) < 1e6).all()
        or not np.isfinite(swept).all()
        or not len(swept)
    ):
        raise InputError(
            f"{path} must hold finite values for the array's {ports} ports; it has {matrices.shape[1]} ports."
        )
    for hertz in wanted:
        if not swept.min() * (1 - 1e-6) <= hertz <= swept.max() * (1 + 1e-6):
            raise InputError(
                f"{path} covers {swept.min() / 1e9:g} to {swept.max() / 1e9:g} GHz, not {hertz / 1e9:g} GHz."
            )
    if not (np.isfinite(sweep.references_ohm).all() and (sweep.references_ohm.real > 0).all()):
        raise InputError(f"{path} has a reference impedance that is not above zero.")
    found = [
        _between(sweep, at, path.name, log) for at in np.interp(wanted, swept, np.arange(len(swept))).round(9)
    ]
    references = listed(dict.fromkeys(f"{each:.4g}" for _, own in found for each in own))
    parts = ", of which the real parts count" * bool(sweep.references_ohm.imag.any())
    log.readings.append(
        f"{path.name}: S of {ports} ports in the elements' order, on {references} ohms{parts}."
    )
    return [*found]


def _between(sweep: Sweep, at: float, name: str, log: Log) -> tuple[Array, Array]:
    """Linear between two frequencies, after the turn that a feed line gives each entry is taken out."""
    low, high, share = int(at), int(np.ceil(at)), at % 1
    before, after = sweep.matrices[low], sweep.matrices[high]
    references = (1 - share) * sweep.references_ohm[low].real + share * sweep.references_ohm[high].real
    if not share:
        return before, references
    # The median of three steps, since the phase also jumps where an entry passes near zero.
    near = sweep.matrices[max(low - 1, 0) : high + 2]
    turn = np.exp(1j * np.median(np.angle(near[1:] * near[:-1].conj()), axis=0))
    if (change := np.abs(after - before).max()) > COARSE:
        low_ghz, high_ghz = sweep.frequencies_hz[[low, high]] / 1e9
        log.warnings.append(
            f"The sweep of {name} is coarse: S changes by {change:.2f} from {low_ghz:g} to {high_ghz:g} GHz, "
            "so what lies between is a guess. Export finer steps, or that very frequency."
        )
    return ((1 - share) * before + share * after / turn) * turn**share, references

"""Each port's field at each frequency, from files or from arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from antopt.arrays import AZIMUTH, Plane
from antopt.arrays.models.impedance import ETA_OHM
from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.description.keys import PatternArrays
from antopt.description.log import Log
from antopt.formats.patterns import MAX_TOTAL_SAMPLES, expand, read_patterns
from antopt.formats.patterns.far_field import MAX_SAMPLES, Field

SAME_FREQUENCY = 1e-3


@dataclass(frozen=True)
class Ports:
    """Each port's fields by frequency, in volts, and its position if an index gave one."""

    ports: list[list[Field]]
    positions_m: list[list[float]] = field(default_factory=list)

    def with_phases(self) -> "Ports":
        if lacking := [each.source for fields in self.ports for each in fields if not each.phased]:
            raise InputError(
                f"{lacking[0]} has no phases, which a pattern per port needs. Add phase_deg; or with the key pattern, "
                "one gain pattern serves all elements."
            )
        return self

    def frequencies_hz(self) -> list[float]:
        return sorted({each.frequency_hz for each in self.ports[0] if each.frequency_hz})

    def at(self, frequency_hz: float | None) -> list[Field]:
        """Each port's field at a frequency. One that states no frequency is taken at its word."""
        chosen = []
        for fields in self.ports:
            stated = [each.frequency_hz or frequency_hz or 1.0 for each in fields]
            near = [
                each
                for each, own in zip(fields, stated, strict=True)
                if abs(own / (frequency_hz or own) - 1) <= SAME_FREQUENCY
            ]
            if not near or (len(near) > 1 and not frequency_hz):
                held = ", ".join(f"{own / 1e9:g}" for own in stated[:12])
                wanted = (
                    f"not {frequency_hz / 1e9:g} GHz"
                    if frequency_hz
                    else "so name one with the key frequency"
                )
                raise InputError(f"{fields[0].source} holds {held} GHz, {wanted}.")
            if len({each.frequency_hz for each in near}) < len(near):
                raise InputError(
                    f"{fields[0].source} holds that frequency {len(near)} times. Export one request per file."
                )
            chosen.append(min(near, key=lambda each: abs((each.frequency_hz or 0) - (frequency_hz or 0))))
        return chosen


def _on_cut(plane: Plane, angles_deg: Array) -> tuple[Array, Array]:
    if plane.zero[2] == 0:
        return np.full(len(angles_deg), 90.0), angles_deg
    return angles_deg, np.full(len(angles_deg), plane.phi_deg)


def _in_volts(own: Field) -> Field:
    """A gain is the field of one watt."""
    if not (np.abs([own.theta_deg, own.phi_deg]) <= 720).all():
        raise InputError(f"{own.source} has angles past 720 degrees.")
    return (
        replace(own, values=own.values * np.sqrt(ETA_OHM / (2 * np.pi)), incident_w=1.0)
        if own.as_gain
        else own
    )


def from_files(names: Sequence[str], plane: Plane, log: Log) -> Ports:
    """A table with a single angle is taken to lie in `plane`."""
    found = read_patterns(
        expand(log.folder, names), lambda angles_deg: _on_cut(plane, angles_deg), log.account
    )
    log.files.extend(found.files)
    return Ports([[*map(_in_volts, fields)] for fields in found.ports], found.positions_m)


def from_arrays(data: PatternArrays, plane: Plane, frequencies_hz: Sequence[float], per_port: bool) -> Ports:
    """As in a table, phi alone is the xy plane, and theta alone lies in `plane`."""
    given = {key: part for key in ("field", "e_theta", "e_phi") if (part := getattr(data, key)) is not None}
    axes = {key: np.array(angles) for key in ("theta_deg", "phi_deg") if (angles := getattr(data, key))}
    if list(given) not in (["field"], ["e_theta", "e_phi"]) or not axes:
        raise InputError("needs theta_deg, phi_deg or both; and field, or else e_theta and e_phi")
    shape, sizes = next(iter(given.values())).shape, tuple(map(len, axes.values()))
    by_frequency = len(shape) == len(sizes) + per_port + 1
    due = (len(frequencies_hz),) * by_frequency + shape[by_frequency:][:per_port] + sizes
    for key, part in given.items():
        if part.shape != due or len(due) < len(sizes) + per_port or not part.size:
            words = ["ports"] * per_port + [f"{len(angles)} of {name}" for name, angles in axes.items()]
            raise InputError(
                f"{key} has the shape {part.shape}, where ({', '.join(words)}) is due. "
                "One more axis may come first, with an entry for each of the key frequency"
            )
    if np.prod(sizes) > MAX_SAMPLES or np.prod(shape) > MAX_TOTAL_SAMPLES:
        raise InputError(
            f"a pattern may have {MAX_SAMPLES:,} samples, and all together {MAX_TOTAL_SAMPLES:,}"
        )
    if len(axes) == 2:
        theta, phi = (each.ravel() for each in np.meshgrid(*axes.values(), indexing="ij"))
    else:
        theta, phi = _on_cut(AZIMUTH if data.phi_deg else plane, *axes.values())
    stated = frequencies_hz if by_frequency else [None]
    values = np.stack(list(given.values()), axis=-1).reshape(len(stated), -1, len(theta), len(given))
    return Ports([
        [Field(f"port {port}", theta, phi, own, hertz) for own, hertz in zip(fields, stated, strict=True)]
        for port, fields in enumerate(values.swapaxes(0, 1), 1)
    ])  # fmt: skip

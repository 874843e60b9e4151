"""The same wires solved full-wave by NEC-2, through the optional PyNEC."""

import functools
import importlib.util
from dataclasses import dataclass

import numpy as np

from antopt.arrays.models.dipoles import CoupledBeam, Dipoles, Wires
from antopt.arrays.models.impedance import ETA_OHM
from antopt.core.errors import InputError
from antopt.core.space import Array

SEGMENTS = 21
THIN_RADII = 8  # in a segment: below that, the thin-wire kernel is over 1% off
FREQUENCY_MHZ = 299.8  # NEC-2's own speed of light, so that a metre is a wavelength


def nec_installed() -> bool:
    return importlib.util.find_spec("PyNEC") is not None


def segment_radii(wires: Wires) -> float:
    """The length of the shortest segment."""
    return min(wires.lengths) / SEGMENTS / wires.radius


def is_thick(wires: Wires) -> bool:
    return round(segment_radii(wires), 6) < THIN_RADII


@functools.lru_cache(maxsize=8)
def _solve(wires: Wires, places: bytes) -> tuple[Array, Array]:
    """Per source volt, (wires, wires): the sinusoidal currents that give NEC's field, and NEC's feed currents."""
    import PyNEC

    xy = np.frombuffer(places).reshape(-1, 2)
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    if (distances + np.eye(len(xy))).min() <= 2 * wires.radius:
        raise InputError("NEC cannot solve wires that touch.")
    xy = xy - xy.mean(axis=0)
    context, feed = PyNEC.nec_context(), SEGMENTS // 2 + 1
    geometry = context.get_geometry()
    for tag, ((x, y), length) in enumerate(zip(xy, wires.lengths, strict=True), 1):
        geometry.wire(tag, SEGMENTS, x, y, -length / 2, x, y, length / 2, wires.radius, 1, 1)
    context.geometry_complete(0)
    context.set_extended_thin_wire_kernel(is_thick(wires))
    ports = np.flatnonzero(wires.driven).tolist()
    for port in ports if wires.source_ohm else []:
        context.ld_card(4, port + 1, feed, feed, wires.source_ohm, 0, 0)
    context.fr_card(0, 1, FREQUENCY_MHZ, 0)
    count = int(2 * np.pi * distances.max()) + 24  # enough to fix the whole azimuth pattern
    fields, feeds = np.zeros((count, len(xy)), complex), np.zeros((len(xy), len(xy)), complex)
    for index, port in enumerate(ports):
        context.ex_card(0, port + 1, feed, 0, 1, 0, 0, 0, 0, 0)
        context.rp_card(0, 1, count, 0, 0, 0, 0, 90, 0, 0, 360 / count, 0, 0)
        fields[:, port] = np.ravel(context.get_radiation_pattern(index).get_e_theta())
        feeds[:, port] = context.get_structure_currents(index).get_current()[feed - 1 :: SEGMENTS]
    # In the xy plane each wire radiates as one point source, whatever the shape of its current.
    phi = 2 * np.pi * np.arange(count) / count
    steering = np.exp(2j * np.pi * np.column_stack([np.cos(phi), np.sin(phi)]) @ xy.T) * wires.strengths
    return np.linalg.lstsq(steering, fields / (1j * ETA_OHM / (2 * np.pi)))[0], feeds


@dataclass(frozen=True)
class NecBeam(CoupledBeam):
    """NEC's field in the xy plane, and NEC's input power."""

    @functools.cached_property
    def _solutions(self) -> Array:
        return np.array([_solve(self.wires, positions[:, :2].tobytes()) for positions in self.positions])

    @functools.cached_property
    def admittances(self) -> Array:
        return self._solutions[:, 0]

    @property
    def port_currents(self) -> Array:
        return np.asarray((self._solutions[:, 1] @ self.weights[:, :, None])[:, :, 0])

    def mean_power(self) -> Array:
        return np.diag(self.power_gram()).real

    def power_gram(self) -> Array:
        currents = self.port_currents
        accepted = currents.conj() @ (self.weights - self.wires.loads_ohm * currents).T
        return np.asarray((accepted + accepted.conj().T) * np.pi / (2 * ETA_OHM))


class Nec(Dipoles):
    """Wires coupled by NEC-2, with 21 segments each. It gives no derivatives."""

    beam_type = NecBeam
    differentiable = False

    def __init__(self, wires: Wires) -> None:
        if not nec_installed():
            raise InputError('NEC needs the nec extra. In antopt\'s folder, run: pip install ".[nec]"')
        super().__init__(wires)

"""The second step: the positions, and the elements and the ports at each frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from antopt import arrays
from antopt.arrays.models.nec import THIN_RADII, is_thick, segment_radii
from antopt.arrays.models.turned import TurnedCosine
from antopt.arrays.regions.cuts import meridian
from antopt.core.errors import InputError, located
from antopt.core.space import Array
from antopt.description import rules
from antopt.description.geometry import Geometry, geometry_of, given_positions
from antopt.description.keys import Keys, PatternArrays
from antopt.description.log import Log
from antopt.description.mounting import Mounting, mounting_of
from antopt.description.patterns import ports, sampled
from antopt.description.patterns.grid import Grid
from antopt.description.patterns.mending import mended
from antopt.description.patterns.sampled import Sampled
from antopt.description.scattering import matrices_at
from antopt.formats import units


@dataclass(frozen=True)
class Band:
    """The hardware at `scale` times the first frequency. `scattering` is an S matrix with its reference in ohms."""

    scale: float
    elements: arrays.Model | Sampled
    scattering: tuple[Array, Array | float] | None


@dataclass(frozen=True)
class Hardware:
    geometry: Geometry
    mounting: Mounting
    wavelength_m: float | None
    bands: list[Band]


def hardware_of(keys: Keys, log: Log) -> Hardware:
    array = keys.array
    patterns = _Patterns(keys, log) if array.pattern or array.patterns else None
    frequencies = keys.frequencies_hz or (patterns.own_frequency() if patterns else [])
    hertz: list[float | None] = [*frequencies] or [None]
    scales = [each / frequencies[0] for each in frequencies] or [1.0]
    wavelength_m = units.LIGHT_SPEED / frequencies[0] if frequencies else None

    (driven, columns), placed = given_positions(array, wavelength_m, log), True
    if driven is None:
        assert patterns is not None
        driven, placed = patterns.positions(hertz[0], wavelength_m)
    geometry = geometry_of(keys, driven, wavelength_m, placed)
    rules.check_geometry(keys, geometry)
    mounting = mounting_of(array, driven, columns, log)
    rules.check_mounting(keys, mounting)

    with located("array.touchstone"):
        matrices = matrices_at(array.touchstone, hertz, len(driven), log) if array.touchstone else None
    elements = [
        patterns.at(each, driven * scale, placed)
        if patterns
        else _model(keys, geometry, mounting, scale, log)
        for each, scale in zip(hertz, scales, strict=True)
    ]
    bands = [Band(scale, elements[i], matrices[i] if matrices else None) for i, scale in enumerate(scales)]
    return Hardware(geometry, mounting, wavelength_m, bands)


def _model(keys: Keys, geometry: Geometry, mounting: Mounting, scale: float, log: Log) -> arrays.Model:
    if keys.array.cosine is not None and mounting.frames is not None:
        return TurnedCosine(keys.array.cosine, mounting.frames[:, :, 2])
    if (dipoles := keys.array.dipoles) is None:
        return arrays.Model() if keys.array.cosine is None else arrays.Cosine(keys.array.cosine)
    lengths = tuple(scale * each for each in geometry.wire_lengths)
    fed = tuple(index < geometry.driven for index in range(len(lengths)))
    wires = arrays.Wires(lengths, fed, scale * geometry.wire_radius, dipoles.source_ohm)
    if is_thick(wires):
        log.warnings.append(
            f"The wires are thick: NEC's segments are only {segment_radii(wires):.1f} radii long, under {THIN_RADII}. "
            "NEC uses its extended kernel, which holds down to 2, and induced EMF assumes thin wires. Check the result."
        )
    return arrays.Nec(wires) if dipoles.model == "nec" else arrays.Dipoles(wires)


class _Patterns:
    """The sampled patterns, which are read only when first needed, and so after the checks wherever that can be."""

    def __init__(self, keys: Keys, log: Log) -> None:
        self._keys, self._log = keys, log
        self._key = "array.patterns" if keys.array.patterns else "array.pattern"

    @cached_property
    def _ports(self) -> ports.Ports:
        array, beam = self._keys.array, self._keys.beam
        phi_deg = beam.phi_deg[0] if beam.cut and beam.phi_deg else 0
        plane = arrays.AZIMUTH if self._keys.in_azimuth else meridian(phi_deg)
        source = array.patterns or array.pattern or ""
        if isinstance(source, PatternArrays):
            return ports.from_arrays(source, plane, self._keys.frequencies_hz, bool(array.patterns))
        found = ports.from_files([source] if isinstance(source, str) else source, plane, self._log)
        if array.pattern and len(found.ports) > 1:
            raise InputError(f"holds {len(found.ports)} ports. For a pattern per port, the key is patterns")
        return found.with_phases() if array.patterns else found

    def own_frequency(self) -> list[float]:
        """The patterns' frequency, if they state just one."""
        with located(self._key):
            return stated if len(stated := self._ports.frequencies_hz()) == 1 else []

    def positions(self, frequency_hz: float | None, wavelength_m: float | None) -> tuple[Array, bool]:
        """Those of an index; or else, and then marked False, fitted ones."""
        with located(self._key):
            fields = self._ports.at(frequency_hz)
            if self._ports.positions_m:
                return np.array(self._ports.positions_m) * units.per_unit("m", wavelength_m), True
            return sampled.fitted_positions(
                Grid.of(mended(fields, self._log)), self._keys.array.phase_reference, self._log
            ), False

    def at(self, frequency_hz: float | None, positions: Array, placed: bool) -> Sampled:
        array, log = self._keys.array, self._log
        with located(self._key):
            grid, reference = Grid.of(fields := mended(self._ports.at(frequency_hz), log)), None
            if self._keys.beam.polarization and not fields[0].oriented:
                log.warnings.append(
                    f"{fields[0].source} does not say which way its components point, so polarization rests on a guess."
                )
            if array.patterns:
                reference = (
                    sampled.phase_reference(grid, positions, array.phase_reference, log)
                    if placed
                    else "origin"
                )
            values = sampled.about_elements(grid, positions, reference)
            return sampled.per_watt(grid, values, fields, array.incident_power_w, log)

"""The array file's element model, at each of its frequencies."""

from dataclasses import dataclass

import numpy as np

from antopt import arrays
from antopt.arrays.embedded import Embedded, Tabulated
from antopt.arrays.impedance import ETA_OHM
from antopt.arrays.patterns import CutPatterns, Patterns
from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats.array_file.geometry import Loading, closest
from antopt.formats.array_file.schema import ArrayFile, ArraySection, at_key
from antopt.formats.array_file.view import View
from antopt.formats.patterns import PortFiles, phase
from antopt.formats.patterns.far_field import Field
from antopt.formats.patterns.grid import Grid, co_polar_first

MAX_WIRES = 400
EXCESS_POWER = 1.1  # radiated over accepted: coarse grids and solver error stay below this


def check_one_kind(array: ArraySection) -> None:
    kinds = [key for key in ("cosine", "dipoles", "pattern", "patterns") if getattr(array, key) is not None]
    if len(kinds) > 1:
        raise InputError(f"array: give one kind of element, not {' and '.join(kinds)}")
    for key, needs in (
        ("passive", ["dipoles"]),
        ("phase_reference", ["patterns"]),
        ("incident_power_w", ["pattern", "patterns"]),
    ):
        if getattr(array, key) and not set(needs) & set(kinds):
            raise InputError(f"array.{key}: needs array.{needs[-1]}")


def with_passive(array: ArraySection, driven: Array, loading: Loading) -> Array:
    places = [
        [loading.length(f"array.passive.{key}", getattr(wire, key), positive=False) for key in "xy"] + [0]
        for wire in array.passive
    ]
    return np.vstack([driven, *places])


def dipoles(array: ArraySection, positions: Array, scale: float, loading: Loading) -> arrays.Model:
    assert array.dipoles is not None
    driven, radius = (
        len(positions) - len(array.passive),
        loading.length("array.dipoles.radius", array.dipoles.radius),
    )
    lengths = [loading.length("array.dipoles.length", array.dipoles.length)] * driven
    lengths += [loading.length("array.passive.length", wire.length) for wire in array.passive]
    if len(positions) > MAX_WIRES or positions[:, 2].any() or closest(positions) <= 2 * radius:
        raise InputError(
            f"array.dipoles: takes up to {MAX_WIRES} wires in the xy plane, none touching another"
        )
    if not 0.1 <= scale * min(lengths) <= scale * max(lengths) <= 0.8 or radius > min(lengths) / 20:
        raise InputError(
            "array.dipoles: the induced-EMF model needs thin wires from 0.1 to 0.8 wavelengths long"
        )
    fed = tuple(index < driven for index in range(len(lengths)))
    return (arrays.Nec if array.dipoles.model == "nec" else arrays.Dipoles)(
        arrays.Wires(tuple(scale * each for each in lengths), fed, scale * radius, array.dipoles.source_ohm)
    )


@dataclass
class Sampled:
    """The pattern files at one frequency, referred to each element."""

    grid: Grid
    fields: list[Field]
    values: Array

    def patterns(self, view: View, whole: bool) -> Patterns:
        """A cut's patterns are cheaper, and serve unless a goal needs the `whole` sphere."""
        if view.plane is None or (whole and self.grid.is_surface):
            return self.grid.sphere(self.values)
        return CutPatterns(view.plane, *self.grid.cut(view.plane, self.values))


def refer_to_elements(
    files: PortFiles,
    frequency_hz: float | None,
    positions: Array | None,
    stated: phase.Reference | None,
    loading: Loading,
) -> tuple[Sampled, Array]:
    """The fields at a frequency with their position phase taken out, and the positions, fitted if unknown."""
    grid = Grid.of(fields := files.at(frequency_hz))
    if positions is not None and len(positions) != len(fields):
        raise InputError(
            f"the files hold {len(fields)} ports, but the geometry has {len(positions)} elements"
        )
    apparent = phase.apparent_reference(grid, positions)
    reference = stated or apparent
    if reference is None and len(fields) > 1:
        raise InputError(
            'the data does not show where its phases refer to. Add phase_reference = "element" or "origin"'
        )
    if not stated and apparent:
        loading.notes.append(f'From the phase centres, phase_reference is taken to be "{apparent}".')
    elif apparent and apparent != stated:
        loading.warnings.append(
            f'phase_reference is "{stated}", but the phase centres of {grid.source} and the rest say "{apparent}".'
        )
    if positions is None:
        if reference != "origin":
            raise InputError(
                "phases that refer to each element need positions: add a line, a grid or a table"
            )
        positions = phase.phase_centres(grid, grid.values) * [1, 1, 0]
        loading.notes.append("No positions are given, so the fitted phase centres stand in for them.")
    values = grid.values / phase.position_phases(grid, positions) if reference == "origin" else grid.values
    return Sampled(grid, fields, values), positions


def _check_powers(sampled: Sampled, loading: Loading) -> None:
    if len(sampled.fields) > 1 and any(each.relative for each in sampled.fields):
        loading.warnings.append(
            f"{sampled.grid.source} is scaled to its own directivity or gain, so the ports' relative levels are lost."
        )
    if (
        any(each.accepted_w for each in sampled.fields)
        and (radiated := sampled.grid.radiated_w()) is not None
    ):
        loading.warnings += [
            f"{each.source} radiates {watts / each.accepted_w:.1f} times the power that it accepts "
            f"at {(each.frequency_hz or 0) / 1e9:g} GHz."
            for each, watts in zip(sampled.fields, radiated, strict=True)
            if each.accepted_w and watts > EXCESS_POWER * each.accepted_w
        ]


def _co_polar(name: str | None, look_deg: tuple[float, float], at_look: Array) -> Array:
    """The unit vector, in Ludwig's x and y, of a named polarisation, or of the one that is radiated best."""
    cosine, sine = np.cos(np.radians(look_deg[1])), np.sin(np.radians(look_deg[1]))
    named = {
        "x": [1, 0],
        "y": [0, 1],
        "theta": [cosine, sine],
        "phi": [-sine, cosine],
        "rhcp": [1, -1j],
        "lhcp": [1, 1j],
    }
    vector = np.array(named[name]) if name else np.linalg.svd(at_look, full_matrices=False)[0][:, 0]
    return np.asarray(vector / np.linalg.norm(vector))


class _Polarised(Patterns):
    """Patterns whose first component is the co-polar one, each port scaled to its incident power."""

    def __init__(self, patterns: Patterns, turn: Array, scales: Array) -> None:
        self._patterns, self._turn, self._scales = patterns, turn, scales
        self.directions, self.step_deg = patterns.directions, patterns.step_deg

    def __call__(self, directions: Array) -> Array:
        return np.asarray(self._turn @ self._patterns(directions) * self._scales)

    def sphere_weights(self) -> Array:
        return self._patterns.sphere_weights()


def pattern_models(
    file: ArrayFile, sampled: Sampled, view: View, whole: bool, loading: Loading
) -> list[arrays.Model]:
    """A model for each beam direction, since each has its own co-polar component."""
    _check_powers(sampled, loading)
    powers = [file.array.incident_power_w or each.incident_w for each in sampled.fields]
    if not any(powers) and ".ffd" in sampled.grid.source.lower():
        powers = [1.0] * len(powers)  # what HFSS drives each port with, unless told otherwise
    absolute = all(powers) and not any(each.relative for each in sampled.fields)
    scales = np.array([(2 * np.pi / ETA_OHM / (watts or 1)) ** 0.5 if absolute else 1 for watts in powers])
    scales = scales if absolute else scales / (np.nanmax(np.abs(sampled.values)) or 1)
    patterns, models = sampled.patterns(view, whole), list[arrays.Model]()
    for look_deg, look in zip(view.looks_deg, view.looks, strict=True):
        with at_key("beam"):
            at_look, turn = patterns(look[None])[0] * scales, np.ones((1, 1))
            if len(at_look) > 1:
                turn = co_polar_first(_co_polar(file.beam.polarization, look_deg, at_look))
            elif file.beam.polarization:
                raise InputError("polarization needs patterns with both components")
            if np.abs(turn[0] @ at_look).max() < 1e-7 * np.nanmax(np.abs(sampled.values)) * scales.max():
                raise InputError("the elements radiate nothing in this direction and polarisation")
        models.append(
            (Embedded if file.array.patterns else Tabulated)(
                _Polarised(patterns, turn, scales), 1.0 if absolute else None
            )
        )
    return models

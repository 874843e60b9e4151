"""The ports' fields at one frequency as an element model needs them: about each element, and per watt."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from antopt.arrays.models.impedance import ETA_OHM
from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.description.log import Log
from antopt.description.patterns import phase
from antopt.description.patterns.grid import Grid
from antopt.formats.patterns.far_field import Field

EXCESS_POWER = 1.1  # radiated over accepted: coarse grids and solver error stay below this


@dataclass(frozen=True, eq=False)
class Sampled:
    """`values` on the grid, and each port's factor. If `absolute`, that makes the intensity a realised gain."""

    grid: Grid
    values: Array
    scales: Array
    absolute: bool


def phase_reference(
    grid: Grid, positions: Array | None, stated: phase.Reference | None, log: Log
) -> phase.Reference | None:
    """The stated reference, or else the one that the data shows."""
    ports = grid.values.shape[3]
    if positions is not None and len(positions) != ports:
        raise InputError(f"the patterns are of {ports} ports, but the geometry has {len(positions)} elements")
    apparent = phase.apparent_reference(grid, positions)
    if not (stated or apparent) and ports > 1:
        raise InputError(
            'the data does not show where its phases refer to. Add phase_reference = "element" or "origin"'
        )
    if not stated and apparent:
        log.notes.append(f'From the phase centres, phase_reference is taken to be "{apparent}".')
    elif apparent and apparent != stated:
        log.warnings.append(
            f'phase_reference is "{stated}", but the phase centres of {grid.source} and the rest say "{apparent}".'
        )
    return stated or apparent


def fitted_positions(grid: Grid, stated: phase.Reference | None, log: Log) -> Array:
    """Where no positions are given, the phase centres of patterns about one origin."""
    if phase_reference(grid, None, stated, log) != "origin":
        raise InputError("phases that refer to each element need positions: add a line, a grid or a table")
    log.notes.append("No positions are given, so the fitted phase centres stand in for them.")
    return np.asarray(phase.phase_centres(grid, grid.values) * [1, 1, 0])


def about_elements(grid: Grid, positions: Array, reference: phase.Reference | None) -> Array:
    """The grid's values with the position phase taken out."""
    return grid.values / phase.position_phases(grid, positions) if reference == "origin" else grid.values


def per_watt(
    grid: Grid, values: Array, fields: Sequence[Field], incident_w: float | None, log: Log
) -> Sampled:
    _check_powers(grid, fields, log)
    powers = [incident_w or each.incident_w for each in fields]
    if not any(powers) and ".ffd" in grid.source.lower():
        powers = [1.0] * len(powers)  # what HFSS drives each port with, unless told otherwise
    if all(powers) and not any(each.relative for each in fields):
        return Sampled(grid, values, np.sqrt(2 * np.pi / ETA_OHM / np.array(powers, dtype=float)), True)
    return Sampled(grid, values, np.ones(len(fields)) / (np.nanmax(np.abs(values)) or 1), False)


def _check_powers(grid: Grid, fields: Sequence[Field], log: Log) -> None:
    if len(fields) > 1 and any(each.relative for each in fields):
        log.warnings.append(
            f"{grid.source} is scaled to its own directivity or gain, so the ports' relative levels are lost."
        )
    if any(each.accepted_w for each in fields) and (radiated := grid.radiated_w()) is not None:
        log.warnings.extend(
            f"{each.source} radiates {watts / each.accepted_w:.1f} times the power that it accepts "
            f"at {(each.frequency_hz or 0) / 1e9:g} GHz."
            for each, watts in zip(fields, radiated, strict=True)
            if each.accepted_w and watts > EXCESS_POWER * each.accepted_w
        )

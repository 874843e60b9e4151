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
from antopt.formats.account import listed
from antopt.formats.patterns.far_field import Field

LOW_SHARE = 0.1  # of the incident power, radiated
MOST_GAIN = 1e3  # of one element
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
    doubt = (
        None if positions is None or "element" in (stated, apparent) else phase.disagreement(grid, positions)
    )
    if not (stated or apparent) and ports > 1:
        text = 'the data does not show where its phases refer to. Add phase_reference = "element" or "origin"'
        raise InputError(f"{text}. {doubt}" if doubt else text)
    log.warnings.extend(filter(None, [doubt]))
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
    if incident_w and any(each.as_gain for each in fields):
        log.notes.append("The patterns are gains, so incident_power_w does not change them.")
    stated = [each.incident_w if each.as_gain else incident_w or each.incident_w for each in fields]
    powers = np.array([own or each.assumed_w or np.nan for own, each in zip(stated, fields, strict=True)])
    if np.isnan(powers).any() or any(each.relative for each in fields):
        log.readings.append("The incident power is not known, so there is no realised gain.")
        return Sampled(grid, values, np.ones(len(fields)) / (np.nanmax(np.abs(values)) or 1), False)
    if all(each.as_gain for each in fields):
        log.readings.append("The gains are taken as realised gains.")
    else:
        source = (
            "as incident_power_w says"
            if incident_w
            else "as the files say"
            if all(stated)
            else "by assumption"
        )
        log.readings.append(
            f"Each port is driven with {listed(dict.fromkeys(f'{each:g}' for each in powers), 4)} W, {source}."
        )
        if incident_w or not all(stated):
            _check_assumed_power(grid, powers, LOW_SHARE / (3 if incident_w else 1), log)
    return Sampled(grid, values, np.sqrt(2 * np.pi / ETA_OHM / powers), True)


def _check_assumed_power(grid: Grid, powers_w: Array, least: float, log: Log) -> None:
    """By the radiated power; or where a part of the sphere is missing, by the highest gain, which is no lower."""
    radiated, driven = (
        grid.radiated_w(),
        f"the {np.median(powers_w):g} W that they are taken to be driven with",
    )
    peaks = 2 * np.pi / ETA_OHM * np.nanmax((np.abs(grid.values) ** 2).sum(axis=2), axis=(0, 1))
    share = float(np.median((peaks if radiated is None else radiated) / powers_w))
    if radiated is None:
        found = f"peak at {10 * np.log10(share + 1e-30):.0f} dBi with {driven}" * (
            not least < share < MOST_GAIN
        )
    else:
        found = f"radiate {100 * share:.3g}% of {driven}" * (not least < share < EXCESS_POWER)
    if found:
        log.warnings.append(
            f"The ports {found}. If that is wrong, so is the realised gain: set incident_power_w under [array]. "
            "A terminal driven with 1 V takes 0.01 W."
        )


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

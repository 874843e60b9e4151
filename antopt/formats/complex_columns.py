"""Complex values from the columns of a table: real and imaginary parts, or a size and a phase."""

from collections.abc import Mapping

import numpy as np

from antopt.core.space import Array
from antopt.formats import columns
from antopt.formats.columns import Quantity
from antopt.formats.tables import Table

POWERS = ("gain", "directivity", "power")
Parts = Mapping[str, tuple[int, Quantity]]
"""The column of each part of one value."""


def sizes(table: Table, at: int, quantity: Quantity) -> Array:
    """As an amplitude: of a field in volts, or the square root of a gain or a power."""
    values, unit = table.numbers(at), quantity.unit
    if unit in columns.DECIBELS:
        levels_db = values * (-1 if quantity.kind == "attenuation" else 1) + columns.DECIBELS[unit]
        return np.asarray(10 ** (np.minimum(levels_db, 600) / 20))
    if quantity.kind == "attenuation" or unit in columns.RADIANS or np.abs(values).max() > 1e30:
        raise table.refusal(f"{table.name(at)} is no size in dB, in volts or as a ratio.")
    if values.min() < 0 and (quantity.kind in POWERS or values.max() <= 0):
        raise table.refusal(f"{table.name(at)} is negative. If it is in dB, say so in its name.")
    if quantity.kind in POWERS:
        return np.asarray(np.sqrt(values * columns.WATTS.get(unit, 1)))
    return np.asarray(values * columns.VOLTS.get(unit, 1))


def turns(table: Table, at: int, quantity: Quantity) -> Array:
    if quantity.unit not in columns.RADIANS:
        raise table.refusal(f"phases need units. Call {table.name(at)} phase_deg or phase_rad.")
    return np.asarray(np.exp(1j * table.numbers(at) * columns.RADIANS[quantity.unit]))


def rectangular(table: Table, parts: Parts) -> Array:
    if any(parts[part][1].unit in columns.DECIBELS for part in ("re", "im")):
        raise table.refusal("real and imaginary parts cannot be in dB.")
    real, imaginary = (
        table.numbers(at) * columns.VOLTS.get(own.unit, 1) for at, own in (parts["re"], parts["im"])
    )
    return np.asarray(np.clip(real, -1e30, 1e30) + 1j * np.clip(imaginary, -1e30, 1e30))


def in_words(table: Table, at: int, quantity: Quantity) -> str:
    unit = quantity.unit
    if quantity.part == "phase":
        return f"{table.name(at)} as phase in {'radians' if unit.startswith('rad') else 'degrees'}"
    what = (
        {"re": "real part", "im": "imaginary part"}.get(quantity.part)
        or quantity.kind.replace("field", "")
        or "amplitude"
    )
    scale = (
        " in dB"
        if unit in columns.DECIBELS
        else {"mv": " in mV", "v": " in V"}.get(unit, ", linear" * (quantity.part == "size"))
    )
    return f"{table.name(at)} as {what}{scale}"

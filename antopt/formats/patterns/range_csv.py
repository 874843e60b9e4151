"""Tables from a measurement range: long, with a row per element and angle, or wide, with columns per element."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats.patterns.far_field import Field
from antopt.formats.tables import Table, read_table
from antopt.formats.text import natural_key
from antopt.formats.units import HERTZ

OnCut = Callable[[Array], tuple[Array, Array]]
"""Turns the angles of the problem's cut into theta and phi."""

ELEMENT = ("element", "port", "antenna", "channel")
ANGLES = {
    "theta": ("theta_deg", "theta"),
    "phi": ("phi_deg", "phi", "azimuth_deg", "azimuth", "az_deg", "az"),
    "angle": ("angle_deg", "angle"),
}
PARTS = {
    "re": "re",
    "real": "re",
    "im": "im",
    "imag": "im",
    "imaginary": "im",
    "phase": "phase",
    "ph": "phase",
}
PARTS |= dict.fromkeys(("magnitude", "mag", "amplitude", "amp", "level", "gain"), "size")
UNITS = ("db", "dbi", "dbm", "deg", "degree", "degrees", "rad", "lin", "linear", "v")
POLARISATIONS = {"theta": 0, "etheta": 0, "phi": 1, "ephi": 1}


def _meaning(name: str) -> tuple[str, str, int, str] | None:
    """A value column's part, unit, polarisation, and whatever else names it, which is its element."""
    words = re.findall(r"[^\W\d_]+|\d+", name)
    unit = next((word for word in words if word in UNITS), "")
    part = next(
        (PARTS[word] for word in words if word in PARTS),
        "size" if "db" in unit else "phase" if unit == "deg" else None,
    )
    rest = "_".join(word for word in words if word not in (*PARTS, *UNITS, *POLARISATIONS))
    if part is None or any(name in names for names in ANGLES.values()):
        return None
    return part, unit, next((POLARISATIONS[word] for word in words if word in POLARISATIONS), -1), rest


def _is_header(header: list[str]) -> bool:
    return any(name in names for name in header for names in ANGLES.values()) and any(map(_meaning, header))


def _values(table: Table, parts: dict[str, tuple[int, str]]) -> Array:
    if set(parts) == {"re", "im"}:
        return np.asarray(table.numbers(parts["re"][0]) + 1j * table.numbers(parts["im"][0]))
    names = [table.header[column] for column, _ in parts.values()]
    if set(parts) != {"size", "phase"}:
        raise InputError(
            f"{table.path}: {names[0]} needs its partner. Give re and im, or magnitude_db and phase_deg."
        )
    (size, size_unit), (phase, phase_unit) = parts["size"], parts["phase"]
    if not (size_unit and phase_unit):
        raise InputError(
            f"{table.path}: {' and '.join(names)} need units, as in magnitude_db (or _linear) and phase_deg."
        )
    sizes = 10 ** (np.minimum(table.numbers(size), 600) / 20) if "db" in size_unit else table.numbers(size)
    return np.asarray(sizes * np.exp(1j * table.numbers(phase) * (1 if phase_unit == "rad" else np.pi / 180)))


def _columns(table: Table) -> dict[str, Array]:
    """The values (rows, polarisations) under each element name in the header; a long table has one."""
    found: dict[str, dict[int, dict[str, tuple[int, str]]]] = {}
    for column, name in enumerate(table.header):
        if meaning := _meaning(name):
            part, unit, polarisation, element = meaning
            if part in (parts := found.setdefault(element, {}).setdefault(polarisation, {})):
                raise InputError(f"{table.path} has the column {name} twice. Number each element's columns.")
            parts[part] = column, unit
    return {
        name: np.column_stack([_values(table, own[key]) for key in sorted(own)])
        for name, own in found.items()
    }


def read_range_csv(path: Path, on_cut: OnCut) -> list[list[Field]]:
    """For each element in natural order, a field per frequency."""
    table = read_table(path, _is_header, "theta_deg (or angle_deg), then re, im or magnitude_db, phase_deg")
    angles = {
        key: table.numbers(at) for key, names in ANGLES.items() if (at := table.column(*names)) is not None
    }
    if "theta" in angles and "phi" in angles:
        theta, phi = angles["theta"], angles["phi"]
    else:
        theta, phi = (
            (90 + 0 * angles["phi"], angles["phi"])
            if set(angles) == {"phi"}
            else on_cut(next(iter(angles.values())))
        )
    frequencies = np.zeros(len(theta))
    for column, name in enumerate(table.header):
        if name.startswith("freq"):
            if (unit := name.rpartition("_")[2]) not in HERTZ:
                raise InputError(f"{path}: the column {name} needs a unit, as in frequency_ghz.")
            frequencies = table.numbers(column) * HERTZ[unit]
    columns, everywhere = _columns(table), np.ones(len(theta), bool)
    elements = {name: (values, everywhere) for name, values in columns.items()}
    if (at := table.column(*ELEMENT)) is not None:
        if len(columns) > 1:
            raise InputError(
                f"{path} has an element column and values for {' and '.join(columns)}. Keep one set."
            )
        labels = np.array([re.sub(r"[.,]0*$", "", text.lower()) for text in table.texts(at)])
        elements = {name: (next(iter(columns.values())), labels == name) for name in dict.fromkeys(labels)}
    return [
        [
            Field(
                f"{path}" + f" (element {name})" * bool(name),
                theta[own],
                phi[own],
                values[own],
                hertz or None,
            )
            for hertz in np.unique(frequencies[rows])
            for own in [rows & (frequencies == hertz)]
        ]
        for name, (values, rows) in sorted(elements.items(), key=lambda item: natural_key(item[0]))
    ]

"""Tables of element positions."""

from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats.tables import read_table
from antopt.formats.units import METRES, WAVELENGTHS

MAX_LAYOUT_BYTES = 2**23
_AXES = {"x": 0, "e": 0, "east": 0, "y": 1, "n": 1, "north": 1, "z": 2, "u": 2, "up": 2}


def _axis(name: str) -> int | None:
    stem, _, unit = name.partition("_")
    return _AXES.get(stem) if unit in ("", "pos", "position", *METRES, *WAVELENGTHS) else None


def read_layout(path: Path) -> tuple[Array, str | None]:
    """Positions (elements, 3) from columns x, y, z or E, N, U, or from two or three bare ones; and any unit."""
    table = read_table(
        path, lambda header: 0 in map(_axis, header), "x, y and z", bare=True, max_bytes=MAX_LAYOUT_BYTES
    )
    positions, width = np.zeros((len(table.rows), 3)), len(table.rows[0][1])
    if not table.header and width > 3:
        raise InputError(f"{path} has {width} columns and no header. Name the columns x, y and z.")
    # Beside x, a column called n or u is more likely a number or a cosine than north or up.
    family = "xyz" if any(name.partition("_")[0] == "x" for name in table.header) else "enu"
    names = [name for name in table.header if _axis(name) is not None and name[0] in family]
    columns = (
        [table.column(*(n for n in names if _axis(n) == axis), "?") for axis in range(3)]
        if names
        else range(width)
    )
    for axis, column in enumerate(columns):
        if column is not None:
            positions[:, axis] = table.numbers(column)
    units = {unit for name in names if (unit := name.partition("_")[2]) in (*METRES, *WAVELENGTHS)}
    if len(units) > 1:
        raise InputError(f"{path} mixes the units {' and '.join(sorted(units))}.")
    return positions, next(iter(units), None)

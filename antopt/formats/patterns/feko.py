"""FEKO far fields (.ffe)."""

import re
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.formats.account import listed
from antopt.formats.patterns.far_field import Field, complex_pairs, numbers_on, numeric_rows

COLUMNS = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
FRAME = {"origin": (0, 0, 0), "u-vector": (1, 0, 0), "v-vector": (0, 1, 0)}


def read_ffe(path: Path, lines: list[str]) -> tuple[list[Field], str]:
    """A field per block. `#` lines describe a block, `##` the file, and `**` are comments."""
    fields, index, moved = [], 0, False
    header: dict[str, float] = {}
    names: list[str] = []
    while index < len(lines):
        line = lines[index].strip().lower()
        key, _, value = line.removeprefix("#").partition(":")
        if key.strip() in ("frequency", "no. of theta samples", "no. of phi samples"):
            (header[key.strip()],) = numbers_on(
                path, [""] * index + [value], index, 1, f"a number after {key}"
            )
        elif key.strip() in FRAME:
            vector = numbers_on(
                path, [""] * index + [re.sub(r"[(),]", " ", value)], index, 3, f"three numbers after {key}"
            )
            moved = moved or (key.strip() == "origin" and any(vector))
            if key.strip() != "origin" and not np.allclose(
                np.divide(vector, np.linalg.norm(vector) or 1), FRAME[key.strip()]
            ):
                raise InputError(
                    f"{path}, line {index + 1}: its axes are turned. Export it in the global frame."
                )
        elif line.startswith("#") and '"theta"' in line:
            names = re.findall(r'"([^"]*)"', line)
        elif line and not line.startswith(("#", "**")):
            if len(header) < 3 or not set(COLUMNS) <= set(names):
                raise InputError(
                    f"{path}, line {index + 1}: rows need a header with #Frequency, the numbers of theta and phi "
                    'samples, and the columns "Theta" to "Im(Ephi)".'
                )
            count, columns = (
                int(header["no. of theta samples"] * header["no. of phi samples"]),
                [*map(names.index, COLUMNS)],
            )
            rows = numeric_rows(path, lines, index, count, max(columns) + 1)[:, columns]
            fields.append(
                Field(str(path), rows[:, 0], rows[:, 1], complex_pairs(rows[:, 2:]), header["frequency"])
            )
            index, header = index + count - 1, {}
        index += 1
    if header or not fields:
        raise InputError(f"{path} is cut short: its last block has no rows.")
    unused = [name for name in names if name not in COLUMNS]
    others = f"; not used: {listed(unused)}" * bool(unused)
    return (
        fields,
        f"a FEKO far field, with theta and phi components in volts{' about its own #Origin' * moved}{others}",
    )

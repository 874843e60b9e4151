"""FEKO far fields (.ffe)."""

import re
from pathlib import Path

from antopt.core.errors import InputError
from antopt.formats.patterns.far_field import Field, complex_pairs, numbers_on, numeric_rows

COLUMNS = ("theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")


def read_ffe(path: Path, lines: list[str]) -> list[Field]:
    """A field per block. `#` lines describe a block, `##` the file, and `**` are comments."""
    fields, index = [], 0
    header: dict[str, float] = {}
    names: list[str] = []
    while index < len(lines):
        line = lines[index].strip().lower()
        key, _, value = line.removeprefix("#").partition(":")
        if key.strip() in ("frequency", "no. of theta samples", "no. of phi samples"):
            (header[key.strip()],) = numbers_on(
                path, [""] * index + [value], index, 1, f"a number after {key}"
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
    return fields

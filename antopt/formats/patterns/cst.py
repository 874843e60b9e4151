"""CST: far-field source files (.ffs), and ASCII exports."""

import re
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.formats.patterns.far_field import Field, complex_pairs, numbers_on, numeric_rows


def read_ffs(path: Path, lines: list[str]) -> list[Field]:
    """A field per frequency. Each `//` line is followed by its values. `Position` is not the element's."""
    fields: list[Field] = []
    powers: list[float] = []
    index = count = 0
    while index < len(lines):
        title, index = lines[index].strip().lower(), index + 1
        if not title.startswith("//"):
            if title and fields:
                raise InputError(f"{path}, line {index}: there are more rows than its header announces.")
        elif "power" in title:
            while index < len(lines) and "//" not in lines[index]:
                powers += (
                    numbers_on(path, lines, index, 1, "a power or a frequency")
                    if lines[index].strip()
                    else []
                )
                index += 1
        elif "axis" in title:
            if not np.allclose(
                numbers_on(path, lines, index, 3, "an axis"), [0, 0, 1] if "zaxis" in title else [1, 0, 0]
            ):
                raise InputError(
                    f"{path}, line {index + 1}: its axes are turned. Export it in the global frame."
                )
        elif "samples" in title:
            count, index = (
                int(np.prod(numbers_on(path, lines, index, 2, "the counts of phi and theta"))),
                index + 1,
            )
        elif "re(" in title:
            rows, own = numeric_rows(path, lines, index, count, 6), powers[4 * len(fields) :][:4]
            if len(own) < 4:
                raise InputError(f"{path}, line {index}: no powers and frequency are given for this block.")
            _, accepted, incident, frequency = (value if value > 0 else None for value in own)
            fields.append(
                Field(
                    str(path),
                    rows[:, 1],
                    rows[:, 0],
                    complex_pairs(rows[:, 2:6]),
                    frequency,
                    incident,
                    accepted,
                )
            )
            index += count
    if not fields or 4 * len(fields) < len(powers):
        raise InputError(
            f"{path} is cut short: it has {len(fields)} of its {max(len(powers) // 4, 1)} frequencies."
        )
    return fields


def is_ascii_export(lines: list[str]) -> bool:
    return any(re.match(r"\s*theta\s*\[deg.*abs\(", line, re.IGNORECASE) for line in lines[:10])


def read_ascii_export(path: Path, lines: list[str]) -> list[Field]:
    """Magnitudes and phases of the theta and phi components. It has no frequency."""
    top = next(i for i, line in enumerate(lines) if is_ascii_export([line]))
    columns = [
        ("".join(name.split()), unit.strip())
        for name, unit in re.findall(r"([^\[\]]+)\[([^\]]*)\]", lines[top].lower())
    ]
    names, units = zip(*columns, strict=True)
    wanted = ["theta", "phi", "abs(theta)", "phase(theta)", "abs(phi)", "phase(phi)"]
    if missing := [name for name in wanted if name not in names]:
        raise InputError(
            f"{path}, line {top + 1}: it has no column {missing[0]}. Export the spherical components."
        )
    rows = numeric_rows(path, lines, top + 1 + ("--" in "".join(lines[top + 1 : top + 2])), None, len(names))
    theta, phi, *parts = (rows[:, names.index(name)] for name in wanted)
    sizes, unit, total = np.array(parts[0::2]), units[names.index("abs(theta)")], names[2]
    field = "v" in unit or total == "abs(e)"
    sizes = 10 ** (sizes / 20) if unit.startswith("db") else sizes if field else np.sqrt(np.abs(sizes))
    values = (sizes * np.exp(1j * np.radians(parts[1::2]))).T
    if field:
        return [Field(str(path), theta, phi, values)]
    realized = "rlz" in total or "realized" in total
    return [
        Field(
            str(path),
            theta,
            phi,
            values,
            incident_w=1.0 if realized else None,
            as_gain=True,
            relative=not realized,
        )
    ]

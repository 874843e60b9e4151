"""HFSS: far-field files (.ffd), and the indexes that list them with their positions."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError, describe
from antopt.formats.patterns.far_field import Field, complex_pairs, numbers_on, numeric_rows
from antopt.formats.tables import is_number


def read_ffd(path: Path, lines: list[str]) -> list[Field]:
    """A field per frequency. Phi runs fastest."""
    index = next(i for i, line in enumerate(lines) if line.strip())
    theta, phi = (
        numbers_on(path, lines, index + i, 3, f"the start, stop and count of {name}")
        for i, name in enumerate(("theta", "phi"))
    )
    count, fields, announced, frequency = int(theta[2]) * int(phi[2]), list[Field](), 1, None
    index += 2
    while index < len(lines):
        word, *rest = lines[index].lower().split() or [""]
        if word in ("frequencies", "frequency"):
            (value,) = numbers_on(path, [""] * index + [" ".join(rest)], index, 1, f"a number after {word}")
            announced, frequency = (int(value), frequency) if word == "frequencies" else (announced, value)
        elif word:
            if len(fields) >= announced:
                raise InputError(f"{path}, line {index + 1}: there are more rows than its header announces.")
            rows = numeric_rows(path, lines, index, count, 4)
            grid = np.meshgrid(*(np.linspace(a, b, int(n)) for a, b, n in (theta, phi)), indexing="ij")
            fields.append(
                Field(str(path), grid[0].ravel(), grid[1].ravel(), complex_pairs(rows[:, :4]), frequency)
            )
            index += count - 1
        index += 1
    if len(fields) < announced:
        raise InputError(f"{path} is cut short: it has {len(fields)} of its {announced} frequencies.")
    return fields


@dataclass
class Listed:
    """One port of an index. Powers are by frequency in Hz."""

    path: Path
    position_m: list[float] | None = None
    incident_w: dict[float, float] = field(default_factory=dict)
    accepted_w: dict[float, float] = field(default_factory=dict)


def is_index(path: Path, lines: list[str]) -> bool:
    head = " ".join(lines[:5]).lower()
    return path.suffix.lower() == ".json" or bool(re.search(r"source\s*name.*file\s*name", head))


def read_index(path: Path, lines: list[str]) -> list[Listed]:
    if path.suffix.lower() == ".json":
        return _read_pyaedt(path, "\n".join(lines))
    listed = []
    for number, line in enumerate(lines, 1):
        cells = line.split()
        if cells and not re.search(r"source\s*name", line, re.IGNORECASE):
            if len(cells) < 5 or not all(is_number(cell) and "," not in cell for cell in cells[-3:]):
                raise InputError(
                    f"{path}, line {number}: a source name, a file name, and X, Y and Z are due."
                )
            name = cells[-4] if cells[-4].lower().endswith(".ffd") else f"{cells[-4]}.ffd"
            listed.append(Listed(path.parent / name, [float(cell) for cell in cells[-3:]]))
    return listed


def _read_pyaedt(path: Path, text: str) -> list[Listed]:
    def powers(port: dict[str, dict[str, float]], key: str) -> dict[float, float]:
        return {float(hertz): float(watts) for hertz, watts in (port.get(key) or {}).items() if watts}

    try:
        return [
            Listed(
                path.parent / port["file_name"],
                np.array(port["location"], dtype=float).reshape(3).tolist(),
                powers(port, "incident_power"),
                powers(port, "accepted_power"),
            )
            for port in json.loads(text)["element_pattern"].values()
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not PyAEDT's antenna metadata ({describe(error)}).") from error

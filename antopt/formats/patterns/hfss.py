"""HFSS: far-field files (.ffd), and the indexes that list them with their positions."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from antopt.core.errors import InputError, describe
from antopt.formats.patterns.far_field import Field, complex_pairs, numbers_on, numeric_rows
from antopt.formats.tables import is_number, number_in
from antopt.formats.text import plain_name
from antopt.formats.units import hertz, metres

MOST_FREQUENCIES = 10_000


def read_ffd(path: Path, lines: list[str]) -> tuple[list[Field], str]:
    """A field per frequency. Phi runs fastest."""
    index = next(i for i, line in enumerate(lines) if line.strip())
    theta, phi = (
        numbers_on(path, lines, index + i, 3, f"the start, stop and count of {name}")
        for i, name in enumerate(("theta", "phi"))
    )
    count, fields, announced, frequency = int(theta[2]) * int(phi[2]), list[Field](), 1, None
    index += 2
    while index < len(lines):
        word, *rest = lines[index].lower().replace(",", " ").split() or [""]
        if word in ("frequencies", "frequency", "freq"):
            value = _hertz(" ".join(rest), f"{path}, line {index + 1}: a number after {word} should be here.")
            counts = word == "frequencies" or (word == "freq" and not fields and value < MOST_FREQUENCIES)
            announced, frequency = (int(value), frequency) if counts else (announced, value)
        elif word:
            if len(fields) >= announced:
                raise InputError(f"{path}, line {index + 1}: there are more rows than its header announces.")
            rows = numeric_rows(path, lines, index, count, 4)
            if rows.shape[1] > 4 or min(theta[2], phi[2]) < 1:
                raise InputError(
                    f"{path}, line {index + 1}: rows of 4 numbers are due, on a grid of theta and phi."
                )
            grid = np.meshgrid(*(np.linspace(a, b, int(n)) for a, b, n in (theta, phi)), indexing="ij")
            fields.append(
                Field(
                    str(path), grid[0].ravel(), grid[1].ravel(), complex_pairs(rows), frequency, assumed_w=1.0
                )
            )
            index += count - 1
        index += 1
    if len(fields) < max(announced, 1):
        raise InputError(f"{path} is cut short: it has {len(fields)} of its {announced} frequencies.")
    return fields, "an HFSS far field, with theta and phi components in volts"


def _hertz(text: str, fault: str) -> float:
    try:
        return hertz(text if text[-1:].isalpha() else f"{text} Hz")
    except InputError:
        raise InputError(fault) from None


@dataclass
class Listed:
    """One port of an index. Powers are by frequency in Hz."""

    path: Path
    position_m: list[float] | None = None
    incident_w: dict[float, float] = field(default_factory=dict)
    accepted_w: dict[float, float] = field(default_factory=dict)


def is_index(path: Path, lines: list[str]) -> bool:
    head = " ".join(lines[:5]).lower()
    return plain_name(path).endswith((".json", ".xml")) or bool(
        re.search(r"source\s?name.*file\s?name", head[:2000])
    )


def read_index(path: Path, lines: list[str]) -> list[Listed]:
    if plain_name(path).endswith((".json", ".xml")):
        return (_read_pyaedt if plain_name(path).endswith(".json") else _read_metadata)(
            path, "\n".join(lines)
        )
    listed, placed = [], True
    for number, line in enumerate(lines, 1):
        cells = line.split()
        if re.search(r"source\s*name", line, re.IGNORECASE):
            placed = not line.strip().lower().endswith("name")
        elif cells:
            place = cells[-3:] * placed
            if len(cells) < 2 + 3 * placed or not all(is_number(cell) and "," not in cell for cell in place):
                raise InputError(
                    f"{path}, line {number}: a source name, a file name{', and X, Y and Z' * placed} are due."
                )
            name = cells[-1 - len(place)]
            listed.append(
                Listed(
                    _beside(path, name),
                    [*map(number_in, place)] or None,
                )
            )
    return listed


def _beside(index: Path, name: str) -> Path:
    return index.parent / (name if ".ffd" in name.lower() else f"{name}.ffd").replace("\\", "/")


def _read_metadata(path: Path, text: str) -> list[Listed]:
    """HFSS's own XML."""
    if re.search(r"<!(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise InputError(f"{path} declares a document type or entities, which HFSS's metadata never does.")

    def powers(source: ElementTree.Element, tag: str) -> dict[float, float]:
        stated = {
            _hertz(each.get("Freq", ""), "a Power has no Freq"): each.findtext(tag)
            for each in source.iter("Power")
        }
        return {at: float(watts) for at, watts in stated.items() if watts and float(watts) > 0}

    def place(text: str | None) -> list[float] | None:
        return np.reshape([metres(each) for each in text.split(",")], 3).tolist() if text else None

    try:
        return [
            Listed(
                _beside(path, source.findtext("Filename", "").strip()),
                place(source.findtext("ReferenceLocation")),
                powers(source, "IncidentPower"),
                powers(source, "AcceptedPower"),
            )
            for source in ElementTree.fromstring(text.lstrip()).iterfind(".//ElementPatterns/Source")
        ]
    except (ValueError, SyntaxError) as error:
        raise InputError(f"{path} is not HFSS's antenna metadata ({describe(error)}).") from error


def _read_pyaedt(path: Path, text: str) -> list[Listed]:
    def powers(port: dict[str, dict[str, float]], key: str) -> dict[float, float]:
        stated = (port.get(key) or {}).items()
        return {
            _hertz(at, "a power has no frequency"): float(watts)
            for at, watts in stated
            if watts and float(watts) > 0
        }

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

"""One port's far field as a file gives it, and the helpers that the readers share."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array

MAX_SAMPLES = 2_000_000  # directions in one pattern; a sphere in steps of 0.25 degrees has half that


@dataclass
class Field:
    """`values` (samples, 2) are r E_theta and r E_phi in peak volts; or (samples, 1), of one polarisation."""

    source: str
    theta_deg: Array
    phi_deg: Array
    values: Array
    frequency_hz: float | None = None
    incident_w: float | None = None
    accepted_w: float | None = None
    as_gain: bool = False
    """The file gives a gain, and the values are its square roots until they are scaled to one watt."""
    relative: bool = False
    """It is scaled to its own directivity or gain, which loses its level beside the other ports."""
    phased: bool = True
    """Without phases it can only serve all elements alike."""
    oriented: bool = True
    """The file tells the directions of its two components."""
    assumed_w: float | None = None
    """The incident power that is usual for its format."""


def numeric_rows(path: Path, lines: Sequence[str], first: int, count: int | None, width: int) -> Array:
    """`count` rows, or all the rest, of at least `width` numbers, from the line with the index `first`."""
    if count is not None and not 0 < count <= MAX_SAMPLES:
        raise InputError(f"{path} announces {count:,} samples; a pattern may have from 1 to {MAX_SAMPLES:,}.")
    block = lines[first : None if count is None else first + count]
    if block and "," in block[0]:
        block = [" ".join(_numbers_of(line)) for line in block]
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = np.loadtxt(block, comments=None, ndmin=2)
        sound = rows.shape[1] >= width and (np.abs(rows[:, :width]) < 1e30).all()
    except ValueError:
        sound = False
    if sound and len(rows) == (count or len(rows)):
        if first + len(block) == len(lines) and len(block) > 1:
            _check_last_number(path, lines)
        return rows
    usual = max(width, len(block[0].split()) if block else 0)
    for number, line in enumerate(block, first + 1):
        if number == len(lines) and not line:
            break
        try:
            good = (
                len(cells := [float(cell) for cell in line.split()]) == usual
                and (np.abs(cells[:width]) < 1e30).all()
            )
        except ValueError:
            good = False
        if not good and (line.strip() or count):
            raise InputError(
                f"{path}, line {number}: {usual} numbers are due, not {line.strip()[:60]!r}. Is it cut short?"
            )
    raise InputError(f"{path} is cut short: it ends at line {len(lines)}, before all its samples.")


def _numbers_of(line: str) -> list[str]:
    """Between spaces or between commas. Commas inside those between spaces are decimal marks, and are left to fail."""
    cells = line.strip().removesuffix(",").split(",")
    return cells if all(len(cell.split()) == 1 for cell in cells) else line.split()


def _check_last_number(path: Path, lines: Sequence[str]) -> None:
    """Without a final newline, a file may end inside a number: 1.5e-03 cut to 1.5 still reads."""
    if lines[-1] and not lines[-1][-1].isspace():
        last, before = (
            "".join(_numbers_of(line)[-1:]).lower().partition("e")[2] for line in (lines[-1], lines[-2])
        )
        if len(last) < len(before) and all("e" in cell.lower() for cell in _numbers_of(lines[-2])[2:]):
            raise InputError(f"{path}, line {len(lines)}: the file is cut short in the middle of a number.")


def numbers_on(path: Path, lines: Sequence[str], index: int, count: int, what: str) -> list[float]:
    """The numbers of one header line."""
    try:
        values = [float(cell) for cell in _numbers_of(lines[index])]
    except (ValueError, IndexError):
        values = []
    if len(values) != count or not (np.abs(values) < 1e30).all():
        raise InputError(f"{path}, line {index + 1}: {what} should be here.")
    return values


def complex_pairs(columns: Array) -> Array:
    return np.asarray(columns[:, 0::2] + 1j * columns[:, 1::2])

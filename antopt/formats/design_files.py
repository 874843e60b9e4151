"""Designs in files: a result's JSON, or a CSV of elements or of variables."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from antopt.core.capabilities import Buildable
from antopt.core.errors import InputError, unknown
from antopt.core.problem import Problem
from antopt.core.space import Array, Space
from antopt.core.stored import check_format
from antopt.formats.tables import Table, csv_text, label, read_table
from antopt.formats.text import read_text

COLUMNS = ("x", "y", "z", "amplitude", "phase_deg")
MAX_JSON_BYTES = 2**28


def read_design(path: Path, space: Space, record_format: int) -> dict[str, Any]:
    """A dict with `x`, or `design`, or both. A record may be of any format up to `record_format`."""
    if path.suffix.lower() == ".json":
        return _read_json(path, record_format)
    expected = f"{','.join(COLUMNS)} or name,value"
    table = read_table(path, lambda header: _of_variables(header) or _of_elements(header), expected)
    return {"x": _variables(table, space)} if _of_variables(table.header) else {"design": _elements(table)}


def _of_variables(header: list[str]) -> bool:
    return {"name", "value"} <= set(header)


def _of_elements(header: list[str]) -> bool:
    return len({name.partition("_")[0] for name in header} & {"x", "y", "z", "amplitude", "phase"}) > 1


def _read_json(path: Path, record_format: int) -> dict[str, Any]:
    try:
        data = json.loads(read_text(path, MAX_JSON_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}).") from error
    except RecursionError as error:
        raise InputError(f"{path} is nested too deeply to be a result.") from error
    if not isinstance(data, dict):
        raise InputError(f"{path} must hold one result, as `antopt solve --json` prints it.")
    if "format" in data:
        check_format(path, data, record_format)
    return data


def _variables(table: Table, space: Space) -> Array:
    names, values = table.texts(table.column("name") or 0), table.numbers(table.column("value") or 0)
    spellings = {label(name): name for name in space.names} | {name: name for name in space.names}
    found: dict[str, float] = {}
    for (line, _), text, value in zip(table.rows, names, values, strict=True):
        name = spellings.get(text.removeprefix("'")) or spellings.get(label(text))
        if name is None:
            raise InputError(
                f"{table.path}, line {line}: {unknown('variable', text, space.names, 'See `antopt show`.')}"
            )
        if name in found:
            raise InputError(f"{table.path}, line {line}: {name} is given twice.")
        found[name] = value
    if missing := [name for name in space.names if name not in found]:
        raise InputError(
            f"{table.path} lacks {missing[0]}" + f" and {len(missing) - 1} more" * (len(missing) > 1) + "."
        )
    return np.array([found[name] for name in space.names])


def _elements(table: Table) -> dict[str, Any]:
    columns = []
    for name in COLUMNS:
        index = table.column(name, f"{name}_wavelengths")
        stem = name.partition("_")[0]
        other = [each for each in table.header if each.partition("_")[0] == stem]
        if index is None and (other or name not in ("y", "z")):
            found = (
                f" (it has {other[0]}; lengths are in wavelengths, and phases in degrees)" if other else ""
            )
            raise InputError(f"{table.path} has no column {name}{found}. It needs {','.join(COLUMNS)}.")
        columns.append(np.zeros(len(table.rows)) if index is None else table.numbers(index))
    weights = columns[3] * np.exp(1j * np.radians(columns[4]))
    return {
        "positions": np.column_stack(columns[:3]).tolist(),
        "weights": np.column_stack([weights.real, weights.imag]).tolist(),
    }


def design_csv(problem: Problem, design: dict[str, Any] | None, x: list[float]) -> str:
    """A design as `read_design` reads it: by element if the problem can score that, else by variable."""
    space = problem.space
    if not (design and {"positions", "weights"} <= set(design) and problem.offers(Buildable)):
        return csv_text(["name", "value"], zip(space.names, x, strict=True))
    weights = np.array(design["weights"]) @ [1, 1j]
    rows = np.column_stack([design["positions"], np.abs(weights), np.angle(weights, deg=True)])
    return csv_text(COLUMNS, (rows + 0.0).tolist())

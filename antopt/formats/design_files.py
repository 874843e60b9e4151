"""Designs in files: a result's JSON, or a CSV of elements or of variables."""

import contextlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from antopt.core.capabilities import Buildable
from antopt.core.columns import EXTRAS, extra_columns
from antopt.core.errors import InputError, located, unknown
from antopt.core.problem import Problem
from antopt.core.space import Array, Space
from antopt.core.stored import check_format
from antopt.formats import columns, complex_columns, foreign
from antopt.formats.account import Account
from antopt.formats.columns import Quantity
from antopt.formats.layouts import coordinates, positions_of
from antopt.formats.table_files import read_table
from antopt.formats.tables import Row, Table, csv_text, is_number, label, whole_numbers
from antopt.formats.text import read_text
from antopt.formats.units import per_unit

COLUMNS = ("x", "y", "z", "amplitude", "phase_deg")
MAX_JSON_BYTES = 2**28


def read_design(
    path: Path, space: Space, record_format: int, account: Account, wavelength_m: float | None = None
) -> dict[str, Any]:
    """A dict with `x`, or `design`, or both. A record may be of any format up to `record_format`.

    A table's design may lack its positions; and if it has `phased` false, its weights have no phases.
    """
    if path.suffix.lower() == ".json":
        return _read_json(path, record_format)
    with foreign.naming(
        path, "Save the weights as a table of amplitude and phase_deg, or give them to antopt.score."
    ):
        table = read_table(
            path,
            lambda titles: _of_variables(titles) or bool(weight_columns(titles)),
            "amplitude, phase_deg or name, value",
        )
        if _of_variables(table.titles):
            x = _variables(table, space)
            table.account_for(account, "a variable in each")
            return {"x": x}
        if {"theta_deg", "phi_deg"} <= set(map(label, table.titles)):
            return {"design": {"beams": _beams(table, account, wavelength_m)}}
        return {"design": _elements(table, account, wavelength_m)}


def _of_variables(titles: list[str]) -> bool:
    return {"name", "value"} <= set(map(label, titles))


def weight_columns(titles: list[str]) -> list[tuple[int, Quantity]]:
    found = [
        (at, columns.quantity_of(title))
        for at, title in enumerate(titles)
        if not columns.axis_of(title) or "angle" in label(title)
    ]
    return [
        (at, own)
        for at, own in found
        if own and own.named and own.owner in ("", "element", "relative", "normalized", "normalised", "shift")
    ]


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
    if isinstance(designs := data.get("designs"), list):  # a leaderboard's best known
        if len(designs) != 1:
            raise InputError(f"{path} holds a front of {len(designs)} designs, not one design.")
        return {"x": designs[0]}
    return data


def _variables(table: Table, space: Space) -> Array:
    labels = [label(title) for title in table.titles]
    names, values = table.texts(labels.index("name")), table.numbers(labels.index("value"))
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


def weights_of(table: Table) -> tuple[Array, bool, str]:
    """The weights, whether the table gives their phases, and in words how they were read."""
    found = weight_columns(table.titles)
    chosen = {
        part: [(at, own) for at, own in found if own.part == part] for part in ("re", "im", "size", "phase")
    }
    if bool(chosen["re"]) != bool(chosen["im"]):
        raise table.refusal("it needs both the real and the imaginary part.")
    wanted = ("re", "im") if chosen["re"] else ("size", "phase")
    for part in wanted:
        # The same in another unit is no conflict.
        table.single([at for at, own in chosen[part] if own.unit == chosen[part][0][1].unit], f"the {part}")
    parts = {part: chosen[part][0] for part in wanted if chosen[part]}
    table.require(at for at, _ in parts.values())
    reading = ", ".join(complex_columns.in_words(table, *each) for each in parts.values())
    if "re" in parts:
        return complex_columns.rectangular(table, parts), True, reading
    if (
        "size" in parts
        and "phase" not in parts
        and (weights := _complex_numbers(table, parts["size"][0])) is not None
    ):
        return weights, True, f"{table.name(parts['size'][0])} as complex numbers"
    sizes = complex_columns.sizes(table, *parts["size"]) if "size" in parts else np.ones(len(table.rows))
    if "phase" not in parts:
        return sizes, False, f"{reading}, and the phases that steer the beam"
    return (
        sizes * complex_columns.turns(table, *parts["phase"]),
        True,
        reading + ", and equal amplitudes" * ("size" not in parts),
    )


def _complex_numbers(table: Table, at: int) -> Array | None:
    """As MATLAB or NumPy write them."""
    texts = [text.replace(" ", "").replace("i", "j") for text in table.texts(at)]
    with contextlib.suppress(ValueError):
        return np.array([complex(text) for text in texts]) if "j" in "".join(texts) else None
    return None


def _elements(table: Table, account: Account, wavelength_m: float | None) -> dict[str, Any]:
    weights, phased, reading = weights_of(table)
    order, labels = np.arange(len(weights)), [label(title) for title in table.titles]
    design: dict[str, Any] = {} if phased else {"phased": False}
    if any(
        at not in dict(weight_columns(table.titles))
        for at in coordinates(table.titles)[0] + coordinates(table.titles)[1]
    ):
        positions, unit, places = positions_of(table)
        with located(f"{table.path} has {places}"):
            design["positions"] = (positions * per_unit(unit or "wavelengths", wavelength_m)).tolist()
        reading += f", {places}, in {unit or 'wavelengths'}"
    else:
        numbered = [
            at
            for at, title in enumerate(table.titles)
            if columns.names_element(title) or label(title) in ("n", "id", "index")
        ]
        at = next((at for at in numbered if all(map(is_number, table.cells(at)))), None)
        if at is not None and len(set(table.numbers(at))) < len(weights):
            raise table.refusal(f"{table.name(at)} has a number twice.")
        order = order if at is None else np.argsort(table.numbers(at))
        reading += f", on the problem's own positions, in the order of {'the rows' if at is None else table.name(at)}"
    if "code" in labels and any(table.cells(labels.index("code"))):
        codes = whole_numbers(table, labels.index("code"), empty=True)
        design["codes"], reading = [codes[at] for at in order], f"{reading}, and the codes"
    # The problem sets these itself.
    given = [
        at
        for at, each in enumerate(labels)
        if each in ("delay_ps", *(t for ts in EXTRAS.values() for t in ts))
    ]
    table.account_for(account, reading, [*dict(weight_columns(table.titles)), *given])
    return design | {"weights": np.column_stack([weights.real, weights.imag])[order].tolist()}


def _beams(table: Table, account: Account, wavelength_m: float | None) -> list[dict[str, Any]]:
    """The rows of each direction, as a design."""
    labels, beams = [label(title) for title in table.titles], list[dict[str, Any]]()
    angles = [table.numbers(labels.index(each)).tolist() for each in ("theta_deg", "phi_deg")]
    names = table.texts(labels.index("beam")) if "beam" in labels else [""] * len(table.rows)
    grouped: dict[tuple[float, float, str], list[Row]] = {}
    for theta, phi, name, row in zip(angles[0], angles[1], names, table.rows, strict=True):
        grouped.setdefault((theta, phi, name), []).append(row)
    for (theta, phi, _), rows in grouped.items():
        design = _elements(replace(table, rows=rows), Account() if beams else account, wavelength_m)
        beams.append({"theta_deg": theta, "phi_deg": phi, "design": design})
    account.notes.append(f"It has {len(beams)} beams, all read like those rows.")
    return beams


def design_csv(problem: Problem, design: dict[str, Any] | None, x: list[float]) -> str:
    """A design as `read_design` reads it: by element if the problem can score that, else by variable."""
    space = problem.space
    if not (design and {"positions", "weights"} <= set(design) and problem.offers(Buildable)):
        return csv_text(["name", "value"], zip(space.names, x, strict=True))
    return csv_text([*COLUMNS, *extra_columns(design)], _rows(design))


def _rows(design: dict[str, Any]) -> list[list[object]]:
    weights = np.array(design["weights"]) @ [1, 1j]
    rows = np.column_stack([design["positions"], np.abs(weights), np.angle(weights, deg=True)]) + 0.0
    return [[*row, *more] for row, *more in zip(rows.tolist(), *extra_columns(design).values(), strict=True)]


def beam_table_csv(beams: Sequence[dict[str, Any]]) -> str:
    """A row for each beam and element."""
    return csv_text(
        ["beam", "theta_deg", "phi_deg", "element", *COLUMNS, *extra_columns(beams[0]["design"])],
        (
            [beam["beam"], beam["theta_deg"], beam["phi_deg"], element, *row]
            for beam in beams
            for element, row in enumerate(_rows(beam["design"]), 1)
        ),
    )

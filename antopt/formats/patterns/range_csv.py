"""Pattern tables: long, with a row per element and angle, or wide, with columns per element; HFSS's reports too."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from antopt.core.errors import located
from antopt.core.space import Array
from antopt.formats import columns, complex_columns
from antopt.formats.account import Account, listed
from antopt.formats.columns import Quantity
from antopt.formats.complex_columns import Parts
from antopt.formats.patterns import components
from antopt.formats.patterns.far_field import Field
from antopt.formats.table_files import read_table
from antopt.formats.tables import Table, is_number, number_in
from antopt.formats.text import natural_key
from antopt.formats.units import HERTZ, hertz

OnCut = Callable[[Array], tuple[Array, Array]]
"""Turns the angles of the problem's cut into theta and phi."""
Trace = dict[str, list[tuple[int, Quantity]]]
"""The columns of one element under one set of HFSS's variations, by component."""

_VARIATION = re.compile(r"(\S+)='([^']*)'")  # as in: dB(GainTotal) [] - Freq='3GHz' Phi='0deg'


def _quantity(title: str) -> Quantity | None:
    name = re.sub(r"\)_\d+", ")", title.partition(" - ")[0]) if _VARIATION.search(title) else title
    return (
        None
        if columns.angle_of(name) or columns.frequency_unit(name) is not None
        else columns.quantity_of(name)
    )


def _is_header(titles: list[str]) -> bool:
    return any(map(columns.angle_of, titles)) and any(map(_quantity, titles))


def _traces(table: Table) -> dict[tuple[str, tuple[tuple[str, str], ...]], Trace]:
    """By element and variation. What is known only by its unit counts if it has a partner, or if nothing else does."""
    found: dict[tuple[str, tuple[tuple[str, str], ...]], Trace] = {}
    for at, title in enumerate(table.titles):
        if own := _quantity(title):
            trace = found.setdefault((own.owner, tuple(_VARIATION.findall(title.lower()))), {})
            trace.setdefault(own.component, []).append((at, own))

    def is_sure(trace: Trace) -> bool:
        all_ = [own for each in trace.values() for _, own in each]
        return any(own.named for own in all_) or len({own.part for own in all_}) > 1

    sure = {key: trace for key, trace in found.items() if is_sure(trace)}
    stems = {re.sub(r"\d+", "", owner) for owner, _ in sure}
    return {
        key: trace
        for key, trace in found.items()
        if not sure or key in sure or re.sub(r"\d+", "", key[0]) in stems
    }


def _parts(table: Table, found: list[tuple[int, Quantity]]) -> Parts:
    """Real and imaginary parts if there are any; else a size and a phase. Of several sizes, the most telling."""
    by_part = {
        part: [(at, own) for at, own in found if own.part == part] for part in ("re", "im", "size", "phase")
    }
    parts: dict[str, tuple[int, Quantity]] = {}
    for part in ("re", "im") if by_part["re"] or by_part["im"] else ("size", "phase"):
        ranks = [
            ("realiz" not in table.name(at).lower(), own.kind == "directivity") for at, own in by_part[part]
        ]
        best = [each for each, rank in zip(by_part[part], ranks, strict=True) if rank == min(ranks)]
        if len([own for _, own in best if own == best[0][1]]) > 1:
            raise table.refusal(
                f"it has the column {table.name(best[1][0])} twice. Number each element's columns."
            )
        parts |= {part: best[0]} if best else {}
    if {*parts} in ({"re"}, {"im"}, {"phase"}):
        lone = table.name(next(iter(parts.values()))[0])
        raise table.refusal(f"{lone} needs its partner. Give re and im, or magnitude_db and phase_deg.")
    if "size" in parts and not parts["size"][1].unit:
        name = table.name(parts["size"][0])
        raise table.refusal(
            f"sizes need units, as in magnitude_db, magnitude_linear or gain_dbi, and {name} has none."
        )
    return parts


def _chosen(table: Table, trace: Trace) -> dict[str, Parts]:
    """The components to use: a pair with phases, one with its phase, a total, or sizes whose powers add."""
    parts = {name: _parts(table, found) for name, found in trace.items()}
    phased = [name for name in parts if len(parts[name]) == 2]
    pairs = [pair for pair in components.PAIRS if {*pair} <= {*parts}]
    if both := [pair for pair in pairs if {*pair} <= {*phased}]:
        return {name: parts[name] for name in both[0]}
    if len(phased) > 1 or (phased and any(phased[0] in pair for pair in pairs)):
        raise table.refusal(
            f"its components {listed(filter(None, parts))} are no pair that both have a phase."
        )
    names = (
        phased
        or [name for name in ("total", "") if name in parts][:1]
        or (pairs[0] if pairs else [*parts][:1])
    )
    return {name: parts[name] for name in names}


def _field(table: Table, chosen: dict[str, Parts], theta: Array, phi: Array) -> Field:
    def values(parts: Parts) -> Array:
        if "re" in parts:
            return complex_columns.rectangular(table, parts)
        turns = complex_columns.turns(table, *parts["phase"]) if "phase" in parts else 1 + 0j
        return np.asarray(complex_columns.sizes(table, *parts["size"]) * turns)

    (first, parts), *_ = chosen.items()
    found, kind = (
        np.column_stack([*map(values, chosen.values())]),
        parts["size"][1].kind if "size" in parts else "",
    )
    if len(parts) == 1:
        found = np.linalg.norm(found, axis=1, keepdims=True) + 0j
    elif len(chosen) == 2:
        found = components.spherical(first, found, theta, phi)
    as_gain, relative = kind in ("gain", "directivity"), kind == "directivity"
    return Field(
        str(table.path),
        theta,
        phi,
        found,
        as_gain=as_gain,
        relative=relative,
        phased=len(parts) == 2,
        oriented=first != "co",
    )


def _angles(table: Table) -> tuple[dict[str, Array], list[str]]:
    """In degrees, by name; and in words how they were read."""
    named = {at: found for at, title in enumerate(table.titles) if (found := columns.angle_of(title))}
    names = [name for name, _ in named.values()]
    if "elevation" in names:
        raise table.refusal(
            "ranges differ in what they mean by elevation. Give theta_deg, from the z axis, and phi_deg, from x "
            "towards y; or for a cut, angle_deg from broadside."
        )
    if "angle" in names and len(names) > 1:
        raise table.refusal(
            "beside another angle, it is not clear what angle is. Call it theta_deg, phi_deg or phase_deg."
        )
    angles, words = {}, []
    for at, (name, unit) in named.items():
        key, values = name.replace("azimuth", "phi"), table.numbers(at)
        if key in angles:
            raise table.refusal(f"it has two columns for {key}. Keep one.")
        if not unit and 1.5 < np.abs(values).max() < 6.3 and len(set(values)) > 13:
            raise table.refusal(f"{table.name(at)} seems to be in radians. Call it {name}_rad or {name}_deg.")
        angles[key] = np.degrees(values) if unit.startswith("rad") else values
        words.append(f"{table.name(at)} as {key} in {'radians' if unit.startswith('rad') else 'degrees'}")
    return angles, words


def _frequencies_hz(table: Table) -> Array:
    units = {
        at: unit
        for at, title in enumerate(table.titles)
        if (unit := columns.frequency_unit(title)) is not None
    }
    if (at := table.single([*units], "the frequency")) is None:
        return np.zeros(len(table.rows))
    if not units[at]:
        raise table.refusal(f"the column {table.name(at)} needs a unit, as in frequency_ghz.")
    return table.numbers(at) * HERTZ[units[at]]


def _pieces(table: Table, on_cut: OnCut, words: list[str]) -> Iterator[tuple[str, float, Field]]:
    """Each element's name and frequency, with a part of its field."""
    chosen = {key: _chosen(table, trace) for key, trace in _traces(table).items()}
    used = [each for own in chosen.values() for parts in own.values() for each in parts.values()]
    table.require(
        [at for at, _ in used] + [at for at, title in enumerate(table.titles) if columns.angle_of(title)]
    )
    (angles, reading), frequencies = _angles(table), _frequencies_hz(table)
    own = next(iter(chosen.values()))
    words += reading + [
        complex_columns.in_words(table, *each) for parts in own.values() for each in parts.values()
    ]
    words += [f"values at {listed((np.unique(frequencies) / 1e9).round(9))} GHz"] * bool(frequencies.any())
    words += [components.WORDS[next(iter(own))]] if len(own) == 2 else []
    owners, labels = [*dict.fromkeys(owner for owner, _ in chosen)], np.full(len(table.rows), "")
    if (
        at := table.single(
            [at for at, title in enumerate(table.titles) if columns.names_element(title)][:1], "the element"
        )
    ) is not None:
        if len(owners) > 1:
            raise table.refusal(
                f"it has an element column, and values for {' and '.join(owners)}. Keep one set."
            )
        labels = np.array([re.sub(r"[.,]0*$", "", text.lower()) for text in table.texts(at)])
    for (owner, variations), own in chosen.items():
        fixed, given, at_hz = dict(variations), dict(angles), frequencies
        with located(f"{table.path}: a column's variations"):
            given |= {
                k: np.full(len(labels), float(fixed[k].removesuffix("deg")))
                for k in ("theta", "phi")
                if k in fixed
            }
            at_hz = np.full(len(labels), hertz(fixed["freq"])) if "freq" in fixed else at_hz
        if len(given) == 1:
            given = dict(
                zip(
                    ("theta", "phi"),
                    (90 + 0 * given["phi"], given["phi"]) if "phi" in given else on_cut(*given.values()),
                    strict=True,
                )
            )
        if {*given} != {"theta", "phi"}:
            raise table.refusal("its angles must be theta and phi.")
        whole = _field(table, own, given["theta"], given["phi"])
        for label in dict.fromkeys(labels.tolist()):
            for each_hz in np.unique(at_hz[rows := labels == label]).tolist():
                part = rows & (at_hz == each_hz)
                yield (
                    label or owner,
                    each_hz,
                    replace(
                        whole,
                        theta_deg=whole.theta_deg[part],
                        phi_deg=whole.phi_deg[part],
                        values=whole.values[part],
                    ),
                )


def _in_order(names: list[str], path: Path, account: Account) -> list[str]:
    """Numbers go by value, and names keep the file's order."""
    if all(map(is_number, names)):
        return sorted(names, key=number_in)
    if len({re.sub(r"\d+", "", name) for name in names}) == 1 and names != sorted(names, key=natural_key):
        account.warnings.append(
            f"The ports of {path.name} keep its own order, which is not that of their numbers: {listed(names)}."
        )
    return names


def read_range_csv(path: Path, on_cut: OnCut, account: Account) -> list[list[Field]]:
    """For each element, a field per frequency."""
    table = read_table(path, _is_header, "theta_deg (or angle_deg), then re, im or magnitude_db, phase_deg")
    pieces, words = dict[str, dict[float, list[Field]]](), list[str]()
    for name, at_hz, piece in _pieces(table, on_cut, words):
        pieces.setdefault(name, {}).setdefault(at_hz, []).append(piece)
    names = _in_order([*pieces], path, account)
    words += [f"the ports in the order {listed(names)}"] * (len(names) > 1)
    restating = [at for at, title in enumerate(table.titles) if (own := _quantity(title)) and own.named]
    table.account_for(account, ", ".join(words), restating)

    def joined(name: str, at_hz: float, own: list[Field]) -> Field:
        if len({each.values.shape[1] for each in own}) > 1:
            raise table.refusal("its traces have different components.")
        arrays: dict[str, Any] = {
            key: np.concatenate([getattr(each, key) for each in own])
            for key in ("theta_deg", "phi_deg", "values")
        }
        return replace(
            own[0], source=f"{path}" + f" (element {name})" * bool(name), frequency_hz=at_hz or None, **arrays
        )

    return [[joined(name, *each) for each in sorted(pieces[name].items())] for name in names]

"""CST: far-field source files (.ffs), and ASCII exports."""

import re
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.formats.account import listed, quoted
from antopt.formats.patterns import components
from antopt.formats.patterns.far_field import Field, complex_pairs, numbers_on, numeric_rows

COMPONENTS = {
    "theta": ("theta", "phi"),
    "x": ("horiz", "verti"),
    "co": ("copol", "cross"),
    "right": ("right", "left"),
}


def read_ffs(path: Path, lines: list[str]) -> tuple[list[Field], str]:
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
    return fields, "a CST far-field source, with theta and phi components in volts; its Position is not used"


def is_ascii_export(lines: list[str]) -> bool:
    return any(
        re.match(r"\s*(theta|phi|elev|azim|alpha|epsil)[^,;]{0,40}\[deg.*abs", line[:999], re.IGNORECASE)
        for line in lines[:10]
    )


def read_ascii_export(path: Path, lines: list[str]) -> tuple[list[Field], str]:
    """Magnitudes and phases of two components: spherical, Ludwig's third or circular. It has no frequency."""
    top = next(i for i, line in enumerate(lines) if is_ascii_export([line]))
    header = re.findall(r"([^\[\]]+)\[([^\]]*)\]", lines[top][:999].lower())
    names = [
        re.sub(r"(\w+)\((abs|phase)\)", r"\2(\1)", "".join(name.split())).replace("(vert)", "(verti)")
        for name, _ in header
    ]
    first = next((key for key, pair in COMPONENTS.items() if f"abs({pair[0]})" in names), "theta")
    wanted = ["theta", "phi", *(f"{part}({name})" for name in COMPONENTS[first] for part in ("abs", "phase"))]
    if missing := [name for name in wanted if name not in names]:
        raise InputError(
            f"{path}, line {top + 1}: it has no column {missing[0]}. Export theta and phi, with spherical, Ludwig 3 or "
            f"circular components. Its header is {quoted(lines[top], 200)}."
        )
    rows = numeric_rows(path, lines, top + 1 + ("--" in "".join(lines[top + 1 : top + 2])), None, len(names))
    theta, phi, *parts = (rows[:, names.index(name)] for name in wanted)
    sizes, unit, total = np.array(parts[0::2]), header[names.index(wanted[2])][1].strip(), names[2]
    field = "v" in unit or total == "abs(e)"
    sizes = (
        10 ** (np.minimum(sizes, 600) / 20)
        if unit.startswith("db")
        else sizes
        if field
        else np.sqrt(np.abs(sizes))
    )
    scale = {"m": 1e-3, "u": 1e-6}.get(unit.removeprefix("db")[:1], 1) if "v" in unit else 1
    values = components.spherical(first, (scale * sizes * np.exp(1j * np.radians(parts[1::2]))).T, theta, phi)
    realized = not field and ("rlz" in total or "realized" in total)
    own = Field(
        str(path),
        theta,
        phi,
        values,
        as_gain=not field,
        relative=not (field or realized),
        oriented=first != "co",
    )
    kind = "a field at 1 m" if field else "realised gain" if realized else "directivity or gain"
    unused = listed(name for name in names if name not in wanted) or "nothing"
    return [own], f"a CST export of {kind} [{unit}], with {components.WORDS[first]}; not used: {unused}"

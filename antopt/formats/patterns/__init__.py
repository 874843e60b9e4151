"""Element patterns from HFSS, CST, FEKO and measurement ranges."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from antopt.core.errors import InputError
from antopt.formats.patterns import cst, feko, hfss
from antopt.formats.patterns.far_field import Field
from antopt.formats.patterns.range_csv import OnCut, read_range_csv
from antopt.formats.text import PACKED, natural_key, read_text

MAX_TOTAL_SAMPLES = 40_000_000  # over all ports and frequencies
READERS = {".ffd": hfss.read_ffd, ".ffs": cst.read_ffs, ".ffe": feko.read_ffe}


@dataclass
class PortFiles:
    """Each port's fields by frequency, its position if an index gave one, and every file that was read."""

    ports: list[list[Field]] = field(default_factory=list)
    positions_m: list[list[float]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


def expand(folder: Path, names: Sequence[str]) -> list[Path]:
    """The files that names stand for. * and ? are wildcards, in natural order; brackets are plain text."""
    paths = []
    for name in (name.replace("\\", "/") for name in names):
        if (folder / name).exists() or not set(name) & set("*?"):
            paths.append(folder / name)
            continue
        matches = glob.glob(name.replace("[", "[[]"), root_dir=folder)  # noqa: PTH207
        if not matches:
            raise InputError(f"No file matches {folder / name}.")
        paths += [folder / match for match in sorted(matches, key=natural_key)]
    return paths


def read_patterns(paths: Sequence[Path], on_cut: OnCut) -> PortFiles:
    """The ports of all the files, in order. `on_cut` places the rows of a table that has a single angle."""
    found, samples = PortFiles(), 0
    queue = [hfss.Listed(path) for path in reversed(paths)]
    while queue:
        listed = queue.pop()
        path, lines = listed.path, read_text(listed.path).split("\n")
        found.files.append(path)
        reader = READERS.get((path.with_suffix("") if path.suffix.lower() in PACKED else path).suffix.lower())
        if not (reader or listed.position_m) and hfss.is_index(path, lines):
            queue += reversed(hfss.read_index(path, lines))
            continue
        reader = reader or (cst.read_ascii_export if cst.is_ascii_export(lines) else None)
        ports = [reader(path, lines)] if reader else read_range_csv(path, on_cut)
        found.ports += [[_with_powers(each, listed) for each in fields] for fields in ports]
        found.positions_m += [listed.position_m] if listed.position_m else []
        if (
            samples := samples + sum(len(each.values) for fields in ports for each in fields)
        ) > MAX_TOTAL_SAMPLES:
            raise InputError(
                f"With {path}, the patterns pass the limit of {MAX_TOTAL_SAMPLES:,} samples in all."
            )
    if not found.ports:
        raise InputError(f"{paths[0]} lists no patterns.")
    return found


def _with_powers(own: Field, listed: hfss.Listed) -> Field:
    def power(by_frequency: dict[float, float], stated: float | None) -> float | None:
        near = (
            watts
            for hertz, watts in by_frequency.items()
            if abs((own.frequency_hz or hertz) / hertz - 1) <= 1e-6
        )
        return next(near, stated)

    return replace(
        own,
        incident_w=power(listed.incident_w, own.incident_w),
        accepted_w=power(listed.accepted_w, own.accepted_w),
    )

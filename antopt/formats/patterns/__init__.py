"""Element patterns from HFSS, CST, FEKO and measurement ranges."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from antopt.core.errors import InputError
from antopt.formats import foreign
from antopt.formats.account import Account, listed
from antopt.formats.patterns import cst, feko, hfss
from antopt.formats.patterns.far_field import Field
from antopt.formats.patterns.range_csv import OnCut, read_range_csv
from antopt.formats.text import natural_key, plain_name, read_text

MAX_TOTAL_SAMPLES = 40_000_000  # over all ports and frequencies
WAY_ROUND = (
    "Save it as a table of theta_deg, phi_deg, re_theta, im_theta, re_phi and im_phi, or give its arrays to "
    "antopt.array_problem."
)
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


def _read(
    path: Path, lines: list[str], on_cut: OnCut, account: Account
) -> tuple[list[list[Field]], str | None]:
    """A file's ports, and how it was read; a table says that itself."""
    reader = READERS.get(Path(plain_name(path)).suffix) or (
        cst.read_ascii_export if cst.is_ascii_export(lines) else None
    )
    if reader:
        fields, reading = reader(path, lines)
        return [fields], reading
    return read_range_csv(path, on_cut, account), None


def read_patterns(paths: Sequence[Path], on_cut: OnCut, account: Account) -> PortFiles:
    """The ports of all the files, in order. `on_cut` places the rows of a table that has a single angle."""
    found, samples, readings, names = PortFiles(), 0, dict[str, list[str]](), []
    queue = [(hfss.Listed(path), True) for path in reversed(paths)]
    while queue:
        entry, may_be_index = queue.pop()
        found.files.append(path := entry.path)
        with foreign.naming(path, WAY_ROUND):
            lines = read_text(path).split("\n")
            if may_be_index and Path(plain_name(path)).suffix not in READERS and hfss.is_index(path, lines):
                queue += [(each, False) for each in reversed(hfss.read_index(path, lines))]
                account.notes.append(
                    f"{path.name}: an index of pattern files. Any positions in it are in metres."
                )
                continue
            ports, reading = _read(path, lines, on_cut, own := Account())
        account.warnings.extend(own.warnings)
        readings.setdefault(
            reading or own.notes[0].removeprefix(f"{path.name}: ").removesuffix("."), []
        ).append(path.name)
        names.append(path.name)
        found.ports += [[_with_powers(each, entry) for each in fields] for fields in ports]
        found.positions_m += [entry.position_m] if entry.position_m else []
        if (
            samples := samples + sum(len(each.values) for fields in ports for each in fields)
        ) > MAX_TOTAL_SAMPLES:
            raise InputError(
                f"With {path}, the patterns pass the limit of {MAX_TOTAL_SAMPLES:,} samples in all."
            )
    if not found.ports:
        raise InputError(f"{paths[0]} lists no patterns.")
    if len(found.positions_m) not in (0, len(found.ports)):
        raise InputError(
            f"{paths[0]} gives positions for {len(found.positions_m)} of {len(found.ports)} ports."
        )
    account.notes.extend(f"{listed(files, 4)}: {reading}." for reading, files in readings.items())
    account.notes.extend([f"The ports are in the order {listed(names)}."] * (len(names) > 1))
    return found


def _with_powers(own: Field, entry: hfss.Listed) -> Field:
    def power(by_frequency: dict[float, float], stated: float | None) -> float | None:
        near = (
            watts
            for hertz, watts in by_frequency.items()
            if abs((own.frequency_hz or hertz) / hertz - 1) <= 1e-6
        )
        return next(near, stated)

    return replace(
        own,
        incident_w=power(entry.incident_w, own.incident_w),
        accepted_w=power(entry.accepted_w, own.accepted_w),
    )

"""A folder of run records, one file each, that is never mixed with runs of other settings."""

import hashlib
import json
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from antopt.core.errors import AntoptWarning, InputError
from antopt.core.specs import split_spec
from antopt.core.stored import NewerFormat
from antopt.runs.record import Record

WAY_OUT = "Use another --out folder, or delete those runs."


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:8]


def _key(spec: str, settings: dict[str, Any]) -> str:
    """A safe file name that is the same however the spec was typed."""
    name = Path(split_spec(spec)[0]).as_posix()
    return f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:40]}-{digest([name, settings])}"


def problem_key(record: Record) -> str:
    return _key(record.problem, record.parameters)


def solver_key(record: Record) -> str:
    return _key(record.solver, record.options)


def run_key(record: Record) -> tuple[str, str, int]:
    return problem_key(record), solver_key(record), record.seed


def conditions(record: Record) -> dict[str, Any]:
    """What all runs on one problem must share to be compared."""
    return {
        "budget": record.budget,
        "time": record.seconds,
        "target": record.target,
        "revision": record.revision,
        "input files": record.inputs,
    }


class Store:
    """The records under FOLDER/runs."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and results need a folder.")
        self.folder = folder

    def path(self, record: Record) -> Path:
        problem, solver, seed = run_key(record)
        return self.folder / "runs" / problem / solver / f"seed-{seed}.json"

    def save(self, record: Record) -> None:
        record.save(self.path(record))

    def load(self) -> list[Record]:
        """Every sound record. A damaged one is named in a warning, and counts as missing."""
        records = []
        for path in sorted(self.folder.glob("runs/*/*/seed-*.json")):
            try:
                record = Record.load(path)
                if self.path(record) != path:
                    raise InputError(f"{path} holds another run than its name says.")
                records.append(record)
            except NewerFormat:
                raise
            except InputError as error:
                warnings.warn(f"Damaged record: {error} It counts as missing.", AntoptWarning, stacklevel=2)
        return records

    def finished(self, planned: Sequence[Record]) -> dict[tuple[str, str, int], Record]:
        """The stored runs that need no repeating. Refuses plans that do not fit with them."""
        stored = [record for record in self.load() if record.status == "ok"]
        problems = {problem_key(record): record for record in planned}
        solvers = {solver_key(record): record for record in planned}
        changed: set[str] = set()
        for old in stored:
            if new := problems.get(problem_key(old)):
                refuse_other_conditions(self.folder, old, new)
            elif (old.budget, old.seconds) not in {(new.budget, new.seconds) for new in problems.values()}:
                changed.add(f"{old.problem} has another budget")
            if new := solvers.get(solver_key(old)):
                if old.solver_hash != new.solver_hash:
                    raise InputError(
                        f"{self.folder} holds runs of {old.solver} from before it was edited. {WAY_OUT}"
                    )
                changed |= {
                    f"{name} was {version}, and is {new.versions[name]}"
                    for name, version in old.versions.items()
                    if new.versions.get(name, version) != version
                }
        if changed:
            text = f"{self.folder} holds earlier runs, which are kept: {'; '.join(sorted(changed))}."
            warnings.warn(text, AntoptWarning, stacklevel=2)
        return {run_key(record): record for record in stored}


def refuse_other_conditions(folder: Path, old: Record, new: Record) -> None:
    before, now = conditions(old), conditions(new)
    for name in before:
        if before[name] != now[name]:
            change = (
                "that have changed since" if name == "input files" else f"{before[name]}, not {now[name]}"
            )
            raise InputError(f"{folder} holds runs of {old.problem} with {name} {change}. {WAY_OUT}")

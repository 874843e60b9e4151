"""A folder of run records, one file each, in which no finished run is ever replaced or mixed with unlike ones."""

import contextlib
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
from antopt.runs.fingerprint import KEY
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


def solver_version(record: Record) -> str:
    """Runs of one solver are pooled only if they share this."""
    return digest([solver_key(record), record.solver_hash, record.solver_revision])


def comparison_key(record: Record) -> str:
    """Runs are ranked together only if they share this."""
    return digest(
        [
            problem_key(record),
            record.revision,
            record.inputs,
            record.start,
            record.budget,
            record.seconds,
            record.apart,
        ]
    )


def _generation(record: Record) -> str:
    return digest([record.revision, solver_version(record), *filter(None, [record.problem_hash])])


def problem_edited(old: Record, now: str | None) -> bool:
    """A plugin's problem has other code than in an earlier run. The first release kept no hash of it."""
    return bool(old.problem_hash and now and old.problem_hash != now)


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
    } | ({"start": record.start} if record.start else {})


class Store:
    """The records under FOLDER/runs."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and results need a folder.")
        self.folder = folder

    def _paths(self, record: Record) -> tuple[Path, Path]:
        """Where it goes; and where, if a run of another revision or of other code is there already."""
        problem, solver, seed = run_key(record)
        home = self.folder / "runs" / problem / solver
        return home / f"seed-{seed}.json", home / f"seed-{seed}-{_generation(record)}.json"

    def path(self, record: Record) -> Path:
        first, second = self._paths(record)
        with contextlib.suppress(InputError):
            if (
                first.exists()
                and (old := Record.load(first)).status == "ok"
                and _generation(old) != _generation(record)
            ):
                return second
        return second if second.exists() else first

    def journal(self, record: Record) -> Path:
        """Where a simulation's calls go."""
        return self._paths(record)[1].with_suffix(".jsonl")

    def save(self, record: Record) -> None:
        record.save(self.path(record))

    def load(self) -> list[Record]:
        """Every sound record, the oldest first. A damaged one is named in a warning, and counts as missing."""
        records = []
        for path in sorted(
            self.folder.glob("runs/*/*/seed-*.json"), key=lambda path: (path.stat().st_mtime, path)
        ):
            try:
                record = Record.load(path)
                if path not in self._paths(record):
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
        typed = {record.solver: record for record in planned}
        changed, current = set[str](), []
        for old in stored:
            problem, solver = (
                problems.get(problem_key(old)),
                solvers.get(solver_key(old)) or typed.get(old.solver),
            )
            if problem:
                refuse_other_conditions(self.folder, old, problem)
            elif (old.budget, old.seconds) not in {(new.budget, new.seconds) for new in problems.values()}:
                changed.add(f"{old.problem} has another budget")
            if problem and problem.revision != old.revision:
                changed.add(
                    f"those on revision {old.revision} of {old.problem} are ranked apart, and done again"
                )
            elif problem and problem_edited(old, problem.problem_hash):
                changed.add(f"those on earlier code of {old.problem} are ranked apart, and done again")
            elif solver and solver_version(solver) != solver_version(old):
                changed.add(
                    f"those of {old.solver} with {difference(old, solver)} are marked, and done again"
                )
            elif solver:
                current.append(old)
                changed |= {
                    f"{name} was {version}, and is {solver.versions[name]}"
                    for name, version in old.versions.items()
                    if solver.versions.get(name, version) != version
                }
        if changed:
            text = f"{self.folder} holds earlier runs, which are kept: {'; '.join(sorted(changed))}."
            warnings.warn(text, AntoptWarning, stacklevel=2)
        return {run_key(record): record for record in current}


def difference(old: Record, new: Record) -> str:
    """How an earlier run's solver differs from a later one's of the same name."""
    same = all(new.options.get(key, value) == value for key, value in old.options.items() if key != KEY)
    return "earlier code" if same else "earlier defaults"


def refuse_other_conditions(folder: Path, old: Record, new: Record) -> None:
    """An earlier revision is no reason: such runs are ranked apart."""
    before, now = conditions(old) | {"revision": max(old.revision, new.revision)}, conditions(new)
    for name in before | now:
        if before.get(name) != now.get(name):
            words = {"input files": "input files that have changed since", "start": "another start"}
            change = words.get(name) or f"{name} {before[name]}, not {now[name]}"
            raise InputError(f"{folder} holds runs of {old.problem} with {change}. {WAY_OUT}")

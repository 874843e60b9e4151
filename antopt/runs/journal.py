"""A simulation's calls on disk, a JSON line each, so that a run that is started again repeats none of them."""

import contextlib
import json
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from antopt.core.errors import AntoptWarning, InputError
from antopt.core.problem import Problem
from antopt.core.simulation import Outcome, Simulation
from antopt.core.stored import check_format
from antopt.runs.fingerprint import fingerprint

FORMAT = 1
JOURNAL = "journal.jsonl"


def _header(problem: Simulation) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "journal": problem.name,
        "variables": list(problem.space.names),
        "goals": sorted(problem.goal_names),
        "revision": problem.revision,
        "code": fingerprint(problem.function, values=False),
        "constants": fingerprint(problem.function),
    }


def _check_header(path: Path, line: bytes, problem: Simulation) -> None:
    try:
        then, now = json.loads(line), _header(problem)
        then["journal"]
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{path} is no journal of antopt's. Use another --out folder.") from None
    check_format(path, then, FORMAT)
    for key in ("variables", "goals", "revision", "code"):
        if key in then and then[key] != now[key]:
            raise InputError(
                f"{path} holds the calls of a simulation with other {key}. Use another --out folder; or if its values "
                f'still hold, delete "{key}" from its first line.'
            )
    if then.get("constants", now["constants"]) != now["constants"]:
        text = f"Some variables that {problem.name} uses have changed since {path} began. If they matter, delete it."
        warnings.warn(text, AntoptWarning, stacklevel=2)


def replay(path: Path, problem: Simulation) -> set[bytes]:
    """Give the problem a journal's outcomes, and return their keys. A line that was cut short is left out."""
    header, *lines = path.read_bytes().splitlines() or [b""]
    _check_header(path, header, problem)
    keys = set()
    for line in lines:
        with contextlib.suppress(ValueError, TypeError):
            outcome = Outcome(**json.loads(line))
            keys.add(key := problem.key(outcome.x))
            problem.outcomes[key] = outcome
    return keys


def _append(path: Path, *entries: dict[str, Any]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab+") as stream:
            stream.seek(max(stream.tell() - 1, 0))
            torn = stream.read() not in (b"", b"\n")
            stream.write(b"\n" * torn + "".join(f"{json.dumps(each)}\n" for each in entries).encode())
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        text = f"Cannot write {path}: {error.strerror}. The run goes on, but could not resume."
        warnings.warn(text, AntoptWarning, stacklevel=2)


@contextlib.contextmanager
def journalled(problem: Problem, path: Path | None) -> Iterator[None]:
    """While it lasts, a simulation knows the calls in `path`, and adds each new one there."""
    if not (path and isinstance(problem, Simulation)):
        yield
        return
    begun = path.exists() and path.stat().st_size
    held = replay(path, problem) if begun else set()
    earlier = [vars(outcome) for key, outcome in problem.outcomes.items() if key not in held]
    _append(path, *[_header(problem)] * (not begun), *earlier)
    problem.listener = lambda outcome: _append(path, vars(outcome))
    try:
        yield
    finally:
        problem.listener = None

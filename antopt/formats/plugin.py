"""Brings array files to the registry, through the same hook that any plugin may use."""

from pathlib import Path

from antopt.core.hooks import hookimpl
from antopt.core.problem import Problem


@hookimpl
def antopt_open_problem(path: Path) -> Problem | None:
    if path.suffix.lower() != ".toml":
        return None
    from antopt.formats.array_file import load_array_file

    return load_array_file(path)

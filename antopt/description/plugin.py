"""Brings array files to the registry, through the same hook that any plugin may use."""

from collections.abc import Mapping
from pathlib import Path

from antopt.core.hooks import hookimpl
from antopt.core.problem import Problem
from antopt.core.registry import Entry
from antopt.description.keys import FORMAT
from antopt.description.steps import described
from antopt.formats.toml_files import read_toml


@hookimpl
def antopt_open_problem(path: Path, measures: Mapping[str, Entry]) -> Problem | None:
    return described(read_toml(path, FORMAT), measures, path) if path.suffix.lower() == ".toml" else None

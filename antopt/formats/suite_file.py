"""A benchmark suite in a TOML file."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import Field

from antopt.core.errors import located
from antopt.core.specs import split_spec
from antopt.core.suite import Suite
from antopt.formats.sections import Section, validated
from antopt.formats.toml_files import read_toml

FORMAT = 1
Names = Annotated[list[str], Field(min_length=1)]
Count = Annotated[int, Field(ge=1)]


class SuiteFile(Section):
    format: int = FORMAT
    problems: Names
    solvers: Names
    seeds: Count = 5
    budget: Count | None = None
    budgets: dict[str, Count] = Field(default_factory=dict)


def read_suite(path: Path) -> Suite:
    """Array files are named relative to the suite's file."""

    def beside(spec: str) -> str:
        return os.fspath(path.parent / spec) if split_spec(spec)[0].lower().endswith(".toml") else spec

    data = read_toml(path, FORMAT)
    with located(path):
        file = validated(SuiteFile, data)
    budgets = {beside(spec): budget for spec, budget in file.budgets.items()}
    return Suite(
        [beside(spec) for spec in file.problems], file.solvers, file.seeds, file.budget, budgets=budgets
    )

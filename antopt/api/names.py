"""Problems and solvers from their names, their files or their descriptions."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from antopt.core.problem import Problem
from antopt.core.registry import load_registry
from antopt.core.solver import Solver

if TYPE_CHECKING:
    from antopt.arrays import ArrayProblem
    from antopt.arrays.beam_table import BeamTable

PathLike: TypeAlias = str | os.PathLike[str]


def get_problem(spec: str, *, plugins: Iterable[PathLike] = ()) -> Problem:
    """The problem that `name[:key=value,...]` stands for. `plugins` are one-file plugins to load."""
    return load_registry(plugins).problem(spec)


def load_problem(path: PathLike, *, plugins: Iterable[PathLike] = ()) -> Problem:
    """The problem in an array file."""
    return get_problem(os.fspath(path), plugins=plugins)


def array_problem(
    description: Mapping[str, Any], *, plugins: Iterable[PathLike] = ()
) -> "ArrayProblem | BeamTable":
    """The problem that an array file's keys describe, with NumPy arrays allowed where a file would be named."""
    from antopt.description.steps import described

    return described(description, load_registry(plugins).entries["measure"])


def get_solver(spec: str, *, plugins: Iterable[PathLike] = ()) -> Solver:
    """The solver that `name[:key=value,...]` stands for."""
    return load_registry(plugins).solver(spec)

"""The public functions for one design."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from antopt.api.names import PathLike, get_problem
from antopt.core.capabilities import Buildable
from antopt.core.errors import InputError
from antopt.core.problem import Problem, Score
from antopt.formats.design_files import read_design
from antopt.runs.record import FORMAT, Scored


def score(
    problem: Problem | str,
    design: PathLike | Scored | Mapping[str, Any] | ArrayLike,
    *,
    errors: tuple[float, float] | None = None,
    plugins: Iterable[PathLike] = (),
) -> Scored:
    """The referee's verdict on a design: a file, a record, a dict of positions and weights, or x."""
    built = get_problem(problem, plugins=plugins) if isinstance(problem, str) else problem
    if isinstance(design, str | os.PathLike):
        data = read_design(Path(design), built.space, FORMAT)
        try:
            return score(built, data, errors=errors)
        except InputError as error:
            raise InputError(f"{design}: {error}") from error
    given = design.data() if isinstance(design, Scored) else design
    verdict = _score_fields(built, given if isinstance(given, Mapping) else {"x": given})
    scored = Scored.of(built, verdict)
    add_errors(built, scored, errors)
    return scored


def add_errors(problem: Problem, scored: Scored, errors: tuple[float, float] | None) -> None:
    if errors := errors or getattr(problem, "errors", None):
        from antopt.arrays import ArrayProblem, tolerances

        if not isinstance(problem, ArrayProblem) or not scored.design:
            raise InputError(f"{problem.spec} has no weights to put errors on.")
        scored.errors = tolerances.under_errors(problem, scored.design, *errors)
        scored.warnings = [*scored.warnings, *tolerances.warnings_of(problem, scored.errors)]


def published(problem: Problem) -> Scored | None:
    """The paper's printed design, rescored."""
    return score(problem, problem.reference.design) if problem.reference.design else None


def _score_fields(problem: Any, fields: Mapping[str, Any]) -> Score:
    """The physical design counts if there is one; x is kept where it describes that very design."""
    design = dict(fields) if "positions" in fields else fields.get("design")
    buildable = design is not None and problem.offers(Buildable)
    if fields.get("x") is not None:
        try:
            x = np.array(fields["x"], dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError("x must be a list of numbers.") from error
        if not buildable or x.shape == (problem.space.size,):
            verdict: Score = problem.score(x)
            if not buildable or verdict.design == design:
                return verdict
    if not buildable:
        needed = "x, or a design" if problem.offers(Buildable) else "x, or rows of name,value"
        raise InputError(
            f"There is nothing that {problem.spec or 'the problem'} can score: it needs {needed}."
        )
    built: Score = problem.score_design(design)
    return built

"""The public functions for one design."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from antopt.api.names import PathLike, get_problem
from antopt.core.capabilities import Buildable
from antopt.core.errors import AntoptWarning, InputError, located
from antopt.core.parts import Divisible
from antopt.core.problem import Problem, Score
from antopt.core.space import Array
from antopt.formats.account import Account
from antopt.formats.design_files import read_design
from antopt.report.recent import remember
from antopt.runs.record import FORMAT, RESULT, Member, Scored

Design: TypeAlias = PathLike | Scored | Mapping[str, Any] | ArrayLike


def score(
    problem: Problem | PathLike,
    design: Design,
    *,
    errors: tuple[float, float] | None = None,
    plugins: Iterable[PathLike] = (),
) -> Scored:
    """The referee's verdict on a design: a file, a record, a dict of positions and weights, or x."""
    built = (
        get_problem(os.fspath(problem), plugins=plugins)
        if isinstance(problem, str | os.PathLike)
        else problem
    )
    if isinstance(design, str | os.PathLike):
        data, notes = _from_file(built, Path(design))
        with located(design):
            scored = score(built, data, errors=errors)
        scored.notes = notes
        return scored
    given = design.data() if isinstance(design, Scored) else design
    verdict = _score_fields(built, given if isinstance(given, Mapping) else {"x": given})
    scored = Scored.of(built, verdict)
    add_errors(built, scored, errors)
    remember(scored, built)
    return scored


def _from_file(problem: Problem, path: Path) -> tuple[dict[str, Any], list[str]]:
    """A file's design, with what a table leaves out taken from the problem's start; and how it was read."""
    data = read_design(
        path, problem.space, FORMAT, account := Account(), getattr(problem, "wavelength_m", None)
    )
    for text in account.warnings:
        warnings.warn(text, AntoptWarning, stacklevel=3)
    design = data.get("design")
    if (
        account.notes
        and design
        and "beams" not in design
        and not isinstance(problem, Divisible)
        and ("positions" not in design or "phased" in design)
        and problem.space.start is not None
    ):
        from antopt.arrays import ArrayProblem

        own = problem.score(problem.space.start).design or {}
        positions = np.array(design.get("positions", own.get("positions", [])))
        weights = np.array(design["weights"]) @ [1, 1j]
        if len(weights) != len(positions):
            ports = np.flatnonzero(np.any(own.get("weights", [[0]]), axis=1))  # passive wires need no row
            if len(ports) != len(weights):
                raise InputError(
                    f"{path} has {len(weights)} weights, but the problem has {len(positions)} elements."
                )
            weights = np.eye(len(positions))[:, ports] @ weights
        if (
            "phased" in design
            and isinstance(problem, ArrayProblem)
            and len(weights) == problem.variables.count
        ):
            weights = problem.variables.aimed(positions, weights)
        data["design"] = {key: design[key] for key in design if key == "codes"} | {
            "positions": positions.tolist(),
            "weights": np.column_stack([weights.real, weights.imag]).tolist(),
        }
    return data, account.warnings + account.notes


def start_of(problem: Any, design: Design | Member | None) -> list[float] | None:
    """The x of a design, or of an earlier result or its folder. Nothing is simulated."""
    if design is None:
        return None
    if isinstance(design, str | os.PathLike):
        path = Path(design, RESULT) if Path(design).is_dir() else Path(design)
        data = _from_file(problem, path)[0]
        with located(path):
            return start_of(problem, data)
    fields = design.model_dump() if isinstance(design, Scored | Member) else design
    fields = fields if isinstance(fields, Mapping) else {"x": fields}
    if fields.get("pick"):
        fields = fields["front"][fields["pick"]["index"]]
    physical = dict(fields) if "positions" in fields else fields.get("design")
    if physical and problem.offers(Buildable):
        verdict = _score_fields(problem, fields)
        return verdict.x or _nearest(problem, verdict)
    if fields.get("x") is None:
        raise InputError("There is no design to start from: it needs x, or rows of name,value.")
    x = problem.point(_numbers(fields["x"]))
    if faults := problem.space.faults(x):
        raise InputError(f"The start is outside the problem's space: {faults[0]}.")
    return list(map(float, problem.space.repair(x)))


def _nearest(problem: Any, verdict: Score) -> list[float]:
    from antopt.arrays import ArrayProblem, unpack

    if not (isinstance(problem, ArrayProblem) and verdict.design):
        raise InputError(f"The start breaks the problem's rules: {verdict.broken[0]}.")
    text = (
        f"The start breaks a rule ({verdict.broken[0]}), so the nearest design that keeps the rules is taken."
    )
    warnings.warn(text, AntoptWarning, stacklevel=2)
    return list(map(float, problem.variables.encode(*unpack(verdict.design))[0]))


def _numbers(x: Any) -> Array:
    try:
        return np.array(x, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("x must be a list of numbers.") from error


def add_errors(problem: Problem, scored: Scored, errors: tuple[float, float] | None) -> None:
    errors = errors or getattr(problem, "errors", None)
    if errors and isinstance(problem, Divisible):
        _add_errors_to_beams(problem, scored, errors)
    elif errors:
        from antopt.arrays import ArrayProblem, tolerances

        if not isinstance(problem, ArrayProblem) or not scored.design:
            raise InputError(f"{problem.spec} has no weights to put errors on.")
        caution = problem.caution if problem.caution and problem.caution.errors == tuple(errors) else None
        nominal, trials = (
            problem.without_allowances or problem,
            caution.trials if caution else tolerances.TRIALS,
        )
        scored.errors = found = tolerances.under_errors(nominal, scored.design, errors, trials)
        scored.warnings = [
            *scored.warnings,
            *tolerances.warnings_of(nominal, scored.design, found, bool(caution)),
        ]
        if caution and found["within_limits"] < tolerances.SHARE - 2 * tolerances.standard_error(trials):
            text = f"{found['within_limits']:.0%} of arrays meet the limits under the errors, but nine in ten must"
            scored.broken, scored.feasible = [*scored.broken, text], False


def _add_errors_to_beams(table: Divisible, scored: Scored, errors: tuple[float, float]) -> None:
    for beam in scored.beams or []:
        own = Scored(problem="", design=beam["design"], feasible=True)
        add_errors(table.parts[beam["beam"] - 1], own, errors)
        beam |= {key: [*beam[key], *getattr(own, key)] for key in ("broken", "warnings")}
        beam |= {"errors": own.errors, "feasible": not beam["broken"]}
        scored.broken += [f"in beam {beam['beam']}, {rule}" for rule in own.broken]
        scored.errors = own.errors if beam["objectives"] == scored.objectives else scored.errors
    scored.feasible = not scored.broken


def published(problem: Problem) -> Scored | None:
    """The paper's printed design, rescored."""
    return score(problem, problem.reference.design) if problem.reference.design else None


def _score_fields(problem: Any, fields: Mapping[str, Any]) -> Score:
    """The physical design counts if there is one; x is kept where it describes that very design."""
    design = (
        dict(fields)
        if "positions" in fields
        else {"beams": fields["beams"]}
        if fields.get("beams")
        else fields.get("design")
    )
    buildable = design is not None and problem.offers(Buildable)
    if fields.get("x") is not None and not fields.get("beams"):
        x = _numbers(fields["x"])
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

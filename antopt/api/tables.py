"""A table's beams, solved side by side."""

import math
from collections.abc import Callable

from antopt.api.scoring import add_errors
from antopt.bench.benchmark import run_all
from antopt.bench.cast import Cast
from antopt.bench.supervisor import all_cores
from antopt.core.parts import Divisible
from antopt.core.registry import Registry
from antopt.core.solver import Solver, skip_reason
from antopt.runs import parts
from antopt.runs.record import Record, updated

LOADING_SECONDS = 2.0  # about what the workers take to start


def solve_parts(
    registry: Registry,
    planned: Record,
    problem: Divisible,
    solver: Solver,
    errors: tuple[float, float] | None,
    on_part: Callable[[Callable[[], Record]], None],
) -> tuple[Record, BaseException | None]:
    """The record, and any interrupt. After each part, `on_part` gets a way to the record so far."""
    if reason := skip_reason(solver, problem.parts[0]):
        return updated(planned, status="skipped", cause=reason), None
    seconds, turns = planned.seconds, math.ceil(len(problem.parts) / all_cores())
    plans = parts.part_plans(
        planned, problem, seconds and 0.9 * max(seconds - LOADING_SECONDS, seconds / 2) / turns
    )
    cast = Cast(registry, {own.problem: part for own, part in plans}, {planned.solver: solver})
    indices, records, error = (
        {own.problem: at for at, (own, _) in enumerate(plans)},
        dict[int, Record](),
        None,
    )

    def keep(record: Record) -> None:
        if record.status == "ok":
            add_errors(cast.problems[record.problem], record, errors)
        records[indices[record.problem]] = record
        on_part(lambda: parts.joined(planned, problem, records, False))

    try:
        run_all(cast, [own for own, _ in plans], None, timeout_seconds=math.inf, on_record=keep)
    except KeyboardInterrupt as interrupt:
        error = interrupt
    return parts.joined(planned, problem, records, error is not None), error

"""A run on a problem of independent parts: a run for each, and their records joined."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from antopt.core.parts import Divisible
from antopt.core.problem import Problem
from antopt.runs.plan import started_at
from antopt.runs.record import Record, Trace, score_fields, score_of, updated

KEPT = ("bound", "rounded", "errors", "evaluations", "cpu_seconds")  # of each part's record


def part_plans(planned: Record, problem: Divisible, seconds: float | None) -> list[tuple[Record, Problem]]:
    """Each part with the whole budget, some of the time, and its piece of any start."""
    ends = np.cumsum([part.space.size for part in problem.parts])[:-1]
    starts = (
        [each.tolist() for each in np.split(planned.start, ends)]
        if planned.start
        else [None] * len(problem.parts)
    )
    plans = [
        updated(planned, problem=f"part {at}", seconds=seconds, start=start, notes=[])
        for at, start in enumerate(starts)
    ]
    return [(own, started_at(part, own.start)) for own, part in zip(plans, problem.parts, strict=True)]


def joined(planned: Record, problem: Divisible, records: Mapping[int, Record], interrupted: bool) -> Record:
    """Only finished parts count."""
    done = {at: each for at, each in sorted(records.items()) if each.status == "ok"}
    ended = next((each for each in records.values() if each.status != "ok"), None)
    fields: dict[str, Any] = {"status": "ok"}
    if interrupted:
        fields = {"status": "interrupted", "cause": "It was stopped by the user."}
    elif ended:
        fields = {"status": ended.status, "cause": ended.cause, "traceback": ended.traceback}
    counts = [each.counts for each in records.values()]
    fields |= {
        "evaluations": sum(each.evaluations for each in records.values()),
        "cpu_seconds": round(sum(each.cpu_seconds for each in records.values()), 6),
        "counts": {kind: sum(own.get(kind, 0) for own in counts) for own in counts for kind in own},
        "track": "structured" if any(each.track == "structured" for each in done.values()) else "black-box",
        "notes": [*dict.fromkeys([*planned.notes, *(note for each in done.values() for note in each.notes)])],
    }
    if not done:
        return updated(planned, **fields)
    scores = {at: score_of(each) for at, each in done.items()}
    record, sign = updated(planned, **fields, **score_fields(problem.joined(scores))), planned.goals[0].sign
    for entry, each in zip(record.beams or [], done.values(), strict=True):
        entry |= {key: getattr(each, key) for key in KEPT}
    for key in ("bound", "rounded"):
        values = [value for each in done.values() if (value := getattr(each, key)) is not None]
        setattr(
            record, key, max(values, key=lambda value: sign * value) if len(values) == len(done) else None
        )
    record.errors = next(each.errors for each in done.values() if each.objectives == record.objectives)
    record.trace = Trace(
        evaluations=[record.evaluations],
        cpu_seconds=[record.cpu_seconds],
        value=[record.value],
        violation=[0.0 if record.feasible else 1.0],
    )
    return record

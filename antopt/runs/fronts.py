"""Fronts in records: the referee's rescoring, hypervolume, and picking a design."""

import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from antopt.core import fronts
from antopt.core.errors import InputError, unknown
from antopt.core.keeper import Proof
from antopt.core.problem import Objective, Problem, Score
from antopt.core.space import Array
from antopt.runs.record import Member, Pick, Record, score_fields

_LIMIT = re.compile(r"\s*(.+?)\s*(<=|>=|<|>)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*")


def signs(record: Record) -> Array:
    return np.array([goal.sign for goal in record.goals if goal.limit is None])


def minimised(record: Record) -> Array:
    """The front's objectives with smaller being better, (points, m)."""
    values = [list(member.objectives.values()) for member in record.front or []]
    return np.asarray(np.reshape(values, (-1, len(signs(record)))) * signs(record))


def front_fields(problem: Problem, scored: Sequence[Score]) -> dict[str, Any]:
    """What a record says about a front, all by the referee's scores. Its own design is the knee."""
    if not (scores := [score for score in scored if score.feasible]):
        return {**score_fields(scored[0]), "front": [], "hypervolume": 0.0}
    sign, reference = np.array([o.sign for o in problem.objectives]), problem.reference
    values = np.array([list(score.objectives.values()) for score in scores]) * sign
    kept = np.flatnonzero(fronts.nondominated(values))
    scores, values = [scores[i] for i in kept], values[kept]
    corner = fronts.corner_of(values) if reference.corner is None else reference.corner * sign
    return {
        **score_fields(scores[knee := fronts.knee(values)]),
        "front": [
            Member(
                objectives=s.objectives, metrics=s.metrics, x=s.x or [], design=s.design, warnings=s.warnings
            )
            for s in scores
        ],
        "knee": knee,
        "hypervolume": fronts.hypervolume(values, corner),
        "corner": (corner * sign).tolist(),
        "corner_given": reference.corner is not None,
        "igd_plus": None if reference.front is None else fronts.igd_plus(values, reference.front * sign),
    }


def add_bound(member: Member, objectives: Sequence[Objective], proofs: Sequence[Proof]) -> None:
    """The tightest of the proofs that cover all designs which are no worse in the other objectives."""
    values = [each.sign * member.objectives[each.name] for each in objectives]
    covering = [each for each in proofs if all(values[i] <= limit for i, limit in each.limits.items())]
    if proof := min(covering, key=lambda each: values[each.objective] - each.bound, default=None):
        objective = objectives[proof.objective]
        member.bound_on, member.bound = objective.name, objective.sign * proof.bound


def share_corner(runs: Sequence[Record]) -> None:
    """Where a problem gives no corner, take its runs' hypervolumes from the worst corner of them all."""
    if free := [run for run in runs if run.front and not (run.corner_given or run.failed)]:
        corner = fronts.corner_of(np.vstack([minimised(run) for run in free]))
        for run in free:
            run.corner, run.hypervolume = (
                (corner * signs(run)).tolist(),
                fronts.hypervolume(minimised(run), corner),
            )


def parse_limit(text: str, names: Sequence[str]) -> tuple[str, Any, float]:
    """A limit such as "gain_dbi>=11" as its name, its comparison and its value."""
    if not (match := _LIMIT.fullmatch(text)):
        raise InputError(
            f'{text!r} is no limit. Write it in double quotes, like "{names[-1]}>=11" or "{names[0]}<=-20".'
        )
    if match[1] not in names:
        raise unknown("measure", match[1], names)
    return match[1], operator.le if "<" in match[2] else operator.ge, float(match[3])


def pick(record: Record, *limits: str, best: str | None = None) -> Member | None:
    """The design of a front that is best in one objective among those within limits like "gain_dbi>=11".

    By default that objective is the first without a limit. With nothing asked, it is the knee.
    """
    if not record.front:
        return None
    if not (limits or best):
        return record.front[record.knee or 0]
    tests = [parse_limit(text, [*{**record.objectives, **record.metrics}]) for text in limits]
    free = [name for name in record.objectives if name not in {test[0] for test in tests}]
    best = best or (free or list(record.objectives))[0]
    if best not in record.objectives:
        raise unknown("objective", best, record.objectives)
    sign = next(goal.sign for goal in record.goals if goal.name == best)
    within = [
        m for m in record.front if all(holds((m.metrics | m.objectives)[name], v) for name, holds, v in tests)
    ]
    return min(within, key=lambda member: sign * member.objectives[best], default=None)


def pick_of(record: Record, member: Member, limits: Sequence[str]) -> Pick:
    """What a record keeps of a `pick`."""
    tests = [parse_limit(text, [*{**record.objectives, **record.metrics}]) for text in limits]
    return Pick(
        index=(record.front or []).index(member),
        limits=[
            (name, "at_most" if holds is operator.le else "at_least", value) for name, holds, value in tests
        ],
    )

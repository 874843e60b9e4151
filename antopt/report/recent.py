"""The problems of the latest runs, so that a record can draw itself and still be plain data."""

from antopt.bench.store import digest
from antopt.core.problem import Problem
from antopt.runs.record import Scored

KEPT = 8
_problems: dict[str, Problem] = {}


def _key(record: Scored) -> str:
    return digest([record.problem, record.parameters, record.inputs, getattr(record, "start", None)])


def remember(record: Scored, problem: Problem) -> None:
    _problems.pop(_key(record), None)
    _problems[_key(record)] = problem
    if len(_problems) > KEPT:
        del _problems[next(iter(_problems))]


def recalled(record: Scored) -> Problem | None:
    return _problems.get(_key(record))

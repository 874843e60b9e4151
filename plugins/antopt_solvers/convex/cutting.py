"""Cutting planes through Clarabel, for problems that are `Convex` alone, and where the normal equations break down."""

from dataclasses import replace

import numpy as np

import antopt
from antopt import Array
from antopt_solvers.convex import clarabel_step

SLACK_DB = 6  # norms this far below their limit are dropped, once there are many


def _pruned(norms: list[antopt.Norms], z: Array, level_db: float, lowered: set[int]) -> list[antopt.Norms]:
    """Any subset still gives a bound, and a small one solves faster."""
    if sum(len(each.matrices) for each in norms) < 6 * len(z):
        return norms
    kept = []
    for each in norms:
        values_db = 20 * np.log10(np.linalg.norm(each.matrices @ z, axis=1) + 1e-300) + each.offset_db
        near = values_db > level_db * (each.output in lowered) - SLACK_DB
        kept += [replace(each, matrices=each.matrices[near])] * bool(near.any())
    return kept


def refine(
    task: antopt.Task, x: Array, lowered: set[int], guess_db: float, gap_db: float, rounds: int
) -> clarabel_step.Answer | None:
    """Lower the highest of some outputs under the other limits. None unless that converges."""
    norms: list[antopt.Norms] = []
    for _ in range(rounds):
        form = task.cone_form(x, first=not norms)
        norms += [each for each in form.norms if each.output or 0 in lowered]
        if (answer := clarabel_step.lowest(form, norms, lowered, guess_db)) is None:
            return None
        if 0 in lowered:
            task.report_bound(answer.bound_db)
        result = task.evaluate(x := form.to_x(answer.z))
        reached = np.append(result.objectives, result.constraints)[list(lowered)].max()
        if reached - answer.level_db < gap_db and not (0 in lowered and task.violation(result)[0]):
            return answer if answer.level_db - answer.bound_db < 0.1 else None
        guess_db = float(np.clip(answer.level_db, guess_db - 40, guess_db + 40))
        norms = _pruned(norms, answer.z, answer.level_db, lowered)
    return None

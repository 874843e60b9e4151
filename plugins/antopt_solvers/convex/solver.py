"""Cone programming with cutting planes: the optimum, and a proof of it."""

from dataclasses import dataclass, replace

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.convex import cones
from antopt_solvers.shared import Count, Positive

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


@dataclass(frozen=True)
class ConeProgram(shared.Wrapper):
    """The proved optimum, where positions are fixed and the goals are convex in the weights.

    It adds the worst peaks as constraints until the design is within `gap_db` of the dual bound. If the
    limits cannot all be met, it says which ones conflict.
    """

    gap_db: Positive = 0.002
    rounds: Count = 40
    modules = ("clarabel", "scipy.sparse")

    def skip(self, problem: antopt.Problem) -> str | None:
        if problem.offers(antopt.Convex):
            return None
        return "needs fixed positions, and goals that are convex in the weights"

    def solve(self, task: antopt.Task) -> None:
        self.settles(task)

    def settles(self, task: antopt.Task) -> bool:
        """Solve, and tell whether the matter is settled: by an optimum, or by a proof that none exists."""
        x = task.space.sample(task.rng, 1)[0] if task.space.start is None else task.space.start
        start = task.evaluate(x)
        limits = set(range(1, len(task.constraints) + 1))
        if self._refine(task, x, {0}, min(start.objectives[0, 0], 0)):
            return True
        if limits and (answer := self._refine(task, x, limits, 0)) and answer.bound_db > 0:
            total = sum(answer.pressures.values())
            names = [
                task.constraints[i - 1].name
                for i in sorted(limits)
                if answer.pressures.get(i, 0) > 1e-4 * total
            ]
            amount = f"by {answer.bound_db:.3f} dB at least"
            task.note(
                f"No design can meet the limit on {names[0]}: it is missed {amount}."
                if len(names) == 1
                else f"The limits on {' and '.join(names)} conflict: no design meets them unless one gives {amount}."
            )
            return True
        task.note("The cone program did not converge, so the optimum is not proved.")
        return False

    def _refine(self, task: antopt.Task, x: Array, lowered: set[int], guess_db: float) -> cones.Answer | None:
        """Lower the highest of some outputs under the other limits. None unless that converges."""
        norms: list[antopt.Norms] = []
        for _ in range(self.rounds):
            form = task.cone_form(x, first=not norms)
            norms += [each for each in form.norms if each.output or 0 in lowered]
            if (answer := cones.lowest(form, norms, lowered, guess_db)) is None:
                return None
            if 0 in lowered:
                task.report_bound(answer.bound_db)
            result = task.evaluate(x := form.to_x(answer.z))
            reached = np.append(result.objectives, result.constraints)[list(lowered)].max()
            if reached - answer.level_db < self.gap_db and not (0 in lowered and task.violation(result)[0]):
                return answer if answer.level_db - answer.bound_db < 0.1 else None
            guess_db = float(np.clip(answer.level_db, guess_db - 40, guess_db + 40))
            norms = _pruned(norms, answer.z, answer.level_db, lowered)
        return None


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"convex": ConeProgram}

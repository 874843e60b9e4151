"""The optimum of a convex problem, and a proof of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

import antopt
from antopt_solvers import shared
from antopt_solvers.shared import Count, Positive

MOST_CUT = 600  # variables, for Clarabel as a second resort
LARGE = 200  # ports


def _name_conflict(
    task: antopt.Task, pressures: Mapping[int, float], amount_db: float, proviso: str = ""
) -> None:
    total = sum(pressures.values())
    names = [limit.name for i, limit in enumerate(task.constraints, 1) if pressures.get(i, 0) > 1e-3 * total]
    amount = f"by {amount_db:.3f} dB at least{proviso}"
    task.note(
        f"No design can meet the limit on {names[0]}: it is missed {amount}."
        if len(names) == 1
        else f"The limits on {' and '.join(names)} conflict: no design meets them unless one gives {amount}."
    )


@dataclass(frozen=True)
class ConeProgram(shared.Wrapper):
    """The proved optimum, where positions are fixed and the goals are convex in the weights.

    It ends when its design is within `gap_db` of the bound, or three times that on over 200 ports. If the limits
    cannot all be met, it says which ones conflict. `method=clarabel` takes up to `rounds` of cutting planes instead.
    """

    gap_db: Positive = 0.002
    rounds: Count = 40
    method: Literal["interior", "clarabel"] = "interior"
    modules = ("antopt_solvers.convex.exchange",)

    def skip(self, problem: antopt.Problem) -> str | None:
        if (self.method == "interior" and problem.offers(antopt.Conic)) or problem.offers(antopt.Convex):
            return None
        return "needs fixed positions, and goals that are convex in the weights"

    def solve(self, task: antopt.Task) -> None:
        self.settles(task)

    def settles(self, task: antopt.Task) -> bool:
        """Solve, and tell whether the matter is settled: by an optimum, or by a proof that none exists."""
        inside = self.method == "interior" and task.offers(antopt.Conic)
        if inside and self._from_inside(task):
            return True
        if (not inside or task.space.size <= MOST_CUT) and task.offers(antopt.Convex) and self._by_cuts(task):
            return True
        task.note("The cone program did not converge, so the optimum is not proved.")
        return False

    def _from_inside(self, task: antopt.Task) -> bool:
        from antopt_solvers.convex.exchange import Exchange, Standing

        program, limits = task.program(), len(task.constraints)
        gap_db, margins_db = self.gap_db * (3 if program.ports > LARGE else 1), np.zeros(1 + limits)

        def propose(best: Standing) -> None:
            estimate = np.inf if best.excess_db else best.level_db
            task.propose(
                program.to_x(best.z), estimate, -np.inf if best.at_cap or best.excess_db else best.bound_db
            )

        for _ in range(3):
            best = Exchange(program, np.eye(1 + limits)[0], margins_db, gap_db).run(propose)
            task.proposal = None
            if best.excess_db:
                break
            task.report_bound(-np.inf if best.at_cap else best.bound_db)
            result = task.evaluate(program.to_x(best.z))
            if best.converged and best.at_cap:
                task.note(
                    "The level goes on falling as gain is given up, so there is no optimum to prove. This design loses "
                    "about 40 dB, the most that is allowed. A gain_loss goal sets a useful limit."
                )
            if not (best.converged and task.violation(result)[0]):
                return best.converged
            # `evaluate` is a little less exact than the program, and has the last word in the task.
            margins_db[1:] += 1.5 * np.maximum(result.constraints[0], 0)
        if not (limits and best.excess_db):
            return False
        roles = np.append(-1, np.ones(limits))
        least = Exchange(program, roles, margins_db, gap_db).run(
            lambda each: task.propose(program.to_x(each.z), np.inf, -np.inf)
        )
        task.proposal = None
        task.evaluate(program.to_x(least.z))
        if least.bound_db > 0:
            _name_conflict(
                task,
                dict(enumerate(least.pressures)),
                least.bound_db,
                ", short of losing 40 dB of gain" * least.at_cap,
            )
        return least.bound_db > 0

    def _by_cuts(self, task: antopt.Task) -> bool:
        from antopt_solvers.convex.cutting import refine

        x = task.space.sample(task.rng, 1)[0] if task.space.start is None else task.space.start
        start, limits = task.evaluate(x), set(range(1, len(task.constraints) + 1))
        if refine(task, x, {0}, min(start.objectives[0, 0], 0), self.gap_db, self.rounds):
            return True
        if (
            limits
            and (answer := refine(task, x, limits, 0, self.gap_db, self.rounds))
            and answer.bound_db > 0
        ):
            _name_conflict(task, answer.pressures, answer.bound_db)
            return True
        return False


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"convex": ConeProgram}

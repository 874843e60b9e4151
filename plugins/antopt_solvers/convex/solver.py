"""The optimum of a convex problem, and a proof of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

import antopt
from antopt_solvers import shared
from antopt_solvers.shared import Count, Positive

FEW, MOST_CUT = 40, 600  # variables, up to which Clarabel is the faster on cuts, and is of use at all
LARGE = 200  # ports
FORMS = {
    "interior": antopt.Conic,
    "clarabel": antopt.Convex,
    "quotients": antopt.Quasiconvex,
    "linear": antopt.Fractional,
}
CLOSE_DB = 0.05  # from its bound, a design from sampled ratios is done


def applies(subject: antopt.Problem | antopt.Task) -> bool:
    return (
        subject.offers(antopt.Conic)
        or (subject.space.size <= MOST_CUT and subject.offers(antopt.Convex))
        or subject.offers(antopt.Quasiconvex)
        or subject.offers(antopt.Fractional)
    )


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


def _note_cap(task: antopt.Task) -> None:
    task.bound = -np.inf  # an earlier one would not hold for designs past the cap
    task.note(
        "The level goes on improving as gain is given up, so there is no optimum to prove. This design loses "
        "about 40 dB, the most that is allowed. A gain_loss goal sets a useful limit."
    )


@dataclass(frozen=True)
class ConeProgram(shared.Wrapper):
    """The proved optimum, where positions are fixed and the goals are convex in the weights.

    It ends when its design is within `gap_db` of the bound, or four times that on over 200 ports. If the limits
    cannot all be met, it says which ones conflict. The `method` is `interior`, or up to `rounds` of cutting planes
    through `clarabel`; by default the faster, and then the other if that fails. Shaped beams on uniform lines take
    `linear` programs, and floors on symmetric tapers `quotients`.
    """

    gap_db: Positive = 0.002
    rounds: Count = 40
    method: Literal["interior", "clarabel", "quotients", "linear"] | None = None
    modules = (
        "antopt_solvers.convex.exchange",
        "antopt_solvers.convex.quotients",
        "clarabel",
        "scipy.optimize",
    )

    def skip(self, problem: antopt.Problem) -> str | None:
        if any(problem.offers(form) for name, form in FORMS.items() if self.method in (name, None)):
            return None
        return "needs fixed positions, and goals that are convex in the weights"

    def solve(self, task: antopt.Task) -> None:
        self.settles(task)

    def settles(self, task: antopt.Task) -> bool:
        """Solve, and tell whether the matter is settled: by an optimum, or by a proof that none exists."""
        if (task.offers(antopt.Conic) or task.offers(antopt.Fractional)) and (
            price := task.program_price()
        ) >= task.remaining:
            task.note(
                f"A proof costs {price} evaluations, one for each port, which the budget does not cover."
            )
            task.evaluate(task.space.lower if task.space.start is None else task.space.start)
            return False
        methods = {
            "interior": self._from_inside,
            "clarabel": self._by_cuts,
            "quotients": self._by_cuts,
            "linear": self._by_ratios,
        }
        names = [name for name, form in FORMS.items() if self.method in (name, None) and task.offers(form)]
        if task.space.size <= FEW and task.offers(antopt.Minimax):
            names.reverse()
        if any(methods[name](task) for name in names[: 1 if task.space.size > MOST_CUT else 2]):
            return True
        task.note("The cone program did not converge, so the optimum is not proved.")
        return False

    def _from_inside(self, task: antopt.Task) -> bool:
        from antopt_solvers.convex.exchange import Exchange, Standing

        program, limits = task.program(), len(task.constraints)
        gap_db, margins_db = self.gap_db * (4 if task.program_price() > LARGE else 1), np.zeros(1 + limits)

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
                _note_cap(task)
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

    def _by_ratios(self, task: antopt.Task) -> bool:
        from antopt_solvers.convex.fractional import MODEST, Search

        form, limits = task.fractions(), set(range(1, len(task.constraints) + 1))

        def deliver(search: Search) -> None:
            """The ratios are samples, so a design may be a little over its limits between them."""
            for _ in range(4):
                if not task.violation(result := task.evaluate(form.to_x(search.z)))[0]:
                    break
                search.tighten(np.maximum(2 * result.constraints[0] + 4e-5, 0))
                if not search.converges():
                    break

        if (search := Search(form, {0}, self.gap_db, task.check)).converges():
            task.report_bound(search.bound_db)
            deliver(search)
            if task.best and task.best.rank <= (0, search.bound_db + CLOSE_DB + self.gap_db):
                if search.at_cap:
                    _note_cap(task)
                return True
            if search.at_cap:
                task.bound = -np.inf
        elif (
            limits
            and (search := Search(form, limits, self.gap_db, task.check)).converges()
            and search.bound_db > 0
        ):
            task.evaluate(form.to_x(search.z))
            _name_conflict(task, search.pressures, search.bound_db)
            return True
        if (search := Search(form, {0}, self.gap_db, task.check, MODEST)).converges():
            deliver(search)
        return False

    def _by_cuts(self, task: antopt.Task) -> bool:
        from antopt_solvers.convex import cutting, quotients

        refine = cutting.refine if task.offers(antopt.Convex) else quotients.refine
        x = shared.first_point(task)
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

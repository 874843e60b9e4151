"""Koziel and Ogurtsov's method: a smart random search, then SQP on the minimax terms."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.local import sqp
from antopt_solvers.shared import Count


@dataclass(frozen=True)
class Minimax(shared.Wrapper):
    """Koziel's method: a narrowing random search, then SQP on the minimax terms, with derivatives.

    It repeats from random points until the budget is spent, or for `rounds` rounds.
    """

    samples: Annotated[int, Field(ge=0, le=1_000_000)] = 100
    iterations: Count = 300
    rounds: Count | None = None
    modules = ("scipy.optimize",)

    def skip(self, problem: antopt.Problem) -> str | None:
        if not (problem.offers(antopt.Minimax) or problem.offers(antopt.Differentiable)):
            return "needs derivatives"
        return shared.needs_real_variables(problem)

    def solve(self, task: antopt.Task) -> None:
        shared.restart(task, lambda unit: self._round(task, unit), self.rounds)

    def _round(self, task: antopt.Task, best: Array) -> None:
        loss = shared.penalised(task)
        least = loss(best)[0]
        for i in range(self.samples):
            share = 1 - i / self.samples  # it must fall, as the paper's text says; its formula has it rising
            trial = share * task.rng.random(len(best)) + (1 - share) * best
            if (value := loss(trial)[0]) < least:
                best, least = trial, value
        sqp.descend(task, task.space.from_unit(best), self.iterations)


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"minimax": Minimax}

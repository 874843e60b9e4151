"""The default solver. It chooses a strategy from what the problem offers, and never from its name."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import antopt
from antopt_solvers import shared
from antopt_solvers.auto import blackbox, broad, hopping, large, mixed, placing, rounding, tabu
from antopt_solvers.convex.solver import ConeProgram, applies
from antopt_solvers.epsilon import Epsilon
from antopt_solvers.local import switching

FEW = 20  # variables, for which SQP alone does as well
ROUGH_GAP_DB = 0.03  # for weights that are then rounded


def _strategy(task: antopt.Task) -> tuple[str, Callable[[antopt.Task], None]]:
    space = task.space
    if len(task.objectives) > 1:
        return "the epsilon-constraint method", Epsilon(blends=0.4).solve
    if not space.continuous and task.remaining > 3 * space.size and task.offers(antopt.Relaxable):
        return "tabu search from roundings of the continuous optimum", lambda own: rounding.search(
            own, partial(_search, gap_db=ROUGH_GAP_DB)
        )
    if task.offers(antopt.Steppable):
        return "tabu search over all moves at once", switching.search
    if space.discrete.all():
        return "tabu search", tabu.search
    if not task.offers(antopt.Differentiable) and not task.offers(antopt.Minimax):
        return "quadratic models, then CMA-ES and differential evolution", blackbox.search
    if not space.continuous:
        return "tabu search and gradient descent in turn", mixed.search
    if broad.fits(task):
        return "descents on soft extremes, from defocused beams", broad.search
    if task.offers(antopt.Placeable) and space.size > FEW:
        return "p-norm descents on the positions, from density tapers", placing.search
    if large.is_large(task):
        return "basin hopping over smoothed gradient descent", large.search
    return "basin hopping over minimax SQP", hopping.search


def _search(task: antopt.Task, gap_db: float = ConeProgram.gap_db) -> None:
    if len(task.objectives) == 1 and applies(task):
        task.note(f"auto chose {'linear' if task.offers(antopt.Fractional) else 'cone'} programming.")
        if ConeProgram(gap_db).settles(task):
            return
    name, search = _strategy(task)
    task.note(f"auto chose {name}.")
    with shared.quietly():
        search(task)


@dataclass(frozen=True)
class Auto:
    """Chooses a method from what the problem offers, and proves the optimum where it can."""

    fronts: ClassVar[bool] = True
    revision: ClassVar[int] = 3

    def prepare(self, problem: antopt.Problem | None = None) -> None:
        """Only what the problem's strategy needs: cma alone takes a second to import."""
        modules = ["scipy.optimize"]
        if (
            problem is None
            or applies(problem)
            or problem.offers(antopt.Reweighable)
            or problem.offers(antopt.Relaxable)
        ):
            modules += ConeProgram.modules
        if problem is None or len(problem.objectives) > 1:
            modules += ["moocore"]
        if problem is None or not (problem.offers(antopt.Steppable) or problem.offers(antopt.Differentiable)):
            modules += ["cma"]
        if problem:
            problem.offers(antopt.Placeable), problem.offers(antopt.Smoothable)  # which loads their kernels
        for module in modules:
            importlib.import_module(module)

    def solve(self, task: antopt.Task) -> None:
        task.break_ties(
            _search, then=lambda tied: ConeProgram().solve(tied) if applies(tied) else _search(tied)
        )


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"auto": Auto}

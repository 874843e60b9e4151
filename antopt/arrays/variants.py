"""An array problem restated: with other objectives, or with allowances for errors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from antopt.arrays.caution import Caution
from antopt.arrays.goals import Goal, maximize, minimize
from antopt.core.calibration import ROUNDS
from antopt.core.errors import InputError, unknown
from antopt.core.problem import Reference
from antopt.core.space import Array
from antopt.core.specs import with_setting

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem

P = TypeVar("P", bound="ArrayProblem")


def cautious(problem: P, caution: Caution, goals: Sequence[Goal] = (), start: Array | None = None) -> P:
    """By default with the first estimate of the allowances."""
    space = problem.space if start is None else problem.space.within(start)
    other, nominal = problem.variant(goals=goals or caution.first_goals(), space=space), caution.nominal
    other.caution, other.errors, other.metrics = caution, caution.errors, nominal.metrics
    other.budget = nominal.budget + ROUNDS * caution.trials
    other.reference = replace(nominal.reference, paper=None, known=None, front=None, ranked=False)
    return other


def _reframed(problem: P, names: Sequence[str]) -> P:
    measures = problem.metrics | {goal.name: goal.measure for goal in problem.goals}
    for name in names:
        if name not in measures:
            raise unknown("measure", name, measures)
    if len(set(names)) < len(names) or len(names) > 3:
        raise InputError("Choose up to three different measures as the objectives.")
    signs = {goal.name: goal.sign for goal in problem.goals}
    raised = {name: signs[name] < 0 if name in signs else measures[name].higher_is_better for name in names}
    goals = [(maximize if raised[name] else minimize)(name, measures[name]) for name in names]
    other = problem.variant(
        goals=goals + [g for g in problem.goals if g.limit is not None and g.name not in names]
    )
    other.metrics, other.reference = measures, Reference(design=problem.reference.design)
    return other


def with_objectives(problem: P, names: Sequence[str]) -> P:
    if caution := problem.caution:
        other = cautious(problem, Caution(_reframed(caution.nominal, names), caution.errors))
    else:
        other = _reframed(problem, names)
    if problem.spec:
        other.spec = with_setting(problem.spec, "objectives", "+".join(names))
        other.parameters = {**problem.parameters, "objectives": "+".join(names)}
    return other

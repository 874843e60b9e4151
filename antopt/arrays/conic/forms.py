"""Which convex forms a problem has, and the forms themselves."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from antopt.arrays.conic.autocorrelation import fractions
from antopt.arrays.conic.dense_form import WeightSpace
from antopt.arrays.conic.program import ArrayProgram
from antopt.arrays.conic.statement import NotConic
from antopt.core.capabilities import ConeForm, Convex, Quasiconvex
from antopt.core.programs import Conic, Fractional, Program, Reweighable
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem

FORMS = (Conic, Reweighable, Fractional, Convex, Quasiconvex)


class Forms:
    """`plain` says that the problem is evaluated by its goals alone, as a subclass's may not be."""

    def __init__(self, problem: "ArrayProblem", plain: bool) -> None:
        self._problem, self._plain = problem, plain

    def has(self, form: type) -> bool:
        problem = self._problem
        if problem.own_case.split or not problem.space.continuous:
            return False
        if form is Convex:
            return self._weight_space.fits(problem.goals)
        if form is Quasiconvex:
            return self._plain and self._is_quasiconvex
        if form is Fractional:
            return self._plain and not self.has(Conic) and self._is_fractional
        return self._plain and problem.setup.moving == (form is Reweighable) and self._is_conic

    def cone_form(self, x: Array, first: bool) -> ConeForm:
        problem = self._problem
        # With the referee's samples, so that the bound is a bound on what the referee reports.
        beam = problem.model(*problem.variables.decode(x[None]), replace(problem.setup, exact=True))
        return self._weight_space.form(problem.goals, beam, first)

    def program_at(self, x: Array, outputs: Sequence[tuple[int, float]]) -> Program:
        problem, variables = self._problem, self._problem.variables
        goals = [(problem.goals[index], offset_db) for index, offset_db in outputs]
        return ArrayProgram(variables, problem.model, goals, len(problem.goals) == 1, x[variables.slices[0]])

    @cached_property
    def _weight_space(self) -> WeightSpace:
        problem = self._problem
        return WeightSpace(problem.variables, problem.model, replace(problem.setup, exact=True))

    @cached_property
    def _is_quasiconvex(self) -> bool:
        return self._weight_space.fits_as_quotients(self._problem.goals)

    @cached_property
    def _is_conic(self) -> bool:
        # The start's geometry may be convex by its symmetry alone.
        anywhere = self._problem.space.sample(np.random.default_rng(0), 1)[0]
        try:
            self.program_at(anywhere, [(index, 0.0) for index in range(len(self._problem.goals))])
        except NotConic:
            return False
        return True

    @cached_property
    def _is_fractional(self) -> bool:
        try:
            fractions(self._problem.variables, self._problem.model, self._problem.goals, per_lobe=1)
        except NotConic:
            return False
        return True

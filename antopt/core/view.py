"""A task's problem as a subtask sees it: one objective, further limits, and a smaller box."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from antopt.core.capabilities import (
    Blocks,
    ConeForm,
    Convex,
    Differentiable,
    Gradient,
    Minimax,
    Quasiconvex,
    Separable,
    Smoothable,
    Terms,
    scaled,
)
from antopt.core.moves import Draftable, Moves, Steppable, Stepper
from antopt.core.problem import Constraint, Evaluation, Objective, Problem
from antopt.core.programs import Conic, Fractional, Fractions, Program, Reweighable
from antopt.core.space import Array, Space

if TYPE_CHECKING:
    from antopt.core.task import Task


class View(Problem):
    """Minimises a weighted sum of the task's objectives. Every call goes through the task, and is counted."""

    def __init__(self, task: "Task", space: Space, weights: Array, limits: Mapping[int, float]) -> None:
        self.task, self.space = task, space
        count, own = len(task.objectives), len(task.constraints)
        self.objectives = [Objective()]
        self.constraints = [*task.constraints]
        for index, limit in limits.items():
            objective = task.objectives[index]
            tolerance = 0.01 if objective.unit.startswith("dB") else 1e-3 * max(abs(limit), 1e-3)
            self.constraints.append(Constraint(f"{objective.name} limit", objective.unit, tolerance))
        # This view's outputs are mix @ (the task's outputs) + offsets.
        picks = np.eye(count + own)
        self._mix = np.vstack([weights @ picks[:count], picks[count:], picks[list(limits)]])
        self._offsets = np.concatenate([np.zeros(1 + own), [-limit for limit in limits.values()]])

    def offers(self, capability: type) -> bool:
        box, whole = self.space, self.task.space
        same_box = np.array_equal([box.lower, box.upper], [whole.lower, whole.upper])
        if capability in (Convex, Quasiconvex, Conic, Fractional, Reweighable):
            fits = (same_box and self.task.offers(capability)) or (
                capability is Conic and self._holds_geometry
            )
            return fits and sorted(self._mix[0][self._mix[0] != 0]) == [1]
        if capability in (Steppable, Draftable):
            return same_box and self.task.offers(capability)
        return capability in (Differentiable, Minimax, Separable, Smoothable) and self.task.offers(capability)

    @cached_property
    def _holds_geometry(self) -> bool:
        """The box fixes all the geometry of a `Reweighable` problem, and leaves all else free."""
        if not self.task.offers(Reweighable):
            return False
        widths = self.task.space.upper - self.task.space.lower
        widths[self.blocks().geometry] = 0
        return np.array_equal(self.space.upper - self.space.lower, widths)

    def evaluate(self, X: Array) -> Evaluation:
        result = self.task.evaluate(X)
        values = np.hstack([result.objectives, result.constraints]) @ self._mix.T + self._offsets
        return Evaluation(values[:, :1], values[:, 1:])

    def blocks(self) -> Blocks:
        return self.task.blocks()

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        return self.task.relocate(x)

    def draft(self, depth: float, rng: np.random.Generator) -> Array:
        return self.task.draft(depth)

    def stepper(self, x: Array) -> Stepper:
        def mixed(x: Array, sharpness: float, memory: bool) -> Moves:
            whole, mix = self.task.moves(x, sharpness, memory), self._mix
            return replace(
                whole,
                values=mix @ whole.values + self._offsets,
                smoothed=mix @ whole.smoothed + self._offsets,
                changes=mix @ whole.changes,
                counts=np.abs(mix) @ ~whole.counts == 0,
                jointly=lambda chosen: np.tensordot(mix, whole.jointly(chosen), 1),
            )

        return mixed

    def _mixed(self, whole: Gradient) -> Gradient:
        return Gradient(self._mix @ whole.values + self._offsets, self._mix @ whole.jacobian)

    def gradient(self, x: Array) -> Gradient:
        return self._mixed(self.task.gradient(x))

    def smoothed(self, x: Array, sharpness: float) -> Gradient:
        return self._mixed(self.task.smoothed(x, sharpness))

    def terms(self, x: Array) -> list[Terms]:
        groups = self.task.terms(x)
        result = []
        for output, row in enumerate(self._mix):
            parts = [part for g in groups if row[g.output] for part in scaled([g], row[g.output])]
            result += [replace(part, output=output) for part in scaled(parts, 1, self._offsets[output])]
        return result

    def cone_form(self, x: Array, first: bool) -> ConeForm:
        return self._mixed_form(self.task.cone_form(x, first))

    def quotient_form(self, x: Array, first: bool) -> ConeForm:
        return self._mixed_form(self.task.quotient_form(x, first))

    def _mixed_form(self, form: ConeForm) -> ConeForm:
        norms = [
            replace(each, output=output, offset_db=each.offset_db + self._offsets[output])
            for output, row in enumerate(self._mix)
            for each in form.norms
            if row[each.output]
        ]
        return replace(form, norms=norms)

    def fractions(self) -> Fractions:
        form = self.task.fractions()
        ratios = [
            replace(each, output=output, above=each.above * 10 ** (self._offsets[output] / 10))
            for output, row in enumerate(self._mix)
            for each in form.ratios
            if row[each.output]
        ]
        return replace(form, ratios=ratios)

    def program(self, outputs: Sequence[tuple[int, float]]) -> Program:
        return self.program_at(self.space.lower if self._holds_geometry else None, outputs)

    def program_at(self, x: Array | None, outputs: Sequence[tuple[int, float]]) -> Program:
        return self.task.program(
            [(int(self._mix[i].argmax()), offset + self._offsets[i]) for i, offset in outputs], x
        )

    def program_price(self) -> int:
        return self.task.program_price()

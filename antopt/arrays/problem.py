"""An array problem: a model, variables and goals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays import designs
from antopt.arrays.beam import Beam, Model, Setup, compiled
from antopt.arrays.blocks import Block
from antopt.arrays.goals import Goal
from antopt.arrays.layouts import Layout
from antopt.arrays.measures import Measure, scaled
from antopt.arrays.variables import Variables
from antopt.core.capabilities import Gradient, Terms, collapse
from antopt.core.errors import InputError
from antopt.core.problem import Evaluation, Problem, Reference, Score
from antopt.core.space import Array

WORST = 300.0  # every output of a design with no field in the look direction
NO_FIELD = 1e-24


class ArrayProblem(Problem):
    """Meet `goals` by moving the `layout` and changing `amplitudes` and `phases`.

    `look` is the beam direction as a unit vector. `metrics` are reported, and play no part in the search.
    """

    def __init__(
        self,
        *,
        layout: Layout,
        look: Array,
        goals: Sequence[Goal],
        amplitudes: Block | None = None,
        phases: Block | None = None,
        model: Model = Beam,
        metrics: Mapping[str, Measure] | None = None,
        reference: Reference | None = None,
    ) -> None:
        compiled()  # now, so that it is on no run's clock
        self.variables = Variables(layout, amplitudes, phases, look)
        self.space = self.variables.space
        self.model, self.metrics = model, dict(metrics or {})
        self.setup = Setup(look, layout.extent, layout.on_axis, self.variables.real)
        self.goals = sorted(goals, key=lambda goal: goal.limit is not None)
        self.objectives = [goal.objective() for goal in self.goals if goal.limit is None]
        self.constraints = [goal.constraint() for goal in self.goals if goal.limit is not None]
        self.reference = reference or Reference()

    @property
    def start(self) -> Array:
        """The starting point, which an array problem always has."""
        return np.asarray(self.space.start)

    def beam(self, X: Array) -> Beam:
        """What the designs X radiate."""
        return self.model(*self.variables.decode(X), self.setup, partial(self.variables.pull, X[0]))

    def _outputs(self, beam: Beam) -> Array:
        values = np.empty((len(beam), len(self.goals)))
        for column, goal in enumerate(self.goals):
            values[:, column] = goal.sign * goal.measure.values(beam) + goal.offset
        values[beam.look_intensity < NO_FIELD] = WORST
        return values

    def evaluate(self, X: Array) -> Evaluation:
        values = self._outputs(self.beam(np.array(X, dtype=float, ndmin=2, copy=None)))
        return Evaluation(values[:, : len(self.objectives)], values[:, len(self.objectives) :])

    def terms(self, x: Array) -> list[Terms]:
        beam = self.beam(np.asarray(x, dtype=float)[None])
        if beam.look_intensity[0] < NO_FIELD:
            return self._worst_terms()
        return [
            replace(group, output=output)
            for output, goal in enumerate(self.goals)
            for group in scaled(goal.measure.terms(beam), goal.sign, goal.offset)
        ]

    def _worst_terms(self) -> list[Terms]:
        """Flat terms, laid out as at the start, that add up to the worst value."""
        groups = self.terms(self.start)
        outputs = [group.output for group in groups]
        flat = []
        for group in groups:
            share = WORST / outputs.count(group.output)
            values = np.full_like(group.values, 10 ** (share / 20) if group.decibels else share)
            flat.append(replace(group, values=values, jacobian=np.zeros_like(group.jacobian)))
        return flat

    def gradient(self, x: Array) -> Gradient:
        return collapse(self.terms(x), len(self.goals))

    def score(self, x: ArrayLike) -> Score:
        point = self.point(x)
        positions, weights = self.variables.decode(point[None])
        return self._referee(*designs.unpack(designs.design(positions[0], weights[0])), point, [])

    def score_design(self, design: dict[str, Any]) -> Score:
        positions, weights = designs.unpack(design)
        if len(weights) != self.variables.count:
            raise InputError(
                f"The design has {len(weights)} elements, but the problem has {self.variables.count}."
            )
        if self.setup.on_axis:
            template = self.variables.decode(self.space.lower[None])[0][0]
            positions, weights = designs.aligned(positions, weights, template)
        weights = weights / (np.abs(weights).max() or 1)
        x, faults = self.variables.encode(positions, weights)
        return self._referee(positions, weights, None if faults else x, faults)

    def _referee(self, positions: Array, weights: Array, x: Array | None, faults: list[str]) -> Score:
        """Score a design as it stands, assuming nothing about it."""
        extent = max(self.setup.extent, float(np.linalg.norm(np.ptp(positions, axis=0))))
        setup = Setup(self.setup.look, extent, on_axis=not positions[:, 1:].any(), exact=True)
        beam = self.model(positions[None].copy(), weights[None].copy(), setup, _no_slopes)
        if beam.look_intensity[0] < NO_FIELD:
            faults, metrics = [*faults, "there is no field in the look direction"], {}
        else:
            metrics = {name: measure.values(beam)[0] for name, measure in self.metrics.items()}
        design = designs.design(positions, weights)
        return self.verdict(self._outputs(beam)[0], x, metrics=metrics, design=design, broken=faults)


def _no_slopes(by_weights: Array | None, by_positions: Array | None) -> Array:
    raise NotImplementedError("The referee takes no derivatives.")

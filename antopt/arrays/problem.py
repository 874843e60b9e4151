"""An array problem: a model, variables and goals."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays import designs
from antopt.arrays.beam import Beam, Model, Setup, compiled
from antopt.arrays.blocks import Block
from antopt.arrays.goals import Goal
from antopt.arrays.layouts import Layout
from antopt.arrays.measures import Measure
from antopt.arrays.regions import Arc, Plane
from antopt.arrays.variables import Variables
from antopt.core.capabilities import Differentiable, Gradient, Minimax, Terms, collapse
from antopt.core.errors import InputError
from antopt.core.problem import Evaluation, Problem, Reference, Score
from antopt.core.space import Array, Space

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
        model: Model | None = None,
        metrics: Mapping[str, Measure] | None = None,
        reference: Reference | None = None,
    ) -> None:
        compiled()  # now, so that it is on no run's clock
        self.variables = Variables(layout, amplitudes, phases, look)
        self.space = self.variables.space
        self.model, self.metrics = model or Model(), dict(metrics or {})
        self.setup = Setup(look, layout.extent, layout.on_axis, self.variables.real)
        self.reference = reference or Reference()
        self._set_goals(goals)

    def _set_goals(self, goals: Sequence[Goal]) -> None:
        self.goals = sorted(goals, key=lambda goal: goal.limit is not None)
        self.objectives = [goal.objective() for goal in self.goals if goal.limit is None]
        self.constraints = [goal.constraint() for goal in self.goals if goal.limit is not None]

    def variant(
        self, *, model: Model | None = None, goals: Sequence[Goal] | None = None, space: Space | None = None
    ) -> Self:
        """The same variables under another model, other goals, or another box and start. It has no metrics."""
        other = copy.copy(self)
        other.model, other.space = model or self.model, space or self.space
        other.metrics, other.reference = {}, Reference()
        other._set_goals(goals or self.goals)
        return other

    @property
    def cut(self) -> Plane | None:
        """The plane that the goals look at, if they look at one."""
        arcs = [region for goal in self.goals for region in goal.measure.regions if isinstance(region, Arc)]
        return arcs[0].plane if arcs else None

    def offers(self, capability: type) -> bool:
        if capability in (Differentiable, Minimax):
            return self.model.differentiable and all(goal.measure.differentiable for goal in self.goals)
        return super().offers(capability)

    def measure(self, x: Array, probes: Array) -> Array:
        """Each port's embedded pattern in the directions `probes`, (d, polarisations, ports), about the origin."""
        positions, _ = self.variables.decode(x[None])
        units = np.eye(self.variables.count, dtype=complex)[self.model.ports(self.variables.count)]
        beam = self.model(np.repeat(positions, len(units), axis=0), units, self.setup)
        return np.moveaxis(beam.field(probes), 0, 2)

    def blueprint(self) -> Self:
        """The variables and the goals, with elements that know nothing of their coupling."""
        return self.variant(model=self.model.uncoupled())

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
            values[:, column] = goal.values(beam)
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
            for group in goal.terms(beam)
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
        template = self.variables.decode(self.start[None])[0][0]
        if self.setup.on_axis:
            positions, weights = designs.aligned(positions, weights, template)
        weights = weights / (np.abs(weights).max() or 1)
        x, faults = self.variables.encode(positions, weights)
        return self._referee(positions, weights, None if faults else x, faults)

    def _referee(self, positions: Array, weights: Array, x: Array | None, faults: list[str]) -> Score:
        """Score a design as it stands, assuming nothing about it."""
        extent = max(self.setup.extent, float(np.linalg.norm(np.ptp(positions, axis=0))))
        setup = Setup(self.setup.look, extent, on_axis=not positions[:, 1:].any(), exact=True)
        beam = self.model(positions[None].copy(), weights[None].copy(), setup)
        if beam.look_intensity[0] < NO_FIELD:
            faults, metrics = [*faults, "there is no field in the look direction"], {}
        else:
            metrics = {name: measure.values(beam)[0] for name, measure in self.metrics.items()}
        design = designs.design(positions, weights) | beam.details()
        return self.verdict(self._outputs(beam)[0], x, metrics=metrics, design=design, broken=faults)

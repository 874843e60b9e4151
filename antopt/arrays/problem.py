"""An array problem: a model, variables and goals."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays import designs, exports
from antopt.arrays.beam import Beam, Model, Setup
from antopt.arrays.blocks import Block
from antopt.arrays.cases import Worst
from antopt.arrays.compiled import compiled
from antopt.arrays.convex import WeightSpace
from antopt.arrays.dipoles import WireBeam
from antopt.arrays.drawing import draw
from antopt.arrays.goals import Goal, maximize, minimize
from antopt.arrays.layouts import Layout
from antopt.arrays.measures import Measure
from antopt.arrays.ports import scan_impedances
from antopt.arrays.regions import Arc, Directions, Plane
from antopt.arrays.variables import Variables
from antopt.core.capabilities import (
    Blocks,
    ConeForm,
    Convex,
    Differentiable,
    Gradient,
    Measurable,
    Minimax,
    Smoothable,
    Terms,
)
from antopt.core.errors import InputError, unknown
from antopt.core.figures import Figure
from antopt.core.problem import Evaluation, Problem, Reference, Score
from antopt.core.space import Array, Space

WORST = 300.0  # every output of a design with no field in the look direction
NO_FIELD = 1e-24


class ArrayProblem(Problem):
    """Meet `goals` by moving the `layout` and changing `amplitudes` and `phases`.

    `look` is the beam direction as a unit vector. `metrics` are reported, and play no part in the search.
    """

    wavelength_m: float | None = None
    errors: tuple[float, float] | None = None
    """The amplitude error in dB and the phase error in degrees that designs are reported under."""
    scattering: tuple[Array, float] | None = None
    """The ports' S matrix and its reference in ohms, from which records get the scan impedances."""
    given_cut: Arc | None = None
    """The plane and the angles that the problem is about, where its goals might not tell."""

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
        self.setup = Setup(
            look,
            layout.extent,
            layout.on_axis,
            self.variables.real,
            flat=layout.flat,
            moving=bool(layout.names),
        )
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
        vars(other).pop("_weight_space", None)
        other.model, other.space = model or self.model, space or self.space
        other.metrics, other.reference = {}, Reference()
        other._set_goals(goals or self.goals)
        return other

    @property
    def _arcs(self) -> list[Arc]:
        """The arcs of the goals, or else of the metrics, that share the first one's plane."""
        if self.given_cut:
            return [self.given_cut]
        for measures in ([goal.measure for goal in self.goals], self.metrics.values()):
            if regions := [region for measure in measures for region in measure.regions]:
                flat = all(isinstance(region, Arc | Directions) and region.steady for region in regions)
                arcs = [
                    region
                    for region in regions
                    if flat and isinstance(region, Arc) and not any(region.plane.centre)
                ]
                return [arc for arc in arcs if arc.plane == arcs[0].plane]
        return []

    @property
    def cut(self) -> Plane | None:
        """The plane that the goals look at, if they look at one."""
        return self._arcs[0].plane if self._arcs else None

    def offers(self, capability: type) -> bool:
        if capability is Convex:
            return self.space.continuous and self._weight_space.fits(self.goals)
        if capability is Measurable:
            worsts = [goal.measure for goal in self.goals if isinstance(goal.measure, Worst)]
            return all(case.shares_model for worst in worsts for case, _ in worst.parts)
        if capability is Minimax and not all(r.steady for goal in self.goals for r in goal.measure.regions):
            return False
        if capability in (Differentiable, Minimax, Smoothable):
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
        return self.model(*self.variables.decode(X), self.setup, self.variables.puller(X[0]))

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
        return self.smoothed(x, np.inf)

    def smoothed(self, x: Array, sharpness: float) -> Gradient:
        beam = self.beam(np.asarray(x, dtype=float)[None])
        if beam.look_intensity[0] < NO_FIELD:
            return Gradient(np.full(len(self.goals), WORST), np.zeros((len(self.goals), len(x))))
        values, slopes = zip(*(goal.soft(beam, sharpness) for goal in self.goals), strict=True)
        return Gradient(np.array(values), np.vstack(slopes))

    @cached_property
    def _weight_space(self) -> WeightSpace:
        return WeightSpace(self.variables, self.model, replace(self.setup, exact=True))

    def cone_form(self, x: Array, first: bool) -> ConeForm:
        # With the referee's samples, so that the bound is a bound on what the referee reports.
        beam = self.model(*self.variables.decode(x[None]), replace(self.setup, exact=True))
        return self._weight_space.form(self.goals, beam, first)

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        part, moved = self.variables.slices[0], x.copy()
        moved[part] = self.variables.layout.relocate(x[part], rng)
        return moved

    def blocks(self) -> Blocks:
        return Blocks(*(np.arange(self.space.size)[part] for part in self.variables.slices))

    def with_objectives(self, names: Sequence[str]) -> Self:
        """Each measure goes in its natural direction. Limits stay, but for those on the chosen measures."""
        measures = self.metrics | {goal.name: goal.measure for goal in self.goals}
        for name in names:
            if name not in measures:
                raise unknown("measure", name, measures)
        if len(set(names)) < len(names) or len(names) > 3:
            raise InputError("Choose up to three different measures as the objectives.")
        signs = {goal.name: goal.sign for goal in self.goals}
        raised = {
            name: signs[name] < 0 if name in signs else measures[name].higher_is_better for name in names
        }
        goals = [(maximize if raised[name] else minimize)(name, measures[name]) for name in names]
        other = self.variant(
            goals=goals + [g for g in self.goals if g.limit is not None and g.name not in names]
        )
        other.metrics, other.reference = measures, Reference(design=self.reference.design)
        return other

    def figures(self, x: Array) -> list[Figure]:
        return draw(self.beam(self.point(x)[None]), self.goals, self._arcs)

    def exports(self, x: Array) -> dict[str, str]:
        beam = self.beam(self.point(x)[None])
        files = {"pattern.csv": exports.pattern_csv(self.figures(x)[0])}
        if self.wavelength_m:
            files["elements_mm.csv"] = exports.elements_csv(beam, self.wavelength_m)
        if isinstance(beam, WireBeam):
            files["array.nec"] = exports.nec_deck(beam, self.wavelength_m or 1.0)
        return files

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
        weights = weights / (np.abs(weights).max() or 1)
        template = self.variables.decode(self.start[None])[0][0]
        positions = template if self.variables.layout.nominal else positions
        x, faults = self.variables.encode(positions, weights)
        if faults:
            positions, weights = designs.aligned(positions, weights, template, self.setup.on_axis)
            x, faults = self.variables.encode(positions, weights)
        return self._referee(positions, weights, None if faults else x, faults)

    def _referee(self, positions: Array, weights: Array, x: Array | None, faults: list[str]) -> Score:
        """Score a design as it stands, assuming nothing about it."""
        extent = max(self.setup.extent, float(np.linalg.norm(np.ptp(positions, axis=0))))
        setup = Setup(
            self.setup.look,
            extent,
            on_axis=not positions[:, 1:].any(),
            flat=not positions[:, 2].any(),
            exact=True,
        )
        beam = self.model(positions[None].copy(), weights[None].copy(), setup)
        if beam.look_intensity[0] < NO_FIELD:
            faults, metrics = [*faults, "there is no field in the look direction"], {}
        else:
            metrics = {name: measure.values(beam)[0] for name, measure in self.metrics.items()}
        design = designs.design(positions, weights) | beam.details()
        if self.scattering:
            design["scan_impedances_ohm"] = scan_impedances(weights, *self.scattering)
        return self.verdict(self._outputs(beam)[0], x, metrics=metrics, design=design, broken=faults)

"""An array problem: a model, variables and goals."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays import exports, referee, relaxation, ties, tolerances, variants
from antopt.arrays.caution import Caution
from antopt.arrays.conic.autocorrelation import fractions
from antopt.arrays.conic.forms import FORMS, Forms
from antopt.arrays.drawing import draw
from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.goals import NO_FIELD, WORST, Goal, outputs, terms_of, worst_terms
from antopt.arrays.measures.measure import Measure
from antopt.arrays.measures.worst import Case, Worst
from antopt.arrays.models.model import Model
from antopt.arrays.regions.cuts import Arc, Plane, arcs_in_one_plane
from antopt.arrays.regions.sidelobes import past_first_null
from antopt.arrays.shortcuts import Shortcuts
from antopt.arrays.variables.blocks import Block
from antopt.arrays.variables.feed import Feed
from antopt.arrays.variables.layouts import Layout
from antopt.arrays.variables.mapping import Variables
from antopt.arrays.variables.states import States
from antopt.arrays.views import HIGHEST_SIDELOBE, View, highest_sidelobe, natural_view
from antopt.core.calibration import Calibrated, Calibration
from antopt.core.capabilities import (
    Blocks,
    ConeForm,
    Differentiable,
    Gradient,
    Measurable,
    Minimax,
    Smoothable,
    Terms,
)
from antopt.core.figures import Figure
from antopt.core.moves import Draftable, Placeable, Placement, Steppable, Stepper
from antopt.core.problem import Evaluation, Problem, Reference, Score
from antopt.core.programs import Conic, Fractions, Program
from antopt.core.relaxing import Relaxable
from antopt.core.space import Array, Space


class ArrayProblem(Problem):
    """Meet `goals` by moving the `layout` and changing `amplitudes` and `phases`.

    `look` is the beam direction as a unit vector. `metrics` are reported, and play no part in the search.
    `cut` is the arc that the problem is about, where its goals might not tell, and `views` are the cases and
    the directions in which the referee looks for lobes. `errors` are those of amplitude in dB and of
    phase in degrees that designs are reported under. From `scattering`, the ports' S matrix and its
    reference in ohms, records get the scan impedances. `normals` are only recorded.
    """

    given_cut: Arc | None = None
    wavelength_m: float | None = None
    errors: tuple[float, float] | None = None
    scattering: tuple[Array, Array | float] | None = None
    caution: Caution | None = None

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
        cut: Arc | None = None,
        views: Sequence[View] = (),
        revision: int | None = None,
        wavelength_m: float | None = None,
        errors: tuple[float, float] | None = None,
        scattering: tuple[Array, Array | float] | None = None,
        inputs: Mapping[str, str] | None = None,
        notes: Sequence[str] = (),
        feed: Feed | None = None,
        normals: Array | None = None,
    ) -> None:
        compiled()  # now, so that it is on no run's clock
        self.variables = Variables(layout, amplitudes, phases, look, feed)
        self.space, self.setup = self.variables.space, self.variables.setup
        self.given_normals = normals
        self.model, self.metrics = model or Model(), dict(metrics or {})
        self.reference = reference or Reference()
        # What is not given is left to the class, where a subclass may have set it.
        given = {"given_cut": cut, "wavelength_m": wavelength_m, "errors": errors, "scattering": scattering}
        vars(self).update(
            {k: v for k, v in (given | {"inputs": inputs, "notes": notes, "revision": revision}).items() if v}
        )
        self._set_goals(goals)
        self.budget = max(self.budget, 3 * self.variables.active)  # so that no convex solve is cut short
        own = Case(self.model, look, shares_model=True)
        self.views = list(views) or [(own, past_first_null(natural_view(self.model, self.setup, self._arcs)))]
        self.metrics.setdefault(HIGHEST_SIDELOBE, highest_sidelobe(self.views))

    @property
    def own_case(self) -> Case:
        """The design's own beam direction and frequency."""
        return self.views[0][0]

    @property
    def without_allowances(self) -> "ArrayProblem | None":
        """If the goals have allowances for errors, the problem without them, which scores and draws the designs."""
        return self.caution.nominal if self.caution else None

    def _set_goals(self, goals: Sequence[Goal]) -> None:
        self.goals = sorted(goals, key=lambda goal: goal.limit is not None)
        self.objectives = [goal.objective() for goal in self.goals if goal.limit is None]
        self.constraints = [goal.constraint() for goal in self.goals if goal.limit is not None]

    def variant(
        self, *, model: Model | None = None, goals: Sequence[Goal] | None = None, space: Space | None = None
    ) -> Self:
        """The same variables under another model, other goals, or another box and start. It has no metrics."""
        other = copy.copy(self)
        for name, member in vars(ArrayProblem).items():
            if isinstance(member, cached_property):
                vars(other).pop(name, None)
        other.model, other.space = model or self.model, space or self.space
        other.metrics, other.reference, other.spec, other.caution = {}, Reference(), "", None
        other._set_goals(goals or self.goals)
        return other

    @property
    def _arcs(self) -> list[Arc]:
        """The arcs of the goals, or else of the metrics, that share the first one's plane."""
        if self.given_cut:
            return [self.given_cut]
        regions = [region for goal in self.goals for region in goal.measure.regions]
        metrics = [metric for name, metric in self.metrics.items() if name != HIGHEST_SIDELOBE]
        regions = regions or [region for metric in metrics for region in metric.regions]
        return arcs_in_one_plane([getattr(region, "view", region) for region in regions])

    @property
    def cut(self) -> Plane | None:
        """The plane that the goals look at, if they look at one."""
        return self._arcs[0].plane if self._arcs else None

    @property
    def _is_plain(self) -> bool:
        """Shortcuts follow the goals, and would miss whatever a subclass's `evaluate` adds."""
        return type(self).evaluate is ArrayProblem.evaluate

    def offers(self, capability: type) -> bool:
        if capability in FORMS:
            return self._forms.has(capability)
        if capability is Calibrated:
            return self.caution is not None
        if capability is Relaxable:
            return relaxation.is_worthwhile(self)
        if capability is Steppable:
            return self._is_plain and self._shortcuts.has_moves
        if capability is Placeable:
            return self._is_plain and bool(self._shortcuts.placement(self.start))
        if capability is Draftable:
            return bool(self._shortcuts.drafters)
        if capability is Measurable:
            worsts = [goal.measure for goal in self.goals if isinstance(goal.measure, Worst)]
            shared = all(case.shares_model for worst in worsts for case, _ in worst.parts)
            return shared and not (self.caution or self.own_case.split)
        if capability is Minimax and not all(r.steady for goal in self.goals for r in goal.measure.regions):
            return False
        if capability is Smoothable and not self.offers(Conic):
            self._shortcuts.load_kernels()  # solvers ask before their clock starts
        if capability in (Differentiable, Minimax, Smoothable):
            has_slopes = self.model.differentiable and not isinstance(self.variables.phases, States)
            return has_slopes and all(goal.measure.differentiable for goal in self.goals)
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
        return self.own_case.aimed(
            self.model(*self.variables.decode(X), self.setup, self.variables.puller(X[0]))
        )

    def evaluate(self, X: Array) -> Evaluation:
        X = np.array(X, dtype=float, ndmin=2, copy=None)
        if self.own_case.split:
            values = np.vstack([outputs(self.goals, self.beam(x[None])) for x in X])
        else:
            values = outputs(self.goals, self.beam(X))
        return Evaluation(values[:, : len(self.objectives)], values[:, len(self.objectives) :])

    def terms(self, x: Array) -> list[Terms]:
        beam = self.beam(np.asarray(x, dtype=float)[None])
        if beam.look_intensity[0] < NO_FIELD:
            anywhere = self.beam(self.space.sample(np.random.default_rng(0), 1))
            with np.errstate(all="ignore"):
                return worst_terms(terms_of(self.goals, anywhere))
        return terms_of(self.goals, beam)

    def gradient(self, x: Array) -> Gradient:
        return self.smoothed(x, np.inf)

    def smoothed(self, x: Array, sharpness: float) -> Gradient:
        beam = self.beam(np.asarray(x, dtype=float)[None])
        if beam.look_intensity[0] < NO_FIELD:
            return Gradient(np.full(len(self.goals), WORST), np.zeros((len(self.goals), len(x))))
        values, slopes = zip(
            *(self._shortcuts.soft(i, beam, sharpness) for i in range(len(self.goals))), strict=True
        )
        return Gradient(np.array(values), np.vstack(slopes))

    @cached_property
    def _shortcuts(self) -> Shortcuts:
        return Shortcuts(self)

    def stepper(self, x: Array) -> Stepper:
        return self._shortcuts.stepper(x)

    def placement(self, x: Array) -> Placement:
        found = self._shortcuts.placement(x)
        assert found
        return found

    def draft(self, depth: float, rng: np.random.Generator) -> Array:
        return self._shortcuts.draft(depth, rng)

    @cached_property
    def _forms(self) -> Forms:
        return Forms(self, self._is_plain)

    def cone_form(self, x: Array, first: bool) -> ConeForm:
        return self._forms.cone_form(x, first)

    quotient_form = cone_form

    def fractions(self) -> Fractions:
        return fractions(self.variables, self.model, self.goals)

    def program(self, outputs: Sequence[tuple[int, float]]) -> Program:
        return self.program_at(self.start, outputs)

    def program_at(self, x: Array, outputs: Sequence[tuple[int, float]]) -> Program:
        return self._forms.program_at(x, outputs)

    def program_price(self) -> int:
        return int(self.variables.active)

    def relocate(self, x: Array, rng: np.random.Generator) -> Array:
        part, moved = self.variables.slices[0], x.copy()
        moved[part] = self.variables.layout.relocate(x[part], rng)
        return moved

    def blocks(self) -> Blocks:
        return Blocks(*(np.arange(self.space.size)[part] for part in self.variables.slices))

    def with_objectives(self, names: Sequence[str]) -> Self:
        """Each measure goes in its natural direction. Limits stay, but for those on the chosen measures."""
        return variants.with_objectives(self, names)

    def tolerant(self, errors: tuple[float, float]) -> Self:
        tolerances.check(errors)
        return variants.cautious(self, Caution(self.without_allowances or self, errors))

    def trials(self) -> int:
        return self.caution.trials if self.caution else 0

    def calibration(self, x: Array, trials: int) -> Calibration:
        assert self.caution
        goals, reached, settled = self.caution.calibrated(self.goals, x, trials)
        return Calibration(variants.cautious(self, self.caution, goals, x), reached, settled)

    @cached_property
    def _relaxed(self) -> "ArrayProblem":
        return relaxation.relaxed(self)

    def relaxed(self) -> "ArrayProblem":
        return self._relaxed

    def rounded(self, x: Array, rng: np.random.Generator | None) -> Array:
        (positions,), (weights,) = self._relaxed.variables.decode(x[None])
        return self.variables.rounded(positions, weights, rng)

    def negligible(self) -> float:
        return ties.negligible(self)

    def tie_break(self, x: Array, level: float) -> "ArrayProblem | None":
        return ties.keeping_gain(self, x, level)

    def figures(self, x: Array) -> list[Figure]:
        own = self.without_allowances or self
        return draw(self.beam(self.point(x)[None]), own.goals, own._arcs, self.views[0][1].view)

    def exports(self, x: Array) -> dict[str, str]:
        beam = self.beam(self.point(x)[None])
        extras = referee.hardware(self, beam.positions[0], beam.weights[0], self.point(x))
        return exports.files(beam, self.figures(x)[0], self.wavelength_m, extras)

    def score(self, x: ArrayLike) -> Score:
        return referee.score(self.without_allowances or self, self.point(x))

    def score_design(self, design: dict[str, Any]) -> Score:
        return referee.score_design(self.without_allowances or self, design)

"""What an array problem offers to large searches: drafts, moves, placements, and smoothed levels by FFT."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.lattice import lattice_of
from antopt.arrays.goals import Goal
from antopt.arrays.measures.gains import ElementsOn
from antopt.arrays.measures.geometry import Radius, Spacing
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.review import parts_of
from antopt.arrays.sampled import placing
from antopt.arrays.sampled.samples import Part, order_at, parts_in, per_lobe_at
from antopt.arrays.variables import drafts
from antopt.arrays.variables.blocks import Coded
from antopt.arrays.variables.excitations import (
    BitPhases,
    FixedAmplitudes,
    FreePhases,
    Steered,
    Taper,
    Thinning,
    wrapped,
)
from antopt.arrays.variables.layouts import SharedSlack
from antopt.arrays.variables.planar import FreePlanar
from antopt.core.moves import Placement
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem
    from antopt.arrays.sampled.spectrum import Spectrum
    from antopt.arrays.sampled.stepper import ArrayStepper

SHARPEST = 512  # beyond it, true peaks count


def _limits(goals: Sequence[Goal], kind: type) -> tuple[float, float]:
    """The least and the most that goals allow of a kind of measure."""
    own = [part.goal for part in parts_of(goals) if isinstance(part.measure, kind)]
    least, most = (
        [goal.limit for goal in own if goal.limit is not None and goal.sign == sign] for sign in (-1, 1)
    )
    return max(least, default=0), min(most, default=np.inf)


def _is_outline(goal: Goal, layout: FreePlanar) -> bool:
    measure = goal.measure
    if type(measure) is Radius:
        return goal.sign > 0 and np.allclose(measure.centre[:2], layout.centre)
    return type(measure) is Spacing and goal.sign < 0 and not measure.tiles


class Shortcuts:
    def __init__(self, problem: "ArrayProblem") -> None:
        self._problem, self._variables = problem, problem.variables
        self._spectra: dict[tuple[int, int], Spectrum] = {}

    def load_kernels(self) -> None:
        if any(self._on_lattice):
            compiled("powers"), compiled("gridding")

    @cached_property
    def _own(self) -> Beam:
        """With equal, steered weights."""
        variables = self._variables
        positions = variables.decode(self._problem.start[None])[0]
        weights = np.zeros(positions.shape[:2], complex)
        weights[:, variables.live] = np.exp(
            -2j * np.pi * variables.feed.shifted(positions)[:, variables.live] @ variables.setup.look
        )
        return self._problem.model(positions, weights, replace(variables.setup, real=False))

    def stepper(self, x: Array) -> "ArrayStepper":
        from antopt.arrays.sampled.stepper import ArrayStepper

        compiled("powers")
        return ArrayStepper(self._variables, self._problem.goals, self._problem.beam, self._own, x)

    @cached_property
    def has_moves(self) -> bool:
        fixed = not self._variables.layout.names and self._problem.space.discrete.all()
        return bool(fixed and not self._problem.own_case.split and self.stepper(self._problem.start).fits)

    @cached_property
    def drafters(self) -> dict[int, Callable[[float, np.random.Generator], Array]]:
        """By the index of the block that each drafts."""
        (layout, amplitudes, phases), goals = self._variables.blocks, self._problem.goals
        found: dict[int, Callable[[float, np.random.Generator], Array]] = {}
        places = self._own.positions[0, self._variables.live]
        if type(layout) is SharedSlack:
            found[0] = lambda depth, _: drafts.on_line(layout, depth)
        elif type(layout) is FreePlanar:
            found[0] = lambda *how: drafts.in_plane(layout, _limits(goals, Spacing)[0], *how)
        if isinstance(amplitudes, Thinning):
            found[1] = lambda *how: drafts.thinned(
                places, amplitudes.sharing, _limits(goals, ElementsOn), *how
            )
        if type(amplitudes) is Taper and len(self._spread):
            found[1] = lambda _, rng: drafts.tapered(places, amplitudes, rng)
        if isinstance(phases, FreePhases) and (
            len(self._spread) or (isinstance(phases, BitPhases) and not isinstance(amplitudes, Coded))
        ):
            found[2] = lambda *how: self._phase_draft(phases, places, *how)
        return found

    @cached_property
    def _spread(self) -> Array:
        """Wave vectors all over the regions that a broad or a shaped beam must fill."""
        case, own = self._problem.own_case, self._own
        regions = [
            region
            for part in parts_of(self._problem.goals, case)
            if part.shapes
            for region in part.measure.regions
        ]
        clouds = [np.empty((0, 3))]
        for directions, weights in (region.quadrature(own, 2) for region in regions):
            clouds.append(
                directions[np.searchsorted(weights.cumsum(), weights.sum() * (np.arange(400) + 0.5) / 400)]
            )
        return np.asarray(np.vstack(clouds) - case.look)

    def _phase_draft(
        self, phases: FreePhases, places: Array, depth: float, rng: np.random.Generator
    ) -> Array:
        ideal_rad = -np.angle(self._own.look_responses[self._variables.live])
        if len(self._spread):
            ideal_rad = ideal_rad + drafts.defocused(places, self._spread, depth, rng)
        ideal_rad = ideal_rad - self._variables.steering_rad(self._own.positions[0])
        return (
            drafts.dithered(phases, ideal_rad, depth, rng)
            if isinstance(phases, BitPhases)
            else phases.encode(wrapped(ideal_rad))
        )

    def draft(self, depth: float, rng: np.random.Generator) -> Array:
        x = self._problem.start.copy()
        for block, drafter in self.drafters.items():
            x[self._variables.slices[block]] = drafter(depth, rng)
        return x

    def placement(self, x: Array) -> Placement | None:
        """None unless equal elements move to lower peaks, under no limits but their spacing and outline."""
        (layout, amplitudes, phases), (objective, *limits) = self._variables.blocks, self._problem.goals
        equal = (
            type(amplitudes) is FixedAmplitudes and not np.ptp(amplitudes.values) and type(phases) is Steered
        )
        if not (
            equal
            and type(layout) in (SharedSlack, FreePlanar)
            and self._variables.active == self._variables.count
            and not self._problem.own_case.split
        ):
            return None
        parts = parts_in(objective, self._own, self._problem.beam(x[None]), past_null=True)
        if not parts or not all(part.site.is_plain for part in parts):
            return None
        parts = [replace(part, gain=part.gain / abs(self._own.look_responses[0])) for part in parts]
        moving = [getattr(part.region, "past_null", part.region.moves) for part in parts]
        if isinstance(layout, SharedSlack):
            fits = (
                not limits
                and len(set(moving)) == 1
                and all(isinstance(part.view, Arc) or not moving[0] for part in parts)
            )
            views = [replace(part, region=part.view) for part in parts]
            return placing.on_line(layout, views, moving[0]) if fits and layout.count > 4 else None
        assert isinstance(layout, FreePlanar)
        if any(getattr(part.region, "past_null", False) for part in parts) or not all(
            goal.limit is not None and _is_outline(goal, layout) for goal in limits
        ):
            return None
        return placing.in_plane(
            layout, parts, _limits(limits, Spacing)[0], min(_limits(limits, Radius)[1], layout.extent / 2)
        )

    @cached_property
    def _on_lattice(self) -> list[list[Part] | None]:
        """The parts of each goal that an FFT can sample."""
        goals = self._problem.goals
        plain = not (
            self._variables.layout.names or self._problem.own_case.split or self._problem.without_allowances
        )
        if not plain or not lattice_of(self._own.positions[0]):
            return [None] * len(goals)
        found = [parts_in(goal, self._own, self._own) for goal in goals]
        return [
            each if each and all(p.site.is_plain and not p.region.moves for p in each) else None
            for each in found
        ]

    def soft(self, output: int, beam: Beam, sharpness: float) -> tuple[float, Array]:
        """A goal's smoothed value and its slope."""
        if not (sharpness <= SHARPEST and (parts := self._on_lattice[output])):
            return self._problem.goals[output].soft(beam, sharpness)
        if (output, per_lobe := per_lobe_at(sharpness)) not in self._spectra:
            from antopt.arrays.sampled.spectrum import Spectrum

            lattice = self._own.lattice
            assert lattice
            self._spectra[output, per_lobe] = Spectrum(parts, lattice, per_lobe, real=False)
        unsteer, responses = self._own.weights[0].conj(), self._own.look_responses
        norm, look = (
            self._spectra[output, per_lobe](beam.weights[0] * unsteer, order_at(sharpness)),
            beam.weights[0] @ responses,
        )
        slope = 20 / np.log(10) * (norm.slopes() * unsteer - responses / look)
        return float(10 * np.log10(norm.smoothed / abs(look) ** 2)), beam.pull(slope[None], None)

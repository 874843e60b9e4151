"""The moves of a fixed layout: elements switched on or off, or set to a neighbouring code."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.lattice import lattice_of
from antopt.arrays.goals import Goal
from antopt.arrays.measures.gains import ElementsOn
from antopt.arrays.measures.levels import MaskExcess
from antopt.arrays.review import parts_of
from antopt.arrays.sampled import table
from antopt.arrays.sampled.levels import Effects, from_spectrum, from_table
from antopt.arrays.sampled.samples import Part, parts_in
from antopt.arrays.sampled.spectrum import Spectrum
from antopt.arrays.variables.blocks import Coded, Sharing
from antopt.arrays.variables.excitations import Steered, Thinning
from antopt.arrays.variables.mapping import Variables
from antopt.core.moves import Moves
from antopt.core.space import Array

MOST_STORED = 2**24  # samples times variables
Level = Callable[[Array, Array, float, bool], Effects]


def _is_count(goal: Goal) -> bool:
    return all(type(part.measure) is ElementsOn for part in parts_of([goal])) and goal.measure.unit == ""


def _by_parts(by_weights: Array | None, by_positions: Array | None) -> Array:
    """Slopes by the weights themselves, as real numbers."""
    assert by_weights is not None
    return np.hstack([by_weights.real, by_weights.imag])


class ArrayStepper:
    """Each variable takes one of a few complex values, which multiplies the steered weights of its elements.

    `beam_of` gives a design's beam, and `own` has equal weights. Regions that move stay as they are at x.
    """

    def __init__(
        self,
        variables: Variables,
        goals: Sequence[Goal],
        beam_of: Callable[[Array], Beam],
        own: Beam,
        x: Array,
    ) -> None:
        self._goals, self._beam_of, self._own = goals, beam_of, own
        amplitudes, phases, like = variables.amplitudes, variables.phases, beam_of(x[None])
        self._thinned = type(amplitudes) is Thinning and type(phases) is Steered
        blocks = zip(variables.blocks, variables.slices, strict=True)
        self._coded = [(block, part) for block, part in blocks if isinstance(block, Coded)]
        sharings = [block.sharing for block in (amplitudes, phases) if isinstance(block, Coded | Thinning)]
        self._sharing, self._live = (
            sharings[0] if sharings else Sharing(variables.active, False),
            variables.live,
        )
        self._parts = [parts_in(goal, own, like) for goal in goals]
        self._counts = np.array([self._thinned and _is_count(goal) for goal in goals])
        self._real = type(phases) is Steered
        self._lattice = lattice_of(own.positions[0]) if variables.active == variables.count else None
        self._levels: dict[int, Level] = {}
        all_coded = sum(len(block.names) for block, _ in self._coded) == len(x)
        all_coded = all_coded and all(np.array_equal(each.index, self._sharing.index) for each in sharings)
        # The phase shifters' own steering, which their codes take over.
        self._unsteered = self._sharing.first(like.weights[0, self._live] / own.weights[0, self._live])
        for block, part in self._coded if all_coded else ():
            self._unsteered = self._unsteered / block.factors(x[part])
        self._looks = self._sharing.total((own.look_responses * own.weights[0])[self._live])
        self.fits = (
            (self._thinned or all_coded)
            and not variables.layout.names
            and any(self._parts)
            and all(self._is_known(goal, parts) for goal, parts in zip(goals, self._parts, strict=True))
        )

    def _is_known(self, goal: Goal, parts: list[Part] | None) -> bool:
        if parts:
            return self._has_spectrum(parts) or self._has_table(parts)
        smooth = not any(isinstance(part.measure, MaskExcess) for part in parts_of([goal]))
        return smooth and goal.measure.differentiable and self._own.model.differentiable

    def _has_spectrum(self, parts: list[Part]) -> bool:
        return self._lattice is not None and all(part.site.is_plain for part in parts)

    def _has_table(self, parts: list[Part]) -> bool:
        return table.count_samples(parts) * self._sharing.size <= MOST_STORED

    def _level(self, parts: list[Part]) -> Level:
        lattice, index = self._lattice, self._sharing.index
        if (
            lattice
            and self._has_spectrum(parts)
            and (not self._has_table(parts) or (self._thinned and lattice.is_plane))
        ):
            spectrum = Spectrum(
                parts, lattice, 8 if len(index) < 1700 or not lattice.is_plane else 5, self._real
            )
            return partial(from_spectrum, spectrum, self._sharing.members)
        shape = self._sharing.size, self._own.positions.shape[1]
        members = sparse.csr_array(
            (np.ones(len(index)), (index, np.arange(shape[1])[self._live])), shape=shape
        )
        return partial(from_table, table.Table(parts, members, self._real))

    def _choices(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """Each group's value; and the moves' variables, settings and steps, (kinds, groups)."""
        if self._thinned:
            return (
                x.astype(complex),
                np.arange(len(x))[None],
                (others := 1 - x[None]),
                (others - x).astype(complex),
            )
        factors = [block.factors(x[part]) for block, part in self._coded]
        values, settings = (
            math.prod(factors, start=self._unsteered),
            [block.neighbours(x[part]) for block, part in self._coded],
        )
        moves = list(zip(self._coded, factors, settings, strict=True))
        variables = [
            np.arange(part.start, part.stop)[None].repeat(len(near), 0) for (_, part), _, near in moves
        ]
        steps = [values / own * block.factors(near) - values for (block, _), own, near in moves]
        return (
            values,
            np.concatenate(variables),
            np.concatenate(settings),
            np.ascontiguousarray(np.concatenate(steps)),
        )

    def _linear(self, goal: Goal, beam: Beam, steps: Array) -> Effects:
        """A smooth goal, to first order in the weights."""
        value, slope = goal.soft(beam, np.inf)
        by_weights = np.split(slope[0], 2)[0] + 1j * np.split(slope[0], 2)[1]
        return Effects(
            value, value, (self._sharing.total((by_weights * self._own.weights[0])[self._live]) * steps).real
        )

    def __call__(self, x: Array, sharpness: float, memory: bool) -> Moves:
        (values, variables, settings, steps), effects, beam = self._choices(x), [], None
        look_db, look_changes = compiled("powers").look_changes(self._looks, values, steps)
        for output, (goal, parts) in enumerate(zip(self._goals, self._parts, strict=True)):
            if parts:
                if output not in self._levels:
                    self._levels[output] = self._level(parts)
                own = self._levels[output](values, steps, sharpness, memory)
                own = Effects(
                    own.value - look_db, own.smoothed - look_db, own.changes - look_changes, *own[3:]
                )
            elif self._counts[output]:
                uses = goal.sign * self._sharing.uses
                own = Effects(count := float(x @ uses + goal.offset), count, (settings - x) * uses)
            else:
                beam = beam or replace(self._beam_of(x[None]), pull=_by_parts)
                own = self._linear(goal, beam, steps)
            effects.append(own)

        def jointly(chosen: Array) -> Array:
            nothing, moved = np.zeros((len(chosen),) * 2), (chosen % len(values), steps.ravel()[chosen])
            return np.array([each.jointly(*moved) if each.jointly else nothing for each in effects])

        return Moves(
            np.array([each.value for each in effects]),
            np.array([each.smoothed for each in effects]),
            variables.ravel(),
            settings.ravel(),
            np.array([each.changes.ravel() for each in effects]),
            self._counts,
            jointly,
            effects[0].remembers,
        )

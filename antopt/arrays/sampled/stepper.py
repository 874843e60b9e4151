"""The moves of a fixed layout: elements switched on or off, or phase shifters turned by some steps."""

from collections.abc import Callable, Sequence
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
from antopt.arrays.variables.blocks import Sharing
from antopt.arrays.variables.excitations import BitPhases, FixedAmplitudes, Steered, Thinning
from antopt.arrays.variables.mapping import Variables
from antopt.core.moves import Moves
from antopt.core.space import Array

MOST_STORED = 2**24  # samples times variables
Level = Callable[[Array, Array, float, bool], Effects]


def _is_count(goal: Goal) -> bool:
    return all(type(part.measure) is ElementsOn for part in parts_of([goal])) and goal.measure.unit == ""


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
        self._sharing = getattr(amplitudes, "sharing", None) or Sharing(variables.active, False)
        self._parts = [parts_in(goal, own, like) for goal in goals]
        self._counts = np.array([self._thinned and _is_count(goal) for goal in goals])
        self._phases = phases if type(phases) is BitPhases and type(amplitudes) is FixedAmplitudes else None
        self._lattice = lattice_of(own.positions[0]) if variables.active == variables.count else None
        self._levels: dict[int, Level] = {}
        if self._phases:
            # At these sizes of step, a few moves reach any setting.
            sizes = np.unique(np.ceil(self._phases.levels / np.array([4, 16, 64])))
            self._turns = np.append(sizes, -sizes[2 * sizes < self._phases.levels])[:, None]
            self._unsteered = amplitudes.decode(x[None, :0])[0] / own.weights[0, : variables.active]
        self._moved = np.tile(np.arange(self._sharing.size), len(self._turns) if self._phases else 1)
        self._looks = self._sharing.total((own.look_responses * own.weights[0])[: variables.active])
        self.fits = (
            bool(self._thinned or self._phases)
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
                parts, lattice, 8 if len(index) < 1700 or not lattice.is_plane else 5, self._thinned
            )
            return partial(from_spectrum, spectrum, self._sharing.members)
        shape = self._sharing.size, self._own.positions.shape[1]
        members = sparse.csr_array((np.ones(len(index)), (index, np.arange(len(index)))), shape=shape)
        return partial(from_table, table.Table(parts, members, self._thinned))

    def _choices(self, x: Array) -> tuple[Array, Array, Array]:
        """The variables' values; and their settings and steps after each kind of move, (kinds, variables)."""
        if not (phases := self._phases):
            return x.astype(complex), (others := 1 - x[None]), (others - x).astype(complex)
        values = np.exp(1j * phases.decode(x)) * self._unsteered
        settings = (x + self._turns + phases.levels // 2) % phases.levels - phases.levels // 2
        return values, settings, values * (np.exp(1j * phases.step * self._turns) - 1)

    def __call__(self, x: Array, sharpness: float, memory: bool) -> Moves:
        (values, settings, steps), effects, beam = self._choices(x), [], None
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
                value, slope = goal.soft(beam := beam or self._beam_of(x[None]), np.inf)
                own = Effects(value, value, slope * (self._turns if self._phases else settings - x))
            effects.append(own)

        def jointly(chosen: Array) -> Array:
            nothing, moved = np.zeros((len(chosen),) * 2), (self._moved[chosen], steps.ravel()[chosen])
            return np.array([each.jointly(*moved) if each.jointly else nothing for each in effects])

        return Moves(
            np.array([each.value for each in effects]),
            np.array([each.smoothed for each in effects]),
            self._moved,
            settings.ravel(),
            np.array([each.changes.ravel() for each in effects]),
            self._counts,
            jointly,
            effects[0].remembers,
        )

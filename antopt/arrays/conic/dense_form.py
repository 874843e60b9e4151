"""The program as `Convex` gives it, in plain matrices. It serves plugins' measures and solvers too."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from antopt.arrays.conic.quotients import quotients
from antopt.arrays.conic.statement import NotConic
from antopt.arrays.field.beam import Beam
from antopt.arrays.field.setup import Setup
from antopt.arrays.goals import Goal
from antopt.arrays.models.model import Model
from antopt.arrays.variables.excitations import FreePhases, Steered, Taper
from antopt.arrays.variables.mapping import Variables
from antopt.core.capabilities import ConeForm, Norms
from antopt.core.space import Array

MAX_VARIABLES = 2500  # the program is dense
MAX_QUOTIENT_VARIABLES = 300


class WeightSpace:
    """The weights as a linear function of a real vector z, scaled so that the look field is 1.

    Levels are then norms of linear functions of z. That covers every design only if a common factor can
    always make the look field 1, and only if the amplitudes' limits are convex; `exact` says whether both hold.
    """

    def __init__(self, variables: Variables, model: Model, setup: Setup) -> None:
        self._variables, self._model, self._setup = variables, model, setup
        self._complex = type(variables.phases) is FreePhases

    @cached_property
    def exact(self) -> bool:
        variables, taper = self._variables, self._variables.amplitudes
        if (
            variables.layout.names
            or type(taper) is not Taper
            or type(variables.phases) not in (FreePhases, Steered)
        ):
            return False
        if variables.space.size > MAX_VARIABLES or np.abs(look := self._basis.look_field).max() < 1e-9:
            return False
        if self._complex:
            return np.isinf(taper.max_ratio) and not taper.sharing.symmetric
        return bool(
            np.abs((look * look.sum().conj()).imag).max() <= 1e-9 * np.abs(look.sum()) * np.abs(look).max()
        )

    @cached_property
    def _basis(self) -> Beam:
        """The beams of the unit vectors of z."""
        space, part = self._variables.space, self._variables.slices[1]
        positions, weights = self._variables.decode(np.eye(space.size)[part])
        weights = np.vstack([weights, 1j * weights]) if self._complex else weights
        return self._model(np.repeat(positions[:1], len(weights), axis=0), weights, self._setup)

    def fits(self, goals: Sequence[Goal]) -> bool:
        """The cone program is the whole problem."""
        return (
            all(goal.convex for goal in goals)
            and self.exact
            and all(goal.measure.is_convex(self._basis, self._complex and len(goals) == 1) for goal in goals)
        )

    def fits_as_quotients(self, goals: Sequence[Goal]) -> bool:
        """The same, where some goals are floors or ripples on a real field."""
        is_small = self._variables.space.size <= MAX_QUOTIENT_VARIABLES
        if all(goal.convex for goal in goals) or self._complex or not (is_small and self.exact):
            return False
        try:
            for goal in (goal for goal in goals if not goal.convex):
                quotients(goal, 0, self._equal, self._basis, self._equal, first=True)
        except NotConic:
            return False
        return self.fits([goal for goal in goals if goal.convex])

    @cached_property
    def _equal(self) -> Beam:
        return self._model(*self._variables.decode(np.ones((1, self._variables.space.size))), self._setup)

    def form(self, goals: Sequence[Goal], beam: Beam, first: bool) -> ConeForm:
        """The norms that matter for one design's `beam`; the `first` time, also a grid over each region."""
        look, taper = self._basis.look_field, self._variables.amplitudes
        assert isinstance(taper, Taper)
        size = len(look)
        normal = (
            np.array([look.real, look.imag])
            if self._complex
            else (look / np.exp(1j * np.angle(look.sum()))).real[None]
        )
        norms = []
        for output, goal in enumerate(goals):
            if not goal.convex:
                norms += quotients(goal, output, beam, self._basis, self._equal, first)
                continue
            for matrices in filter(np.any, goal.measure.norms(beam, self._basis, first)):
                rows = np.concatenate([matrices.real, matrices.imag], axis=1)
                norms.append(
                    Norms(
                        rows[:, np.abs(rows).max(axis=(0, 2)) > 1e-12 * np.abs(rows).max()],
                        output,
                        goal.offset,
                    )
                )
        ratio = None if self._complex else taper.max_ratio
        return ConeForm(
            norms, normal, ratio, self._to_x, ports=size // 2 if self._complex else self._variables.active
        )

    def _to_x(self, z: Array) -> Array:
        if not self._complex:
            return np.asarray(z / z.max())
        weights = z[: len(z) // 2] + 1j * z[len(z) // 2 :]
        return np.append(np.abs(weights) / np.abs(weights).max(), np.angle(weights * weights.sum().conj()))

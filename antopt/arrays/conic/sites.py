"""The array in one beam direction at one frequency, as a linear map of its weights less their steering."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.core.space import Array


class Site:
    """`beam` has equal, steered weights, and `own` is that of the design's own case."""

    def __init__(self, beam: Beam, own: Beam) -> None:
        self.beam, self.own = beam, own
        self.scale = float(np.linalg.norm(beam.positions) / (np.linalg.norm(own.positions) or np.inf)) or 1.0

    def of(self, weights: Array, exact: bool = True) -> Beam:
        """The beam of other weights, (batch, elements), on the one set of positions."""
        setup = replace(self.beam.setup, exact=exact, real=False)
        return replace(self.beam, weights=self.beam.weights * weights, setup=setup)

    @cached_property
    def look_responses(self) -> Array:
        return np.asarray(self.beam.look_responses * self.beam.weights[0])

    def ratio_to(self, other: "Site") -> float | None:
        """The size of its look field over another's, if that is the same for all weights."""
        ours, theirs = self.look_responses, other.look_responses
        ratio = np.vdot(theirs, ours) / np.vdot(theirs, theirs)
        return (
            float(abs(ratio))
            if ratio and np.abs(ours - ratio * theirs).max() <= 1e-9 * np.abs(ours).max()
            else None
        )

    @cached_property
    def has_cross_polar(self) -> bool:
        fields = np.abs(self.beam.steering(self.beam.setup.look[None])[0])
        return bool(fields[1:].max(initial=0) > 1e-4 * fields.max())

    @cached_property
    def _steered(self) -> Array | None:
        """The k of weights exp(-j 2 pi r . k): the look direction, or under delays that times `scale`."""
        beam, fed = self.beam, self.beam.weights[0] != 0
        for k in (beam.setup.look, self.scale * beam.setup.look):
            if np.abs(beam.weights[0] - np.exp(-2j * np.pi * self.own.positions[0] @ k))[fed].max() < 1e-9:
                return k
        return None

    @property
    def steered(self) -> Array:
        assert self._steered is not None
        return self._steered

    @cached_property
    def is_plain(self) -> bool:
        """The field is one element's pattern times the sum of weights exp(j 2 pi r . k), for k = scale u - steered."""
        uncoupled = self.beam.model.shared_pattern and type(self.beam).currents is Beam.currents
        return uncoupled and self._steered is not None

    def wave_vectors(self, directions: Array) -> Array:
        return np.asarray(self.scale * directions - self.steered)

    def element_sizes(self, directions: Array) -> Array:
        factor = self.beam.element_factor(directions)
        return np.ones(len(directions)) if factor is None else np.linalg.norm(factor[:, :, 0], axis=1)

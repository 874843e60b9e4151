"""The same design at other scan angles and frequencies, and the worst of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.cones import Cone
from antopt.arrays.measures.measure import Measure, measured
from antopt.arrays.models.model import Model
from antopt.arrays.regions.region import soft_maximum
from antopt.arrays.regions.split import Split
from antopt.arrays.variables.feed import Feed
from antopt.core.capabilities import Terms
from antopt.core.space import Array


@dataclass(frozen=True, eq=False)
class Case:
    """The `feed` re-steers the weights to `look`; then the frequency is `scale` times the design's own."""

    model: Model
    look: Array
    scale: float = 1.0
    shares_model: bool = False
    """The model is the design's own, and so follows it when that is replaced by a measured one."""
    split: Split | None = None
    feed: Feed = field(default_factory=Feed)

    def aimed(self, beam: Beam) -> Beam:
        """A difference beam looks at its higher lobe, and so must be a batch of one."""
        return self.split.aimed(beam) if self.split else beam

    def beam(self, base: Beam) -> Beam:
        if self.shares_model and self.scale == 1 and np.array_equal(self.look, base.setup.aim):
            return base
        if self not in base.cases:
            base.cases[self] = self.aimed(self._beam(base))
        return base.cases[self]

    def _beam(self, base: Beam) -> Beam:
        steering = -2 * np.pi * (self.look - base.setup.aim)
        feed, lag = self.feed, -2 * np.pi * (self.scale - 1) * self.look * bool(self.feed.delays)
        turns = np.exp(1j * (feed.shifted(base.positions) @ steering + feed.delayed(base.positions) @ lag))
        weights = base.weights * turns

        def pull(by_weights: Array | None, by_positions: Array | None) -> Array:
            by_positions = None if by_positions is None else self.scale * by_positions
            if by_weights is not None and base.setup.moving:
                by_phases = -(by_weights * weights).imag[:, :, None]
                steered = feed.shifted(by_phases) * steering + feed.delayed(by_phases) * lag
                by_positions = steered if by_positions is None else steered + by_positions
            return base.pull(None if by_weights is None else by_weights * turns, by_positions)

        real = base.setup.real and not (steering.any() or lag[0])
        setup = replace(base.setup, look=self.look, extent=base.setup.extent * self.scale, real=real)
        return (base.model if self.shares_model else self.model)(
            base.positions * self.scale, weights, setup, pull
        )


class Worst(Measure):
    """The highest of a measure over several cases, each with its own regions; or with `lowest`, the lowest."""

    def __init__(self, parts: Sequence[tuple[Case, Measure]], lowest: bool = False) -> None:
        self.parts, self.sign = parts, -1 if lowest else 1
        first = parts[0][1]
        self.unit, self.tolerance, self.higher_is_better = first.unit, first.tolerance, first.higher_is_better
        self.regions = [region for _, measure in parts for region in measure.regions]
        self.differentiable = first.differentiable and all(case.model.differentiable for case, _ in parts)
        self.convex = first.convex and lowest == first.higher_is_better

    def values(self, beam: Beam) -> Array:
        values = [self.sign * measured(measure, case.beam(beam)) for case, measure in self.parts]
        return np.asarray(self.sign * np.max(values, axis=0))

    def _worst_terms(self, beam: Beam) -> list[Terms]:
        each = [(m.terms if self.sign > 0 else m.negated_terms)(case.beam(beam)) for case, m in self.parts]
        groups = [own[0] if len(own) == 1 else _summed(own) for own in each]
        values, jacobian = np.concatenate([g.values for g in groups]), np.vstack([g.jacobian for g in groups])
        return [Terms(values, jacobian, decibels=groups[0].decibels)]

    def terms(self, beam: Beam) -> list[Terms]:
        return self._worst_terms(beam) if self.sign > 0 else [_summed(self._worst_terms(beam), -1)]

    def negated_terms(self, beam: Beam) -> list[Terms]:
        return self._worst_terms(beam) if self.sign < 0 else [_summed(self._worst_terms(beam), -1)]

    def soft(self, beam: Beam, sharpness: float, limit: float | None = None) -> tuple[float, Array]:
        values, slopes = zip(*(m.soft(case.beam(beam), sharpness) for case, m in self.parts), strict=True)
        top = max(self.sign * value for value in values)
        value, rates = soft_maximum(10 ** ((self.sign * np.array(values) - top) / 10), sharpness)
        shares = rates * 10 ** ((self.sign * np.array(values) - top) / 10) / value
        return self.sign * (top + 10 * np.log10(value)), shares[None] @ np.vstack(slopes)

    def _look_ratios(self, basis: Beam) -> list[complex | None]:
        """Each case's look field over the design's own, where that is the same for all weights."""
        own, ratios = basis.look_field, list[complex | None]()
        for case, _ in self.parts:
            ratio = np.vdot(own, other := case.beam(basis).look_field) / np.vdot(own, own)
            ratios.append(
                ratio if ratio and np.abs(other - ratio * own).max() <= 1e-9 * np.abs(other).max() else None
            )
        return ratios

    def is_convex(self, basis: Beam, alone: bool) -> bool:
        each = all(measure.is_convex(case.beam(basis), False) for case, measure in self.parts)
        return self.convex and each and None not in self._look_ratios(basis)

    def norms(self, beam: Beam, basis: Beam, first: bool) -> list[Array]:
        return [
            matrices / abs(ratio or 1)
            for (case, measure), ratio in zip(self.parts, self._look_ratios(basis), strict=True)
            for matrices in measure.norms(case.beam(beam), case.beam(basis), first)
        ]

    def cones(self, beam: Beam) -> list[Cone] | None:
        each = [measure.cones(case.beam(beam)) for case, measure in self.parts]
        return None if None in each else [cone for own in each for cone in own or ()]


def _summed(groups: list[Terms], factor: float = 1) -> Terms:
    values, slopes = zip(*(group.largest() for group in groups), strict=True)
    return Terms(factor * np.array([sum(values)]), factor * np.sum(slopes, axis=0)[None])

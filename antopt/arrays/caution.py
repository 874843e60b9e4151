"""Design under errors: the goals get allowances, which Monte Carlo runs on each design then set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from antopt.arrays import tolerances
from antopt.arrays.field.beam import Beam
from antopt.arrays.goals import Goal, outputs
from antopt.arrays.measures.combined import Sum
from antopt.arrays.measures.gains import Directivity
from antopt.arrays.measures.levels import MaskExcess, MeanLevel
from antopt.arrays.measures.measure import DB_PER_NEPER, Measure
from antopt.arrays.measures.noisy import NoisyExcess, NoisyMean
from antopt.arrays.measures.worst import Worst
from antopt.arrays.regions.region import Region
from antopt.arrays.review import parts_of
from antopt.arrays.tolerances import SHARE, Errors
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem

FIRST_FACTOR = 2.0  # times the errors' RMS field: about what the highest of some lobes gains
PROBES = 8
SETTLED = 5  # tolerances


def _element_field(beam: Beam, region: Region | None) -> float:
    """The RMS field of one unit weight, over a region or the sphere: weights of random phases show it."""
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((PROBES, beam.weights.shape[1]))) * (
        beam.look_responses != 0
    )
    probes = [replace(beam, weights=each[None], setup=replace(beam.setup, real=False)) for each in weights]
    spots = getattr(region, "view", region).outline(beam, 50) if region else None
    power = [each.mean_power() if spots is None else each.intensity(spots) for each in probes]
    return float(np.sqrt(np.mean(power) / np.count_nonzero(weights[0])))


def _allowing(measure: Measure, sign: float, beam: Beam, sigma: float, factor: float) -> Measure:
    """With an allowance wherever errors push it the wrong way by more as more gain is lost."""
    if isinstance(measure, Worst):
        parts = [(case, _allowing(own, sign, case.beam(beam), sigma, factor)) for case, own in measure.parts]
        return Worst(parts, measure.sign < 0)
    if isinstance(measure, Sum):
        terms = [(share, _allowing(own, sign * share, beam, sigma, factor)) for share, own in measure.parts]
        return Sum(*terms, unit=measure.unit, higher_is_better=measure.higher_is_better)
    if isinstance(measure, MaskExcess) and sign > 0:
        return NoisyExcess(
            measure, [factor * sigma * _element_field(beam, region) for region in measure.regions]
        )
    if isinstance(measure, MeanLevel) and sign > 0 and measure.exponent == 2:
        return NoisyMean(measure, sigma * _element_field(beam, measure.regions[0]))
    if isinstance(measure, Directivity) and sign < 0:
        return NoisyMean(measure, sigma * _element_field(beam, None))
    return measure


def _joint_share(values: Array, wanted: float) -> float:
    """The quantile that each column must be held at, for a `wanted` share of the rows to pass in all."""
    ranks = (values.argsort(axis=0).argsort(axis=0) + 0.5) / len(values)
    return float(np.quantile(ranks.max(axis=1), wanted)) if values.size else wanted


@dataclass(frozen=True)
class Caution:
    """The `nominal` problem under `errors`. Its goals with their allowances make the problem that solvers see."""

    nominal: "ArrayProblem"
    errors: Errors

    @property
    def trials(self) -> int:
        """Fewer where each takes long. The limits are then held with more in hand."""
        steady = all(region.steady for goal in self.nominal.goals for region in goal.measure.regions)
        return 2000 if steady and self.nominal.model.differentiable else 500

    def _goal(self, goal: Goal, beam: Beam, factor: float) -> Goal:
        sigma = float(np.hypot(self.errors[0] / DB_PER_NEPER, np.radians(self.errors[1])))
        return replace(goal, measure=_allowing(goal.measure, goal.sign, beam, sigma, factor))

    def first_goals(self) -> list[Goal]:
        beam = self.nominal.beam(self.nominal.start[None])
        return [self._goal(goal, beam, FIRST_FACTOR) for goal in self.nominal.goals]

    def _fitted(self, goal: Goal, beam: Beam, wanted: float) -> Goal:
        """The goal with the allowance that gives a wanted output at one design."""

        def miss(factor: float) -> float:
            return float(self._goal(goal, beam, factor).values(beam)[0] - wanted)

        is_peak = [part.lowers and isinstance(part.measure, MaskExcess) for part in parts_of([goal])] == [
            True
        ]
        factor = brentq(miss, 0.05, 20, xtol=1e-3) if is_peak and miss(0.05) < 0 < miss(20) else FIRST_FACTOR
        return replace(self._goal(goal, beam, factor), margin=-miss(factor))

    def calibrated(self, goals: Sequence[Goal], x: Array, trials: int) -> tuple[list[Goal], Array, bool]:
        """From trials of x: new goals, the outputs that nine in ten reach, and whether `goals` told those."""
        nominal, count, slack = self.nominal, len(self.nominal.objectives), tolerances.standard_error(trials)
        beam = nominal.beam(x[None])
        weights = beam.weights * tolerances.factors(self.errors, trials, beam.weights.shape[1], 1)
        values = tolerances.of_each(
            nominal, beam.positions[0], weights, lambda each: outputs(nominal.goals, each)
        )
        told, is_limit = outputs(goals, beam)[0], np.arange(len(goals)) >= count
        units = np.array([goal.measure.tolerance for goal in goals])
        near = (
            is_limit
            & (np.ptp(values, axis=0) > 1e-9)
            & (np.maximum(told, np.quantile(values, 0.99, axis=0)) > -20 * units)
        )

        def reached(in_hand: float) -> Array:
            share = _joint_share(values[:, near], min(SHARE + in_hand * slack, 0.995))
            return np.where(is_limit, np.quantile(values, share, axis=0), np.quantile(values, SHARE, axis=0))

        # The next design aims higher than this one must reach, since it will differ a little.
        aims, found = reached(3), reached(2)
        fitted = [self._fitted(goal, beam, aim) for goal, aim in zip(nominal.goals, aims, strict=True)]
        settled = (np.abs(aims - told) < SETTLED * units)[near | ~is_limit].all() and (
            found[is_limit] <= 0
        ).all()
        return fitted, found, bool(settled)

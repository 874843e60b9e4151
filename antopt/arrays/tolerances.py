"""How a design holds up when its weights have random errors."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.memory import blocks
from antopt.arrays.goals import Goal, outputs
from antopt.arrays.measures.levels import MaskExcess
from antopt.arrays.measures.measure import decibels
from antopt.arrays.review import parts_of
from antopt.arrays.variables.designs import unpack
from antopt.core.errors import InputError
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem

TRIALS = 200
SHARE = 0.9

Errors = tuple[float, float]
"""Standard deviations of the amplitudes in dB and of the phases in degrees."""


def check(errors: Errors) -> None:
    if not (0 <= errors[0] <= 20 and 0 <= errors[1] <= 180):
        raise InputError("Errors are standard deviations: from 0 to 20 dB, and from 0 to 180 degrees.")


def standard_error(trials: int) -> float:
    """Of the share of arrays that pass."""
    return float((SHARE * (1 - SHARE) / trials) ** 0.5)


def factors(errors: Errors, trials: int, count: int, seed: int) -> Array:
    """What independent normal errors multiply the weights by, (trials, count)."""
    sizes, turns = np.moveaxis(np.random.default_rng(seed).normal(size=(trials, 2, count)), 1, 0)
    return np.asarray(10 ** (errors[0] * sizes / 20) * np.exp(1j * np.radians(errors[1]) * turns))


def of_each(
    problem: "ArrayProblem", positions: Array, weights: Array, function: Callable[[Beam], Array]
) -> Array:
    """A function of the beams of many weights (trials, elements), in batches where those are quicker."""
    setup = replace(problem.setup, real=False)
    most = 2000 // len(positions) + 1 if setup.on_axis and not problem.own_case.split else 1
    batches = (weights[block] for block in blocks(len(weights), most))
    beams = (problem.model(np.repeat(positions[None], len(each), axis=0), each, setup) for each in batches)
    return np.concatenate([function(problem.own_case.aimed(beam)) for beam in beams])


def under_errors(
    problem: "ArrayProblem", design: dict[str, Any], errors: Errors, trials: int = TRIALS
) -> dict[str, Any]:
    """Each goal's median and the value that nine arrays in ten reach, and the share that meet every limit."""
    check(errors)
    positions, weights = unpack(design)
    values = of_each(
        problem,
        positions,
        weights * factors(errors, trials, len(weights), 0),
        lambda beam: outputs(problem.goals, beam),
    )
    goals = {
        goal.name: dict(
            zip(
                ("median", "nine_in_ten"),
                (goal.sign * (np.quantile(own, [0.5, SHARE]) - goal.offset)).tolist(),
                strict=True,
            )
        )
        for goal, own in zip(problem.goals, values.T, strict=True)
    }
    met = (values[:, len(problem.objectives) :] <= [limit.tolerance for limit in problem.constraints]).all(
        axis=1
    )
    return {
        "amplitude_db": errors[0],
        "phase_deg": errors[1],
        "trials": trials,
        "within_limits": float(met.mean()),
        "goals": goals,
    }


def _floors(
    problem: "ArrayProblem", goal: Goal, design: dict[str, Any], errors: Errors
) -> Iterator[tuple[float, str]]:
    """For each region of a limited level: by how much the errors' own field is over the limit, and in words."""
    (part, *others), (positions, weights) = parts_of([goal], problem.own_case), unpack(design)
    if others or not (part.lowers and isinstance(part.measure, MaskExcess)):
        return
    drawn = factors(errors, TRIALS, len(weights), 0)
    stray, look = (
        weights * (drawn / drawn.mean() - 1),
        of_each(problem, positions, weights[None], lambda b: b.look_intensity),
    )
    for region, level in (row for row in part.measure.mask if not row[0].moves):
        spots = region.outline(problem.beam(problem.start[None]), 50)
        mean = of_each(problem, positions, stray[:50], lambda beam: beam.intensity(spots)).mean()  # noqa: B023
        excess = (
            float(decibels(np.quantile(of_each(problem, positions, stray, region.peak), SHARE) / look)[0])
            - level
        )
        yield (
            excess - (goal.limit or 0),
            f"The errors alone leave about {decibels(mean / look)[0]:.0f} dB RMS in the region of {goal.name}, with "
            f"peaks {excess - (goal.limit or 0):.1f} dB over its limit for one array in ten. Only smaller errors, more "
            "elements or less gain loss lower that floor.",
        )


def warnings_of(
    problem: "ArrayProblem", design: dict[str, Any], found: dict[str, Any], tolerant: bool
) -> list[str]:
    """If under half of the arrays meet the limits, and if the errors put a floor above one."""
    errors = found["amplitude_db"], found["phase_deg"]
    missed = {
        goal: reached
        for goal in problem.goals
        for reached in [found["goals"][goal.name]["nine_in_ten"]]
        if goal.limit is not None and goal.sign * (reached - goal.limit) > goal.measure.tolerance
    }
    worst = [max(_floors(problem, goal, design, errors), default=(0, "")) for goal in missed]
    floors = [text for excess, text in worst if excess > 0]
    if found["within_limits"] >= 0.5:
        return floors
    misses = [
        f"{goal.name} reaches {reached:.1f} where {goal.limit:g} is asked" for goal, reached in missed.items()
    ]
    cure = " With design = true under [errors], or --tolerant, the limits hold for nine in ten."
    return [
        f"Few arrays ({found['within_limits']:.0%}) meet the limits under errors of {errors[0]:g} dB and "
        f"{errors[1]:g} degrees{'. For nine in ten, ' * bool(misses)}{', and '.join(misses)}."
        + cure
        * (not tolerant and not floors),
        *floors,
    ]

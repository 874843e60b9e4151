"""How a design holds up when its weights have random errors."""

from dataclasses import replace
from typing import Any

import numpy as np

from antopt.arrays.problem import ArrayProblem
from antopt.arrays.variables.designs import unpack
from antopt.core.errors import InputError

TRIALS = 200


def under_errors(
    problem: ArrayProblem, design: dict[str, Any], amplitude_db: float, phase_deg: float
) -> dict[str, Any]:
    """Each goal's median, and the value that nine arrays in ten reach, under independent normal errors.

    The errors are standard deviations. `within_limits` is the share of arrays that meet every limit.
    """
    if not (0 <= amplitude_db <= 20 and 0 <= phase_deg <= 180):
        raise InputError("Errors are standard deviations: from 0 to 20 dB, and from 0 to 180 degrees.")
    positions, weights = unpack(design)
    rng, setup = np.random.default_rng(0), replace(problem.setup, real=False)
    values = np.empty((TRIALS, len(problem.goals)))
    for row in values:
        sizes, turns = rng.normal(size=(2, len(weights)))
        errors = 10 ** (amplitude_db * sizes / 20) * np.exp(1j * np.radians(phase_deg) * turns)
        beam = problem.model(positions[None], (weights * errors)[None], setup)
        row[:] = [goal.values(beam)[0] for goal in problem.goals]
    goals = {
        goal.name: dict(
            zip(
                ("median", "nine_in_ten"),
                (goal.sign * (np.quantile(column, [0.5, 0.9]) - goal.offset)).tolist(),
                strict=True,
            )
        )
        for goal, column in zip(problem.goals, values.T, strict=True)
    }
    met = (values[:, len(problem.objectives) :] <= [limit.tolerance for limit in problem.constraints]).all(
        axis=1
    )
    return {
        "amplitude_db": amplitude_db,
        "phase_deg": phase_deg,
        "trials": TRIALS,
        "within_limits": float(met.mean()),
        "goals": goals,
    }


def warnings_of(problem: ArrayProblem, found: dict[str, Any]) -> list[str]:
    """A sentence, if under half of the arrays meet the limits."""
    if found["within_limits"] >= 0.5:
        return []
    misses = [
        f"{goal.name} reaches {reached:.1f} where {goal.limit:g} is asked"
        for goal in problem.goals
        if goal.limit is not None
        for reached in [found["goals"][goal.name]["nine_in_ten"]]
        if goal.sign * (reached - goal.limit) > goal.measure.tolerance
    ]
    return [
        f"Few arrays ({found['within_limits']:.0%}) meet the limits under errors of {found['amplitude_db']:g} dB and "
        f"{found['phase_deg']:g} degrees{'. For nine in ten, ' * bool(misses)}{', and '.join(misses)}. "
        "Design for a margin, as by minimising a mask, or allow smaller errors."
    ]

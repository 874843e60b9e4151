"""Koziel and Ogurtsov, endfire enhancement by gradient-based optimisation. See docs/papers/koziel.md."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import antopt
from antopt import arrays
from antopt.arrays import AZIMUTH

MAX_SPACING = 0.5
HANSEN_WOODYARD_RAD = 2.92
PAPER_DIRECTIVITY_DBI = {10: 14.0, 20: 16.3, 40: 18.6}
# By n and min_spacing: the paper's sidelobe level above the mask's -15 dB.
PAPER_EXCESS_DB = {
    (10, 0.125): 0.5,
    (10, 0.167): 0.0,
    (20, 0.125): 2.0,
    (20, 0.167): 0.0,
    (40, 0.125): -2.5,
    (40, 0.167): -2.5,
}


def endfire(
    n: Annotated[int, Field(ge=5, le=400)] = 10,
    min_spacing: Annotated[float, Field(ge=0.01, le=MAX_SPACING)] = 0.125,
    max_loss_db: Annotated[float, Field(gt=0)] | None = None,
    form: Literal["minimax", "mask", "pareto"] = "minimax",
) -> antopt.Problem:
    """Gaps and phases of an endfire line under a -35 / -15 dB sidelobe mask (Koziel).

    The start is the Hansen-Woodyard array. The best designs are superdirective: max_loss_db limits how
    far the beam may fall below the coherent sum. Gaps reach 0.5, which the paper does not state.
    form=mask drops the floor on the directivity, and form=pareto sets the excess against it.
    """
    null_cosines = [1 - 4 * (i - HANSEN_WOODYARD_RAD / (2 * np.pi)) / (n - 1) for i in (1, 2)]
    first_null, second_null = np.degrees(np.arccos(null_cosines))
    first, others = AZIMUTH.arc(first_null, second_null), AZIMUTH.arc(second_null, 180)
    directivity, loss = arrays.Directivity(), arrays.CoherenceLoss()

    def build(*goals: arrays.Goal) -> arrays.ArrayProblem:
        return arrays.ArrayProblem(
            layout=arrays.FreeGaps(n, min_spacing, MAX_SPACING, start=(n - 1) / (4 * n)),
            phases=arrays.PhaseSteps(n, start_rad=-HANSEN_WOODYARD_RAD / n),
            look=AZIMUTH.direction(0),
            goals=[
                arrays.minimize("mask_excess_db", arrays.MaskExcess((first, -35), (others, -15))),
                *goals,
            ],
            metrics={
                "directivity_dbi": directivity,
                "peak_sidelobe_db": arrays.PeakLevel(first, others),
                "first_sidelobe_db": arrays.PeakLevel(first),
                "loss_db": loss,
            },
            reference=antopt.Reference(PAPER_EXCESS_DB.get((n, min_spacing)))
            if max_loss_db is None and form == "minimax"
            else None,
        )

    free = build()
    start_dbi = free.score(free.start).metrics["directivity_dbi"]
    limits = [] if max_loss_db is None else [arrays.at_most("loss_db", loss, max_loss_db)]
    if form == "mask":
        return build(*limits)
    if form == "minimax":
        return build(
            arrays.at_least("directivity_dbi", directivity, PAPER_DIRECTIVITY_DBI.get(n, start_dbi)), *limits
        )
    problem = build(arrays.maximize("directivity_dbi", directivity), *limits)
    problem.reference = antopt.Reference(corner=(26, start_dbi - 3))
    return problem


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {"koziel-endfire": endfire}

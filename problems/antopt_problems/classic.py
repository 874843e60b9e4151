"""The benchmarks that the array literature keeps returning to. See docs/problems.md."""

import math
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE
from antopt_problems.cec2011 import CircularArray
from antopt_problems.chebyshev import ChebyshevFront, chebyshev_level_db

METRICS = {"directivity_dbi": arrays.Directivity(), "beamwidth_deg": arrays.Beamwidth(BROADSIDE)}
SPARSE_RECORDS = {(78, 73): -23.01, (132, 90.5): -25.49, (152, 98.5): -24.20}
PLANAR_RECORDS = {(24, 254, 7, "square"): -23.5, (30, 540, 5.5, "square"): -26.4}


def _record(level_db: float | None, caveat: str) -> list[str]:
    return [f"The record in the literature is {level_db} dB. It is second-hand: {caveat}."] * (
        level_db is not None
    )


def _lowest_sidelobes(edge_deg: float, past_null: bool = False) -> list[arrays.Goal]:
    sidelobes = BROADSIDE.both_sides(edge_deg, past_null=past_null)
    return [arrays.minimize("peak_sidelobe_db", arrays.PeakLevel(*sidelobes))]


def chebyshev(
    n: Annotated[int, Field(ge=3, le=2000)] = 24,
    edge_deg: Annotated[float, Field(gt=0, lt=90)] = 7,
    form: Literal["minimax", "pareto"] = "minimax",
) -> antopt.Problem:
    """The amplitudes of a half-wave line for the lowest sidelobes; the optimum has a closed form.

    form=pareto makes the edge a variable and the first objective, so the true front is known.
    """
    problem = arrays.ArrayProblem(
        layout=arrays.FixedLayout(arrays.line(n, 0.5)),
        amplitudes=arrays.Taper(n, symmetric=True),
        look=BROADSIDE.direction(0),
        goals=_lowest_sidelobes(edge_deg),
        metrics=METRICS,
        reference=antopt.Reference(known=chebyshev_level_db(n, edge_deg)),
    )
    return ChebyshevFront(problem) if form == "pareto" else problem


def sparse(
    n: Annotated[int, Field(ge=4, le=1001)] = 17, aperture: Annotated[float, Field(gt=0, le=2000)] = 9.744
) -> antopt.Problem:
    """The positions of a symmetric line of equal elements for the lowest level past the first null."""
    return arrays.ArrayProblem(
        layout=arrays.SharedSlack(n, aperture, min_gap=0.5, symmetric=True),
        look=BROADSIDE.direction(0),
        goals=_lowest_sidelobes(0, past_null=True),
        metrics=METRICS,
        notes=_record(SPARSE_RECORDS.get((n, aperture)), "a quotation that gives no beamwidth"),
    )


def thinned200() -> antopt.Problem:
    """Which of 200 half-wave slots to fill, symmetrically, for the lowest sidelobes."""
    return arrays.ArrayProblem(
        layout=arrays.FixedLayout(arrays.line(200, 0.5)),
        amplitudes=arrays.Thinning(200, symmetric=True),
        look=BROADSIDE.direction(0),
        goals=_lowest_sidelobes(0.73),
        metrics=METRICS,
        notes=_record(-22.14, "a transcription of Haupt's design, rescored"),
    )


def thinned_planar(
    side: Annotated[int, Field(ge=4, le=200)] = 24,
    count: Annotated[int, Field(ge=2)] | None = None,
    edge_deg: Annotated[float, Field(gt=0, lt=90)] | None = None,
    outline: Literal["square", "disc"] = "square",
) -> antopt.Problem:
    """Which slots of a half-wave lattice to fill, up to a count, for the lowest sidelobes in any direction.

    The lattice is `side` slots across. By default the count is 44% of the slots, and the edge 168 / side degrees.
    """
    slots = arrays.grid(side, side, 0.5)
    slots = slots[np.linalg.norm(slots, axis=1) <= (side / 4 if outline == "disc" else side)]
    count, edge_deg, zenith = (
        count or math.ceil(0.44 * len(slots)),
        edge_deg or 168 / side,
        arrays.direction(0, 0),
    )
    if count > len(slots):
        raise antopt.InputError(f"count must be at most the {len(slots):,} slots, not {count:,}.")
    return arrays.ArrayProblem(
        layout=arrays.FixedLayout(slots),
        amplitudes=arrays.Thinning(len(slots)),
        look=zenith,
        goals=[
            arrays.minimize("peak_sidelobe_db", arrays.PeakLevel(arrays.outside_cone(zenith, edge_deg))),
            arrays.at_most("elements_on", arrays.ElementsOn(), count),
        ],
        metrics={"directivity_dbi": arrays.Directivity()},
        notes=_record(
            PLANAR_RECORDS.get((side, count, edge_deg, outline)),
            "a review's, which gives no spacing or beamwidth",
        ),
    )


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {
        "classic-chebyshev": chebyshev,
        "classic-sparse": sparse,
        "classic-thinned200": thinned200,
        "classic-thinned-planar": thinned_planar,
        "classic-cec2011": CircularArray,
    }

"""The benchmarks that the array literature keeps returning to. See docs/problems.md."""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import Field

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE
from antopt_problems.cec2011 import CircularArray
from antopt_problems.chebyshev import ChebyshevFront, chebyshev_level_db

METRICS = {"directivity_dbi": arrays.Directivity(), "beamwidth_deg": arrays.Beamwidth(BROADSIDE)}
KNOWN_SPARSE = {(17, 9.744): -19.896, (37, 21.996): -21.087}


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
    n: Annotated[int, Field(ge=5, le=1001)] = 17, aperture: Annotated[float, Field(gt=0, le=2000)] = 9.744
) -> antopt.Problem:
    """The positions of a symmetric line of equal elements for the lowest level past the first null."""
    if n % 2 == 0:
        raise antopt.InputError(f"n must be odd, not {n}.")
    return arrays.ArrayProblem(
        layout=arrays.SharedSlack(n, aperture, min_gap=0.5, symmetric=True),
        look=BROADSIDE.direction(0),
        goals=_lowest_sidelobes(0, past_null=True),
        metrics=METRICS,
        reference=antopt.Reference(known=KNOWN_SPARSE.get((n, aperture))),
    )


def thinned200() -> antopt.Problem:
    """Which of 200 half-wave slots to fill, symmetrically, for the lowest sidelobes."""
    return arrays.ArrayProblem(
        layout=arrays.FixedLayout(arrays.line(200, 0.5)),
        amplitudes=arrays.Thinning(200, symmetric=True),
        look=BROADSIDE.direction(0),
        goals=_lowest_sidelobes(0.73),
        metrics=METRICS,
        reference=antopt.Reference(known=-23.61),
    )


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {
        "classic-chebyshev": chebyshev,
        "classic-sparse": sparse,
        "classic-thinned200": thinned200,
        "classic-cec2011": CircularArray,
    }

"""Bicriterion shape optimisation of planar arrays. See docs/papers/bicriterion.md."""

from collections.abc import Callable
from typing import Literal

import antopt
from antopt import Array, arrays

Form = Literal["product", "pareto"]
Vary = Literal["shape", "weights"]
Spacing = Literal["tiles", "centres"]


def _planar(
    start: Array,
    element: arrays.Cosine,
    look: Array,
    cone_deg: float,
    limits: list[arrays.Goal] | None,
    radius: float,
    form: Form,
    min_mean_dbi: float,
    reference: antopt.Reference,
) -> antopt.Problem:
    """With `limits` on the geometry, positions vary; without, only the weights do."""
    cone, directivity = arrays.cone(look, cone_deg), arrays.Directivity()
    mean, peak = arrays.MeanLevel(cone), arrays.PeakLevel(cone)
    outside = arrays.PeakLevel(arrays.outside_cone(look, cone_deg))
    # A level is relative to the look direction, so adding the directivity there gives a directivity.
    metrics: dict[str, arrays.Measure] = {
        "mean_dbi": arrays.Sum((1, mean), (1, directivity), unit="dBi", higher_is_better=True),
        "peak_dbi": arrays.Sum((1, peak), (1, directivity), unit="dBi", higher_is_better=True),
        "outside_dbi": arrays.Sum((1, outside), (1, directivity), unit="dBi"),
        "gap_db": arrays.Sum((1, peak), (-1, outside), higher_is_better=True),
    }
    problem = arrays.ArrayProblem(
        model=element,
        layout=arrays.FreePlanar(start, radius) if limits else arrays.FixedLayout(start),
        amplitudes=arrays.Taper(len(start)),
        phases=arrays.FreePhases(len(start)),
        look=look,
        goals=[
            arrays.minimize("product_db", arrays.Sum((1, outside), (-1, mean))),
            arrays.at_least("mean_dbi", metrics["mean_dbi"], min_mean_dbi),
            *([arrays.at_most("radius", arrays.Radius(), radius), *limits] if limits else []),
        ],
        metrics=metrics,
        reference=reference,
    )
    if form == "pareto":
        problem = problem.with_objectives(["mean_dbi", "outside_dbi"])
        mean_dbi, outside_dbi = problem.score(problem.start).objectives.values()
        problem.reference = antopt.Reference(corner=(mean_dbi - 3, outside_dbi))
    return problem


def hex37(
    form: Form = "product", vary: Vary = "shape", spacing: Spacing = "centres", min_mean_dbi: float = 16.7
) -> antopt.Problem:
    """Positions and weights of 37 elements, from a sparse hexagon, against grating lobes (bicriterion, 1).

    It minimises the highest directivity outside a cone over the mean inside it; form=pareto keeps the
    two apart. vary=weights fixes the positions. spacing=tiles keeps elements 1 apart in x or in y.
    """
    least = arrays.at_least("spacing", arrays.Spacing(tiles=spacing == "tiles"), 1)
    return _planar(
        arrays.hexagon(rings=3, spacing=2),
        arrays.Cosine(exponent=2),
        arrays.direction(0, 0),
        cone_deg=6,
        limits=[least] if vary == "shape" else None,
        radius=6,
        form=form,
        min_mean_dbi=min_mean_dbi,
        reference=antopt.Reference(),
    )


def subarrays100(
    form: Form = "product", vary: Vary = "shape", spacing: Spacing = "tiles", min_mean_dbi: float = 28.9
) -> antopt.Problem:
    """Positions and weights of 100 scanned 4 x 4 subarrays, against grating lobes (bicriterion, 2).

    It minimises the highest directivity outside a cone over the mean inside it; form=pareto keeps the
    two apart. vary=weights fixes the positions. spacing=centres is the paper's rule, which lets tiles overlap.
    """
    least = arrays.at_least("spacing", arrays.Spacing(tiles=spacing == "tiles"), 2)
    paper_db = {"weights": -2.76, "centres": -10.77}.get(spacing if vary == "shape" else vary)
    return _planar(
        arrays.grid(10, 10, spacing_x=2),
        arrays.Cosine(exponent=2, tile=4),
        arrays.direction(9, 9),
        cone_deg=3,
        limits=[least] if vary == "shape" else None,
        radius=14,
        form=form,
        min_mean_dbi=min_mean_dbi,
        reference=antopt.Reference(paper_db if min_mean_dbi == 28.9 else None),
    )


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {"bicriterion-hex37": hex37, "bicriterion-subarrays100": subarrays100}

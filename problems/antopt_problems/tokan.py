"""Tokan and Gunes, amplitude-only synthesis by pattern search (2010). See docs/papers/tokan.md."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

import antopt
from antopt import arrays

Form = Literal["fitness", "spec", "pareto"]

CUT = arrays.Plane(zero=(0, 1, 0), ninety=(1, 0, 0))  # from broadside, in the plane where dipoles are flat
NULLS_DEG = (40, 50, 70)
NULL_DB = -80
DIRECTIVITY = arrays.Directivity()


def mirrored(amplitudes: Sequence[float], x: Sequence[float]) -> dict[str, Any]:
    """A whole array from the half that the paper's tables print."""
    positions = arrays.along_x([-value for value in reversed(x)] + list(x))
    return arrays.design(positions, [*reversed(amplitudes), *amplitudes])


TABLE_1_GPS = mirrored([1, 0.917, 0.712, 0.537, 0.371], [0.306, 0.912, 1.536, 2.160, 2.831])
TABLE_2_GPS = mirrored(
    [1, 0.892, 0.813, 0.794, 0.764, 0.636, 0.485, 0.447, 0.419, 0.287, 0.187, 0.075],
    [0.303, 0.908, 1.510, 2.110, 2.712, 3.322, 3.920, 4.512, 5.120, 5.673, 6.173, 6.746],
)


def _symmetric_line(
    count: int, max_ratio: float, reach: float, metrics: dict[str, arrays.Measure], **parts: Any
) -> antopt.Problem:
    # The paper's coupling check, with half-wave dipoles on 50 ohms in place of its CST model.
    dipoles = arrays.Dipoles(arrays.Wires((0.5,) * count, (True,) * count, source_ohm=50))
    coupled = {
        f"coupled_{name}": arrays.Under(dipoles, each)
        for name, each in metrics.items()
        if each is not DIRECTIVITY
    }
    problem = arrays.ArrayProblem(
        layout=arrays.SharedSlack(count, 2 * reach, min_gap=0.5, symmetric=True, may_shrink=True),
        amplitudes=arrays.Taper(count, max_ratio, symmetric=True),
        look=CUT.direction(0),
        metrics=metrics | coupled,
        **parts,
    )
    if len(problem.objectives) > 1:
        start_dbi = problem.score(problem.start).metrics["directivity_dbi"]
        problem.reference = replace(problem.reference, corner=(-10, start_dbi - 3, -20))
    return problem


def _apart(sidelobes: arrays.Measure, null_name: str, *nulls: arrays.Region) -> list[arrays.Goal]:
    return [
        arrays.minimize("peak_sidelobe_db", sidelobes),
        arrays.maximize("directivity_dbi", DIRECTIVITY),
        arrays.minimize(null_name, arrays.PeakLevel(*nulls, floor_db=NULL_DB)),
    ]


def nulls10(form: Form = "fitness") -> antopt.Problem:
    """Ten elements with low sidelobes, high directivity and three nulls (Tokan, Example 1).

    form=fitness is the paper's weighted sum; form=spec is the lowest sidelobe that keeps its directivity
    and nulls of -80 dB; form=pareto keeps the three goals apart.
    """
    sidelobes = arrays.PeakLevel(*CUT.both_sides(14))
    nulls = {f"null_{angle}_db": arrays.PeakLevel(CUT.at(angle, -angle)) for angle in NULLS_DEG}
    floored = [(1, arrays.PeakLevel(CUT.at(angle), floor_db=NULL_DB)) for angle in NULLS_DEG]
    goals = {
        "fitness": [arrays.minimize("fitness_db", arrays.Sum((1, sidelobes), (-2, DIRECTIVITY), *floored))],
        "pareto": _apart(sidelobes, "worst_null_db", CUT.at(*NULLS_DEG)),
        "spec": [
            arrays.minimize("peak_sidelobe_db", sidelobes),
            arrays.at_least("directivity_dbi", DIRECTIVITY, 10 * np.log10(11.14)),
            *(arrays.at_most(name, null, NULL_DB) for name, null in nulls.items()),
        ],
    }
    reference = antopt.Reference(-25 if form == "spec" else None, TABLE_1_GPS)
    metrics: dict[str, arrays.Measure] = {
        "peak_sidelobe_db": sidelobes,
        "directivity_dbi": DIRECTIVITY,
        **nulls,
    }
    metrics["beamwidth_deg"] = arrays.Beamwidth(CUT)
    return _symmetric_line(10, 2.7, 2.835, goals=goals[form], metrics=metrics, reference=reference)


def broadnull24(form: Form = "fitness") -> antopt.Problem:
    """24 elements with low sidelobes, high directivity and a null from 24 to 90 degrees (Tokan, Example 2).

    form=fitness is the paper's weighted sum; form=spec is the lowest sidelobe that keeps its directivity
    and a broad null of -58.7 dB; form=pareto keeps the three goals apart.
    """
    sidelobes = arrays.PeakLevel(*CUT.both_sides(6))
    null = arrays.PeakLevel(*CUT.both_sides(24))
    mean = arrays.MeanLevel(*CUT.both_sides(24), of_power=False)
    goals = {
        "fitness": [arrays.minimize("fitness_db", arrays.Sum((1, sidelobes), (-2, DIRECTIVITY), (1, mean)))],
        "pareto": _apart(sidelobes, "broad_null_db", *null.regions),
        "spec": [
            arrays.minimize("peak_sidelobe_db", sidelobes),
            arrays.at_least("directivity_dbi", DIRECTIVITY, 10 * np.log10(23.08)),
            arrays.at_most("broad_null_db", null, -58.7),
        ],
    }
    reference = antopt.Reference(-26.1 if form == "spec" else None, TABLE_2_GPS)
    metrics: dict[str, arrays.Measure] = {
        "peak_sidelobe_db": sidelobes,
        "directivity_dbi": DIRECTIVITY,
        "broad_null_db": null,
        "broad_null_mean_db": mean,
        "beamwidth_deg": arrays.Beamwidth(CUT),
    }
    return _symmetric_line(24, 13.4, 6.75, goals=goals[form], metrics=metrics, reference=reference)


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {"tokan-nulls10": nulls10, "tokan-broadnull24": broadnull24}

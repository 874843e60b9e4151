"""The exact score of an array design, whether or not the variables can describe it."""

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.setup import Setup
from antopt.arrays.goals import NO_FIELD, outputs
from antopt.arrays.measures.measure import measured
from antopt.arrays.measures.ports import scan_impedances
from antopt.arrays.review import review
from antopt.arrays.variables import designs
from antopt.arrays.variables.excitations import TOLERANCE
from antopt.arrays.views import HIGHEST_SIDELOBE
from antopt.core.errors import InputError
from antopt.core.problem import Score
from antopt.core.space import Array

if TYPE_CHECKING:
    from antopt.arrays.problem import ArrayProblem


def score(problem: "ArrayProblem", point: Array) -> Score:
    positions, weights = problem.variables.decode(point[None])
    return _judged(problem, *designs.unpack(designs.design(positions[0], weights[0])), point, [])


def score_design(problem: "ArrayProblem", design: dict[str, Any]) -> Score:
    if "beams" in design:
        raise InputError("The design is a table of beams, which needs table = true under [beam].")
    positions, weights = designs.unpack(design)
    if len(weights) != problem.variables.count:
        raise InputError(
            f"The design has {len(weights)} elements, but the problem has {problem.variables.count}."
        )
    weights = weights / (np.abs(weights).max() or 1)
    template = problem.variables.decode(problem.start[None])[0][0]
    positions = template if problem.variables.layout.nominal else positions
    x, faults = problem.variables.encode(positions, weights)
    order = np.arange(len(weights))
    if faults:
        positions, order = designs.aligned(positions, order, template, problem.setup.on_axis)
        x, faults = problem.variables.encode(positions, weights := weights[order])
    if not faults and len(design.get("codes") or []) == len(order):
        x = problem.variables.with_codes(x, np.array(design["codes"], dtype=float)[order])
        coded = problem.variables.decode(x[None])[1][0]
        if np.abs(coded * np.vdot(coded, weights) / np.vdot(coded, coded) - weights).max() > 10 * TOLERANCE:
            faults = ["the codes do not give these weights"]
    return _judged(problem, positions, weights, None if faults else x, faults)


def hardware(
    problem: "ArrayProblem", positions: Array, weights: Array, x: Array | None
) -> dict[str, list[Any]]:
    """What each element needs besides its weight. With delays, the weight's phase is the delay's and the shifter's."""
    feed, found = problem.variables.feed, dict[str, list[Any]]()
    if feed.subarrays is not None:
        found["subarrays"] = (feed.subarrays + 1).tolist()
    if feed.delays:
        paths = feed.delayed(positions) @ problem.setup.look
        found["delays_wavelengths"] = (paths - paths.min()).tolist()
        found["shifters_deg"] = np.angle(weights * np.exp(2j * np.pi * paths), deg=True).round(9).tolist()
    if problem.given_normals is not None:
        found["normals"] = problem.given_normals.tolist()
    if x is not None and (codes := problem.variables.codes(x)):
        found["codes"] = codes
    return found


def _judged(
    problem: "ArrayProblem", positions: Array, weights: Array, x: Array | None, faults: list[str]
) -> Score:
    """Score a design as it stands, assuming nothing about it."""
    extent = max(problem.setup.extent, float(np.linalg.norm(np.ptp(positions, axis=0))))
    setup = Setup(
        problem.setup.look,
        extent,
        on_axis=not positions[:, 1:].any(),
        flat=not positions[:, 2].any(),
        exact=True,
        switched=problem.setup.switched,
        dead=problem.setup.dead,
    )
    beam = problem.own_case.aimed(problem.model(positions[None].copy(), weights[None].copy(), setup))
    if beam.look_intensity[0] < NO_FIELD:
        faults, metrics, warnings = (
            [*faults, "there is no field in the look direction"],
            dict[str, float](),
            list[str](),
        )
    else:
        metrics, warnings = _survey(problem, beam)
    design = designs.design(positions, weights) | beam.details() | hardware(problem, positions, weights, x)
    if problem.scattering:
        design["scan_impedances_ohm"] = scan_impedances(weights, *problem.scattering)
    return problem.verdict(
        outputs(problem.goals, beam)[0], x, metrics=metrics, design=design, broken=faults, warnings=warnings
    )


def _survey(problem: "ArrayProblem", beam: Beam) -> tuple[dict[str, float], list[str]]:
    """The metrics, and the warnings that come of a look at the whole view, where the patterns cover it."""
    metrics = {
        name: measured(each, beam)[0] for name, each in problem.metrics.items() if name != HIGHEST_SIDELOBE
    }
    if HIGHEST_SIDELOBE in problem.metrics:
        with contextlib.suppress(InputError):
            metrics[HIGHEST_SIDELOBE] = measured(problem.metrics[HIGHEST_SIDELOBE], beam)[0]
            return metrics, review(problem.goals, problem.views, beam)
    return metrics, []

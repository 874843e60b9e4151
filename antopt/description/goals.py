"""The fifth step: the goals, each the worst over the scenes, and the metrics that are reported beside them."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from antopt import arrays
from antopt.arrays import Measure
from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.monopulse import AtLobe
from antopt.arrays.measures.worst import Worst
from antopt.arrays.regions.region import Directions
from antopt.arrays.regions.samples import Samples
from antopt.arrays.review import SPLIT_DB, holds_look, parts_of
from antopt.core.errors import InputError, describe, located
from antopt.core.problem import Reference
from antopt.core.registry import Entry
from antopt.description.geometry import Geometry, closest
from antopt.description.goal_keys import GoalKeys, RegionKeys, goal_keys
from antopt.description.keys import Keys
from antopt.description.log import Log
from antopt.description.measures import KEEP_GAIN, PEAKS
from antopt.description.variables import Freedom
from antopt.description.view import Scene, View

DEFAULT_LOSS_DB = 3.0
MAX_CHECKED_WIRES = 40  # NEC takes about a second for this many
METRICS = {
    "directivity_dbi": "directivity",
    "realized_gain_dbi": "realized_gain",
    "gain_loss_db": "gain_loss",
    "beamwidth_deg": "beamwidth",
    "slope_db": "slope",
    "active_reflection_db": "active_reflection",
}


class BrokenMeasure(InputError):
    """The fault is in a plugin's code, and not in the description."""


@dataclass(frozen=True)
class Aims:
    goals: list[arrays.Goal]
    metrics: dict[str, Measure]
    reference: Reference


def aims_of(
    keys: Keys, geometry: Geometry, view: View, freedom: Freedom, measures: Mapping[str, Entry], log: Log
) -> Aims:
    asked, variables, model = dict(keys.goals), freedom.variables, view.scenes[0].case.model
    if _is_ill_conditioned(keys, geometry):
        most_db = DEFAULT_LOSS_DB + SPLIT_DB * keys.is_difference
        asked["default_loss_limit"] = goal_keys({"measure": "gain_loss", "at_most": most_db}, measures)
        log.notes.append(
            f"Free weights could give away all the gain, so the loss is limited to {most_db:g} dB. "
            "A gain_loss goal sets your own limit."
        )
    start, goals = model(*variables.decode(np.asarray(variables.space.start)[None]), variables.setup), []
    start = view.scenes[0].case.aimed(start)
    for name, goal in asked.items():
        with located(f"goals.{name}"):
            goals += (own := _goals(name, goal, view.scenes, start))
            _refuse_null_on_beam(own, view)
            _refuse_field_in_the_dark(own, start)
    goals += [
        replace(each, name=f"{each.name}_limit") if each.name in asked else each for each in freedom.limits
    ]

    metrics, check = _metrics(keys, view.scenes, start, measures), None
    regions = [region for goal in goals for region in goal.measure.regions]
    if any(isinstance(getattr(region, "bare", region), Samples) for region in regions):
        log.notes.append(
            "Peaks are taken at the files' own samples. With interpolate = true they count between them too."
        )
    if type(model) is arrays.Dipoles and _nec_can_check(keys, geometry, view):
        first = next(goal for goal in goals if goal.limit is None)
        metrics[check := f"nec_{first.name}"] = arrays.Under(arrays.Nec(model.wires), first.measure)
    corner = [goal.worst for goal in asked.values() if goal.minimize or goal.maximize]
    given = None not in corner and len(corner) > 1
    return Aims(
        goals, metrics, Reference(check=check, corner=[each or 0 for each in corner] if given else None)
    )


def _refuse_null_on_beam(goals: list[arrays.Goal], view: View) -> None:
    for case in (scene.case for scene in view.scenes if not scene.case.split):
        for part in parts_of(goals, case):
            limit, measure = part.goal.limit, part.measure
            if limit is None or not part.lowers or isinstance(part.goal.measure, arrays.Sum):
                continue
            mask = (
                measure.mask
                if isinstance(measure, arrays.MaskExcess)
                else [(r, 0) for r in measure.regions if isinstance(r, Directions)]
            )
            if holds_look(
                [region for region, level in mask if level + limit < -measure.tolerance], case.look
            ):
                raise InputError(
                    "its region holds the beam direction, which is at 0 dB by definition, so the limit cannot be met"
                )


def _refuse_field_in_the_dark(goals: list[arrays.Goal], start: Beam) -> None:
    if not isinstance(start.model, arrays.Cosine):
        return
    for part in parts_of(goals):
        if part.sign < 0 and isinstance(part.measure, arrays.MinLevel):
            lowest = np.vstack([region.troughs(start) for region in part.measure.regions])
            if np.abs(start.model.pattern(lowest)).min() ** 2 < 1e-7:
                raise InputError("its region reaches the horizon, where cosine elements radiate nothing")
        elif (
            part.sign < 0
            and part.goal.limit is not None
            and isinstance(part.measure, arrays.MaskExcess | arrays.MeanLevel)
        ):
            highest = np.vstack([region.peaks(start) for region in part.measure.regions])
            if (highest[:, 2] < -1e-9).all():
                raise InputError(
                    "cosine elements radiate nothing below the horizon, so its lower limit cannot be met"
                )


def _in_scene(goal: GoalKeys, scene: Scene) -> Measure:
    recipe = goal.measure
    arguments = {key: getattr(goal, key) for key in recipe.own_keys}
    if isinstance(goal, RegionKeys):
        arguments["regions"] = scene.window.regions(goal, scene.case.look, scene.seen, scene.case.split)
    if "scene" in recipe.parameters:
        arguments["scene"] = scene
    if not isinstance(measure := recipe.make(**arguments), Measure):
        raise BrokenMeasure(f"{recipe.name} must make an antopt.arrays.Measure, not {type(measure).__name__}")
    by_direction = isinstance(measure, arrays.RealizedGain | arrays.CoherenceLoss | arrays.EirpLoss)
    return AtLobe(measure, split) if (split := scene.case.split) and by_direction else measure


def _measure(goal: GoalKeys, scenes: list[Scene], start: Beam, lowest: bool | None = None) -> Measure:
    """The goal's measure; over several scenes, its worst, which by default follows its natural direction.

    It is tried on the start, to refuse now what the data cannot tell.
    """
    try:
        parts = [(scene.case, _in_scene(goal, scene)) for scene in scenes]
        shapes = {
            np.shape(measure.values(case.beam(start) if parts[1:] else start)) for case, measure in parts
        }
    except Exception as error:
        if goal.measure.built_in or isinstance(error, InputError):
            raise
        raise BrokenMeasure(f"{goal.measure.name} raised {describe(error)}") from error
    if wrong := [shape for shape in shapes if shape[:1] != (1,) or len(shape) > 2 or 0 in shape]:
        raise BrokenMeasure(
            f"{goal.measure.name} gives the shape {wrong[0]} for one design, not (1,) or (1, terms)"
        )
    if len(parts) == 1:
        return parts[0][1]
    return Worst(parts, parts[0][1].higher_is_better if lowest is None else lowest)


def _goals(name: str, goal: GoalKeys, scenes: list[Scene], start: Beam) -> list[arrays.Goal]:
    """One goal, or two if it is limited on both sides."""
    limits = [(sign, limit) for sign, limit in ((1, goal.at_most), (-1, goal.at_least)) if limit is not None]
    if not limits:
        return [arrays.Goal(name, _measure(goal, scenes, start, goal.maximize), -1 if goal.maximize else 1)]
    names = [name] if len(limits) == 1 else [f"{name}_max", f"{name}_min"]
    return [
        arrays.Goal(own, _measure(goal, scenes, start, sign < 0), sign, limit)
        for own, (sign, limit) in zip(names, limits, strict=True)
    ]


def _metrics(
    keys: Keys, scenes: list[Scene], start: Beam, measures: Mapping[str, Entry]
) -> dict[str, Measure]:
    """Whatever else the data can tell."""
    extras = METRICS | ({"elements_on": "elements_on"} if keys.vary.thinning else {})
    asked = {goal.measure.name for goal in keys.goals.values()}
    wanted = {
        name: (goal_keys({"measure": kind}, measures), scenes)
        for name, kind in extras.items()
        if kind not in asked
    }
    peaks = {name: goal for name, goal in keys.goals.items() if goal.measure.name in PEAKS}
    if peaks and scenes[0].samples is not None:
        between = [replace(scene, samples=None) for scene in scenes]
        wanted |= {f"{name}_between_samples": (goal, between) for name, goal in peaks.items()}
    nulls = [(scene.case, arrays.PeakLevel(Directions(scene.case.look[None]))) for scene in scenes]
    metrics: dict[str, Measure] = {"null_depth_db": Worst(nulls)} if keys.is_difference else {}
    for name, (goal, own) in wanted.items():
        with contextlib.suppress(InputError):
            metrics[name] = _measure(goal, own, start)
    return metrics


def _is_ill_conditioned(keys: Keys, geometry: Geometry) -> bool:
    """Free weights on real or closely spaced elements, and no goal that keeps the gain."""
    free = (keys.vary.states or (keys.vary.amplitudes and keys.vary.phases)) and len(geometry.positions) > 1
    if (
        not free
        or (keys.errors and keys.errors.design)
        or any(goal.measure.name in KEEP_GAIN for goal in keys.goals.values())
    ):
        return False
    return bool(keys.array.patterns or keys.array.pattern or closest(geometry.positions) < 0.45)


def _nec_can_check(keys: Keys, geometry: Geometry, view: View) -> bool:
    small = len(geometry.positions) <= MAX_CHECKED_WIRES and len(keys.frequencies_hz) < 2
    return small and view.window.plane is not None and arrays.nec_installed()

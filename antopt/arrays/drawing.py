"""The figures of an array design: its pattern under its mask, its layout and its weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.uv_grid import directions_of
from antopt.arrays.goals import Goal
from antopt.arrays.measures.combined import Sum
from antopt.arrays.measures.levels import MaskExcess, PeakLevel
from antopt.arrays.measures.measure import Measure, decibels
from antopt.arrays.measures.shapes import ShapeError
from antopt.arrays.measures.worst import Worst
from antopt.arrays.regions.cuts import Arc, Plane, span_deg
from antopt.arrays.regions.main_lobe import CutLobe
from antopt.arrays.regions.region import Directions, Region
from antopt.arrays.regions.sidelobes import CutSidelobes
from antopt.arrays.regions.zones import Zone
from antopt.core.errors import InputError
from antopt.core.figures import Figure, Image, Series
from antopt.core.space import Array

LEVEL = "level (dB)"


def _masks(beam: Beam, measure: Measure, limit: float | None) -> Iterator[tuple[Region, float]]:
    """Each region with the level asked of it; for a level that is minimised, the level reached."""
    if isinstance(measure, Sum):
        for _, part in measure.parts:
            yield from _masks(beam, part, None)
    elif isinstance(measure, Worst):
        case, own = measure.parts[0]
        worst = float(measure.values(beam)[0]) if limit is None and isinstance(own, PeakLevel) else limit
        yield from _masks(case.beam(beam), own, worst)
    elif isinstance(measure, MaskExcess):
        if limit is None:
            limit = float(measure.values(beam)[0]) if isinstance(measure, PeakLevel) else 0
        yield from ((getattr(region, "whole", region), level + limit) for region, level in measure.mask)


def _levels_db(beam: Beam, directions: Array) -> Array:
    """NaN where the element patterns have no data."""
    try:
        return decibels(beam.intensity(directions)[0] / beam.look_intensity)
    except InputError:
        halves = np.array_split(directions, 2)
        return (
            np.concatenate([_levels_db(beam, half) for half in halves])
            if len(directions) > 4
            else directions[:, 0] * np.nan
        )


def _floor_db(masks: Sequence[tuple[Region, float]]) -> float:
    return float(max(10 * np.floor(min([-20, *(level for _, level in masks)]) / 10 - 1.5), -130))


def _cut(beam: Beam, plane: Plane, span_deg: tuple[float, float], goals: Sequence[Goal]) -> Figure:
    masks = [mask for goal in goals for mask in _masks(beam, goal.measure, goal.limit)]
    angles = np.linspace(
        *span_deg, int(np.clip(beam.setup.extent * (span_deg[1] - span_deg[0]) / 4, 721, 4001))
    )
    limits = []
    for region, level in masks:
        if isinstance(region, Arc) and region.plane == plane:
            ends = np.array([region.start_deg, region.stop_deg])
            if region.past_null:
                ends[0] = region.maxima(beam, region.intensity(beam), False)[0][0]
            limits += [Series(ends + turn, np.full(2, level), "limit") for turn in (-360, 0, 360)]
        elif isinstance(region, CutSidelobes) and isinstance(lobe := region.main_lobe(beam), CutLobe):
            sides = (region.view.start_deg, lobe.nulls_deg[0]), (lobe.nulls_deg[1], region.view.stop_deg)
            limits += [
                Series(np.add(ends, turn), np.full(2, level), "limit")
                for ends in sides
                if ends[0] < ends[1]
                for turn in (-360, 0, 360)
            ]
        elif isinstance(region, Directions) and len(region.vectors) <= 20:
            nulls = [plane.angle_deg(vector) for vector in region.vectors]
            angles = np.sort(np.append(angles, nulls))
            limits += [
                Series(np.array([null - 1.5, null + 1.5]), np.full(2, level), "limit") for null in nulls
            ]
    for shape in (goal.measure for goal in goals if isinstance(goal.measure, ShapeError)):
        along = np.linspace(shape.arc.start_deg, shape.arc.stop_deg, 100)
        limits.append(Series(along, shape.desired(along), "limit"))
    levels = _levels_db(beam, plane.direction(angles))
    limits = [replace(each, x=np.clip(each.x, *span_deg)) for each in limits]
    series = [Series(angles, levels), *(each for each in limits if np.ptp(each.x))]
    return Figure(
        "pattern", "angle (deg)", LEVEL, series, y_limits=(_floor_db(masks), min(np.nanmax(levels), 40) + 3)
    )


def _uv_map(beam: Beam, goals: Sequence[Goal]) -> Figure:
    masks = [mask for goal in goals for mask in _masks(beam, goal.measure, goal.limit)]
    axis = np.linspace(-1, 1, int(np.clip(8 * beam.setup.extent, 121, 281)))
    u, v = np.meshgrid(axis, axis)
    visible, levels = np.hypot(u, v) <= 1, np.full(u.shape, np.nan)
    levels[visible] = _levels_db(beam, directions_of(u[visible], v[visible]))
    rims = [rim for region, _ in masks if isinstance(region, Zone) for rim in region.rims]
    curves = [rim.plane.direction(np.linspace(rim.start_deg, rim.stop_deg, 90)) for rim in rims]
    series = [Series(curve[:, 0], curve[:, 1], "limit") for curve in curves if curve[:, 2].min() > -1e-9]
    image = Image(axis, axis, levels, LEVEL, (_floor_db(masks), 0))
    return Figure("pattern", "u", "v", series, image, equal_axes=True)


def draw(beam: Beam, goals: Sequence[Goal], arcs: Sequence[Arc]) -> list[Figure]:
    """The figures of one design. `arcs` are those of its goals that lie in its cut."""
    positions, weights = beam.positions[0], beam.weights[0]
    pattern = (
        _cut(beam, arcs[0].plane, span_deg(arcs, beam.setup.look), goals) if arcs else _uv_map(beam, goals)
    )
    lined = beam.setup.on_axis
    along, name = (
        (positions[:, 0], "x (wavelengths)") if lined else (np.arange(len(weights)) + 1.0, "element")
    )
    sizes = np.abs(weights) / (np.abs(weights).max() or 1)
    steered = weights * np.exp(2j * np.pi * positions @ beam.setup.look)
    phases = np.where(sizes > 0, np.angle(steered * steered.sum().conj(), deg=True), np.nan)
    layout = Series(positions[:, 0], positions[:, 1], "points")
    figures = [
        pattern,
        Figure("layout", "x (wavelengths)", "y (wavelengths)", [layout], equal_axes=True),
        Figure("amplitudes", name, "amplitude", [Series(along, sizes, "points")], y_limits=(-0.05, 1.08)),
        Figure(
            "phases",
            name,
            "phase less steering (deg)",
            [Series(along, phases, "points")],
            y_limits=(-190, 190),
        ),
    ]
    return [
        f for f in figures if not ((f.name == "layout" and lined) or (f.name == "phases" and beam.setup.real))
    ]

"""The figures of an array design: its pattern under its mask, its layout and its weights."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.uv_grid import directions_of
from antopt.arrays.goals import Goal
from antopt.arrays.measures.combined import Sum
from antopt.arrays.measures.floors import MinLevel
from antopt.arrays.measures.levels import MaskExcess, PeakLevel
from antopt.arrays.measures.measure import Measure, decibels
from antopt.arrays.measures.shapes import ShapeError
from antopt.arrays.measures.worst import Worst
from antopt.arrays.regions.arc_search import nearest
from antopt.arrays.regions.caps import direction, is_upper
from antopt.arrays.regions.cuts import AZIMUTH, Arc, Plane, meridian, span_deg
from antopt.arrays.regions.main_lobe import CutLobe
from antopt.arrays.regions.region import Directions, Region
from antopt.arrays.regions.sidelobes import CutSidelobes, SphereSidelobes
from antopt.arrays.regions.sloped import Sloped
from antopt.arrays.regions.zones import Zone
from antopt.core.errors import InputError
from antopt.core.figures import Figure, Image, Series, Shade
from antopt.core.space import Array

LEVEL = "level (dB)"
U, V = "u = sin(theta) cos(phi)", "v = sin(theta) sin(phi)"
REACHED = "level reached"


@dataclass(frozen=True)
class Mark:
    """A level in a region, which is asked for or was reached."""

    region: Region
    level_db: float
    label: str
    slope: Sloped | None = None

    def along(self, plane: Plane, angles_deg: ArrayLike, held: Array | bool = True) -> Series:
        rises = -20 * np.log10(self.slope.gains(plane.direction(angles_deg))) if self.slope else 0
        levels = np.where(held, np.full(np.shape(angles_deg), self.level_db) + rises, np.nan)
        return Series(
            np.asarray(angles_deg), levels, "level" if REACHED in self.label else "limit", self.label
        )


def _marks(beam: Beam, measure: Measure, limit: float | None, worst: float | None = None) -> Iterator[Mark]:
    if isinstance(measure, Sum):
        for _, part in measure.parts:
            yield from _marks(beam, part, None)
    elif isinstance(measure, Worst):
        case, own = measure.parts[0]
        yield from _marks(case.beam(beam), own, limit, float(measure.values(beam)[0]))
    elif isinstance(measure, MaskExcess):
        label = "limit" if isinstance(measure, PeakLevel) else "mask"
        if limit is None and isinstance(measure, PeakLevel):
            limit = float(measure.values(beam)[0]) if worst is None else worst
            label = REACHED + " in the worst case" * (worst is not None)
        for region, level in measure.mask:
            slope = region if isinstance(region, Sloped) else None
            bare = slope.bare if slope else region
            yield Mark(getattr(bare, "whole", bare), level + (limit or 0), label, slope)
    elif isinstance(measure, MinLevel):
        value = limit if limit is not None else float(measure.values(beam)[0]) if worst is None else worst
        level = value + float(decibels(measure.reference(beam) / beam.look_intensity)[0])
        yield from (
            Mark(region, level, "floor" if limit is not None else f"lowest {REACHED}")
            for region in measure.regions
        )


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


def _floor_db(marks: Sequence[Mark]) -> float:
    return float(
        max(
            10
            * np.floor(
                min([-20, *(mark.level_db + min(m.rise_db if (m := mark.slope) else 0, 0) for mark in marks)])
                / 10
                - 1.5
            ),
            -130,
        )
    )


def _in_cut(beam: Beam, mark: Mark, plane: Plane, angles_deg: Array) -> list[Series]:
    region, turns = mark.region, (-360, 0, 360)
    if isinstance(region, Arc) and region.plane == plane:
        ends = np.array([region.start_deg, region.stop_deg])
        if region.past_null:
            ends[0] = nearest(region.maxima(beam, region.intensity(beam), False)[0], ends[0])
        return [mark.along(plane, ends + turn) for turn in turns]
    if isinstance(region, CutSidelobes) and isinstance(lobe := region.main_lobe(beam), CutLobe):
        sides = (region.view.start_deg, lobe.nulls_deg[0]), (lobe.nulls_deg[1], region.view.stop_deg)
        return [
            mark.along(plane, np.add(ends, turn)) for ends in sides if ends[0] < ends[1] for turn in turns
        ]
    if isinstance(region, Zone | SphereSidelobes):
        held = region.contains(directions := plane.direction(angles_deg))
        held &= isinstance(region, Zone) or region.main_lobe(beam).passed_by(directions)
        return [mark.along(plane, angles_deg, held)] * bool(held.any())
    return [mark.along(plane, [null - 1.5, null + 1.5]) for null in _nulls_deg(mark, plane)]


def _nulls_deg(mark: Mark, plane: Plane) -> list[float]:
    """A few single directions, as far as they lie in the plane."""
    vectors = mark.region.vectors if isinstance(mark.region, Directions) else np.empty((0, 3))
    held = plane.arc(-180, 180).contains(vectors) & (len(vectors) <= 20)
    return [plane.angle_deg(vector) for vector in vectors[held]]


def _cut(beam: Beam, arc: Arc, marks: Sequence[Mark], name: str, x_label: str) -> Figure:
    plane, span = arc.plane, (arc.start_deg, arc.stop_deg)
    angles = np.linspace(*span, int(np.clip(beam.setup.extent * np.ptp(span) / 4, 721, 4001)))
    angles = np.sort([*angles, *(null for mark in marks for null in _nulls_deg(mark, plane))])
    limits = [
        replace(each, x=np.clip(each.x, *span))
        for mark in marks
        for each in _in_cut(beam, mark, plane, angles)
    ]
    levels = _levels_db(beam, plane.direction(angles))
    series = [Series(angles, levels), *(each for each in limits if np.ptp(each.x))]
    top = min(np.nanmax(levels, initial=0), 40) + 3
    return Figure(name, x_label, LEVEL, series, y_limits=(_floor_db(marks), top))


def _line_pattern(beam: Beam, arcs: Sequence[Arc], goals: Sequence[Goal], marks: Sequence[Mark]) -> Figure:
    plane = arcs[0].plane
    other = "angle from broadside" if plane.ninety[0] == 1 else "angle"
    angle = "azimuth phi" if plane == AZIMUTH else "theta" if plane.zero[2] == 1 else other
    figure = _cut(beam, plane.arc(*span_deg(arcs, beam.setup.aim)), marks, "pattern", f"{angle} (degrees)")
    return replace(figure, series=[*figure.series, *(each for goal in goals for each in _band(beam, goal))])


def _band(beam: Beam, goal: Goal) -> list[Series]:
    """The ripple that a desired shape allows, or that was reached."""
    shape = goal.measure.parts[0][1] if isinstance(goal.measure, Worst) else goal.measure
    if not isinstance(shape, ShapeError):
        return []
    along = np.linspace(shape.arc.start_deg, shape.arc.stop_deg, 200)
    if shape.linear or goal.limit is None:
        return [Series(along, shape.desired(along), "limit", "desired shape")]
    return [
        Series(along, shape.desired(along) + side * goal.limit, "limit", "ripple band") for side in (-1, 1)
    ]


def _planar_patterns(beam: Beam, marks: Sequence[Mark], reach_deg: float) -> list[Figure]:
    """The map over u and v, flat and in relief, and the two principal cuts through the beam."""
    axis = np.linspace(-1, 1, int(np.clip(8 * beam.setup.extent, 161, 281)))
    u, v = np.meshgrid(axis, axis)
    visible, levels = np.hypot(u, v) <= 1, np.full(u.shape, np.nan)
    levels[visible] = _levels_db(beam, directions_of(u[visible], v[visible]))
    curves = [
        (rim.plane.direction(np.linspace(rim.start_deg, rim.stop_deg, 90)), "floor" * (mark.label == "floor"))
        for mark in marks
        if isinstance(mark.region, Zone)
        for rim in mark.region.rims
    ]
    series = [Series(at[:, 0], at[:, 1], "limit", label) for at, label in curves if at[:, 2].min() > -1e-9]
    spots = [mark.region.vectors for mark in marks if type(mark.region) is Directions]
    turn = 0.03 * np.exp(2j * np.pi * np.arange(17) / 16)
    series += [
        Series(u + turn.real, v + turn.imag, "limit") for each in spots for u, v, z in each[:50] if z > -1e-9
    ]
    image = Image(axis, axis, np.maximum(levels, _floor_db(marks)), LEVEL, (_floor_db(marks), 0))
    look = beam.setup.aim
    phi = round(float(np.degrees(np.arctan2(look[1], look[0]))), 6) if look[2] < 1 - 1e-12 else 0.0
    across = Plane(tuple(look), tuple(direction(90, phi + 90)))
    sideways = (
        f"theta at phi = {phi + 90:g}"
        if look[2] > 1 - 1e-12
        else "angle from the beam, across the scan plane"
    )
    return [
        Figure("pattern", U, V, series, replace(image, values=levels), equal_axes=True),
        Figure("pattern_3d", "u", "v", image=image, relief=True),
        _cut(
            beam,
            meridian(phi).arc(-reach_deg, reach_deg),
            marks,
            "cut_1",
            f"theta at phi = {phi:g} (degrees)",
        ),
        _cut(beam, across.arc(-reach_deg, reach_deg), marks, "cut_2", f"{sideways} (degrees)"),
    ]


def _weights(beam: Beam) -> list[Figure]:
    """Along a line; or on the layout, and by number to compare them with other designs'."""
    (x, y, _), weights = beam.positions[0].T, beam.weights[0]
    sizes = np.abs(weights) / (np.abs(weights).max() or 1)
    steered = weights * np.exp(2j * np.pi * beam.positions[0] @ beam.setup.aim)
    middle = steered.sum() if beam.setup.null is None else steered[sizes.argmax()] * 1j
    phases = np.where(sizes > 0, np.angle(steered * middle.conj(), deg=True), np.nan)
    size, phase, axes = (
        "amplitude (of the largest)",
        "phase less steering (degrees)",
        ("x (wavelengths)", "y (wavelengths)"),
    )
    if beam.setup.on_axis:
        figures = [
            Figure("amplitudes", axes[0], size, [Series(x, sizes, "points")], y_limits=(-0.05, 1.08)),
            Figure("phases", axes[0], phase, [Series(x, phases, "points")], y_limits=(-190, 190)),
        ]
    else:
        shades = Shade(sizes, size, (0, 1)), Shade(phases, phase, (-180, 180), cyclic=True)
        numbered = Series(np.arange(len(sizes)) + 1.0, sizes, "points")
        figures = [
            Figure("layout", *axes, [Series(x, y, "points", shade=shades[0])], equal_axes=True),
            Figure("amplitudes", "element number", size, [numbered], y_limits=(-0.05, 1.08)),
            Figure("phases", *axes, [Series(x, y, "points", shade=shades[1])], equal_axes=True),
        ]
    return figures if np.nanmax(np.abs(phases), initial=0) > 0.01 else figures[:-1]


def draw(beam: Beam, goals: Sequence[Goal], arcs: Sequence[Arc], view: Arc | Zone) -> list[Figure]:
    """The figures of one design. `arcs` are those of its goals that lie in its cut."""
    marks = [mark for goal in goals for mark in _marks(beam, goal.measure, goal.limit)]
    if arcs:
        return [_line_pattern(beam, arcs, goals, marks), *_weights(beam)]
    behind = isinstance(view, Zone) and not is_upper(view.caps)
    return [*_planar_patterns(beam, marks, 180 if behind else 90), *_weights(beam)]


def _footprint(beam: Beam) -> Array:
    """Where the level first falls to half power, on rays from the beam direction: u + j v, in a closed loop."""
    look, turns = beam.setup.look, np.exp(2j * np.pi * np.arange(37) / 36)
    spots = complex(*look[:2]) + np.outer(turns, np.geomspace(0.1 / max(beam.setup.extent, 1), 1, 60))
    spots = spots / np.maximum(np.abs(spots), 1)
    directions = directions_of(spots.real, spots.imag) * [1, 1, np.sign(look[2]) or 1]
    levels = np.nan_to_num(_levels_db(beam, directions.reshape(-1, 3)).reshape(spots.shape), nan=-99) + 3
    rays, past = (
        np.arange(len(spots)),
        np.maximum(np.where((levels < 0).any(axis=1), (levels < 0).argmax(axis=1), 59), 1),
    )
    share = np.clip(levels[rays, past - 1] / (levels[rays, past - 1] - levels[rays, past] + 1e-12), 0, 1)
    return np.asarray(spots[rays, past - 1] + share * (spots[rays, past] - spots[rays, past - 1]))


def overlaid(beams: Mapping[str, Beam], cut: Arc | None) -> Figure:
    """Several beams by name: their patterns in a cut, or else their half-power outlines."""
    if cut:
        label = f"{'azimuth phi' if cut.plane == AZIMUTH else 'theta'} (degrees)"
        figures = {name: _cut(beam, cut, [], "beams", label) for name, beam in beams.items()}
        series = [replace(figure.series[0], label=name) for name, figure in figures.items()]
        return replace(next(iter(figures.values())), series=series, y_limits=(-50, 3))
    loops = {name: _footprint(beam) for name, beam in beams.items()}
    series = [Series(loop.real, loop.imag, label=name) for name, loop in loops.items()]
    horizon = np.exp(2j * np.pi * np.arange(121) / 120)
    return Figure(
        "beams",
        U,
        V,
        [*series, Series(horizon.real, horizon.imag, "level", "horizon; loops are at half power")],
        equal_axes=True,
    )

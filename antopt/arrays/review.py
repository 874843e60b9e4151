"""What an engineer would object to in a design that meets its goals. Sound designs get no warning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from antopt.arrays.field.beam import Beam
from antopt.arrays.goals import Goal
from antopt.arrays.measures.combined import Sum
from antopt.arrays.measures.drive import EirpLoss
from antopt.arrays.measures.floors import MinLevel
from antopt.arrays.measures.gains import CoherenceLoss, ElementsOn, RealizedGain, loss_db
from antopt.arrays.measures.levels import MaskExcess, MeanLevel, PeakLevel
from antopt.arrays.measures.measure import Measure, decibels
from antopt.arrays.measures.monopulse import AtLobe, SlopeLoss
from antopt.arrays.measures.shapes import ShapeError
from antopt.arrays.measures.worst import Case, Worst
from antopt.arrays.regions.caps import angles_deg
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.region import Directions, Region
from antopt.arrays.regions.zones import Zone
from antopt.arrays.views import View
from antopt.core.space import Array

ABOVE_ASKED_DB = 1.0  # an unguarded lobe this far above the guarded ones
RIVAL_DB = -6.0  # where no goal is about the sidelobes, only a lobe this high is worth a word
OFF_PEAK_DB = 3.0  # the beam direction is then outside the beam
SHAPED_DB = 3.0  # and by this much more beside a broad beam, which has less gain to stand out by
LOST_DB = 5.0  # more than any usual taper costs
SPLIT_DB = 3.0  # what a difference beam's two lobes cost besides


@dataclass(frozen=True)
class Part:
    """One measure within a goal, and the way in which the goal pushes it."""

    goal: Goal
    measure: Measure
    sign: float

    @property
    def lowers(self) -> bool:
        return self.sign > 0 and isinstance(self.measure, MaskExcess | MeanLevel)

    @property
    def shapes(self) -> bool:
        """It asks for a broad or a shaped beam."""
        return isinstance(self.measure, ShapeError) or (
            self.sign < 0 and isinstance(self.measure, MeanLevel | MinLevel)
        )


def parts_of(goals: Sequence[Goal], case: Case | None = None) -> list[Part]:
    def within(goal: Goal, measure: Measure, sign: float) -> Iterator[Part]:
        if isinstance(measure, Worst):
            yield from within(
                goal, next((own for at, own in measure.parts if at is case), measure.parts[0][1]), sign
            )
        elif isinstance(measure, AtLobe):
            yield from within(goal, measure.measure, sign)
        elif isinstance(measure, Sum):
            for factor, own in measure.parts:
                yield from within(goal, own, sign * np.sign(factor))
        else:
            yield Part(goal, measure, sign)

    return [part for goal in goals for part in within(goal, goal.measure, goal.sign)]


def _held(parts: Sequence[Part], directions: Array) -> Array:
    held = np.zeros(len(directions), bool)
    for region in (region for part in parts for region in part.measure.regions):
        try:
            held |= region.contains(directions)
        except NotImplementedError:  # a plugin's region gets the benefit of the doubt
            return np.ones(len(directions), bool)
    return held


def are_about_sidelobes(parts: Sequence[Part], view: Arc | Zone) -> bool:
    """Their regions hold half of the view or all its edges, and so are no mere nulls."""
    if isinstance(view, Arc):
        probes = view.plane.direction(np.linspace(view.start_deg, view.stop_deg, 181))
        weights, edges = np.ones(len(probes)), view.edges()[: 2 * (view.stop_deg - view.start_deg < 360)]
    else:
        (probes, weights), edges = view.coarse_rule, view.edges(30)
    return bool(
        _held(parts, probes) @ weights >= weights.sum() / 2 or (len(edges) and _held(parts, edges).all())
    )


def _where(direction: Array, view: View, first: Case) -> str:
    case, arc = view[0], view[1].view

    def angles(vector: Array) -> str:
        if isinstance(arc, Arc):
            return f"{arc.plane.angle_deg(vector):.1f} degrees"
        return "theta {:.1f}, phi {:.1f} degrees".format(*angles_deg(vector))

    when = [f"the beam at {angles(case.look)}"] * (not np.array_equal(case.look, first.look))
    when += [f"{case.scale:.3g} times the first frequency"] * (case.scale != 1)
    return angles(direction) + f" (with {' and '.join(when)})" * bool(when)


def _allowed_db(part: Part, region: Region, beam: Beam) -> float:
    """The highest level in a region that was asked for or reached."""
    reached, measure = float(decibels(region.peak(beam) / beam.look_intensity)[0]), part.measure
    if not isinstance(measure, MaskExcess) or isinstance(part.goal.measure, Sum):
        return reached
    if part.goal.limit is None and isinstance(measure, PeakLevel):
        return reached
    asked = next(level for own, level in measure.mask if own is region) + (part.goal.limit or 0)
    return max(reached, asked) + max(getattr(region, "rise_db", 0), 0)


def _filled(parts: Sequence[Part], tops: Array, beam: Beam) -> tuple[Array, float]:
    """Which tops belong to a shaped beam, whose last ripple may lie just outside its region; and its highest level."""
    regions = [region for part in parts for region in part.measure.regions if not region.moves]
    if not regions:
        return np.zeros(len(tops), bool), -np.inf
    spots = np.vstack([beam.setup.look, *(region.quadrature(beam, 2)[0] for region in regions)])
    near = KDTree(spots).query(tops)[0] < 1 / max(beam.setup.extent, 3)
    return near | _held(parts, tops), float(decibels(beam.intensity(spots).max() / beam.look_intensity)[0])


def _lobes(goals: Sequence[Goal], beam: Beam, view: View, first: Case) -> Iterator[tuple[str, float, str]]:
    """For one case: the kind of fault, how bad it is, and its sentence."""
    case, sidelobes = view
    parts, lobe = parts_of(goals, case), sidelobes.main_lobe(beam := case.beam(beam))
    directions, heights = lobe.sidelobes(1)
    tops = np.vstack([lobe.peak, directions])
    levels = decibels(np.append(beam.intensity(tops[:1]), heights) / beam.look_intensity)
    filled, top_db = _filled([part for part in parts if part.shapes], tops, beam)
    stray = np.where(filled, -np.inf, levels)
    if stray.max() > (top_db + 1 if np.isfinite(top_db) else min(OFF_PEAK_DB, levels[0] + 0.1)):
        cure = "Hold it down with a peak_level goal, or limit the gain_loss."
        where = _where(tops[stray.argmax()], view, first)
        yield (
            "peak",
            stray.max(),
            f"The pattern peaks at {where}, {stray.max():.1f} dB above the beam direction. {cure}",
        )
        return
    unguarded = np.where(_held(parts, directions) | filled[1:], -np.inf, levels[1:])
    if not np.isfinite(level := unguarded.max(initial=-np.inf)):
        return
    lowering, above, least = [part for part in parts if part.lowers], "", RIVAL_DB
    if are_about_sidelobes(lowering, sidelobes.view):
        allowed, name = max(
            (_allowed_db(p, r, beam), p.goal.name) for p in lowering for r in p.measure.regions
        )
        above, least = (
            f", and is above the {allowed:.1f} dB of {name}" * bool(level > allowed + 0.1),
            min(allowed + ABOVE_ASKED_DB, RIVAL_DB),
        )
    if level > least + (max(top_db, 0) + SHAPED_DB if np.isfinite(top_db) and not above else 0):
        where = _where(directions[unguarded.argmax()], view, first)
        cure = 'A peak_level goal with beyond_deg = "first_null" guards every sidelobe.'
        yield "lobe", level, f"A lobe of {level:.1f} dB at {where} is guarded by no goal{above}. {cure}"


def _squint(views: Sequence[View], beam: Beam) -> list[str]:
    """The cause, if phases that steer at the first frequency leave equal weights under half power at another."""
    lags = beam.positions[0] - views[0][0].feed.delayed(beam.positions[0])
    sizes = [abs(np.exp(2j * np.pi * (case.scale - 1) * lags @ case.look).mean()) for case, _ in views]
    text = (
        f"Phase shifters squint: at {views[int(np.argmin(sizes))][0].scale:.3g} times the first frequency, the whole "
        'aperture\'s peak lies outside the beam. Under [beam], steering = "delay" or "subarray_delay" mends that.'
    )
    return [text] * bool(min(sizes) < 0.7)


def _meanings(parts: Sequence[Part], beam: Beam) -> Iterator[str]:
    for part in parts:
        goal, measure, name = part.goal, part.measure, part.goal.name
        areas = [r for r in measure.regions if not (isinstance(r, Directions) and len(r.vectors) == 1)]
        if isinstance(measure, MaskExcess) and part.sign < 0 and goal.sign < 0 and areas:
            yield (
                f"The goal {name} is no floor: it raises only the highest point of its region, and fills nothing. "
                "To fill a region, use min_level."
            )
        elif (
            isinstance(measure, PeakLevel)
            and part.lowers
            and goal.limit is None
            and not isinstance(goal.measure, Sum)
        ):
            if holds_look(measure.regions, beam.setup.look):
                yield (
                    f"The region of {name} holds the beam direction, which is at 0 dB by definition, so the level "
                    "cannot fall below that. For sidelobes, use beyond_deg."
                )
        elif isinstance(measure, ElementsOn) and not beam.setup.switched:
            yield f"The goal {name} counts elements, but no variable switches one off. Use thinning = true."


def holds_look(regions: Sequence[Region], look: Array) -> bool:
    fixed = [
        r for r in regions if isinstance(r, Arc | Zone | Directions) and not getattr(r, "past_null", False)
    ]
    return any(region.contains(look[None])[0] for region in fixed)


def review(goals: Sequence[Goal], views: Sequence[View], beam: Beam) -> list[str]:
    """The warnings about one design, each a sentence or two that name the cause and the cure."""
    parts, worst = parts_of(goals), dict[str, str]()
    found = [fault for view in views for fault in _lobes(goals, beam, view, views[0][0])]
    for kind, _, text in sorted(found):
        worst[kind] = text
    limited = [part.measure for part in parts if part.goal.limit is not None]
    chosen = any(part.shapes for part in parts) or any(
        isinstance(m, RealizedGain | CoherenceLoss | EirpLoss | SlopeLoss) for m in limited
    )
    if not chosen and (loss := loss_db(beam)) > LOST_DB + SPLIT_DB * bool(views[0][0].split):
        worst["gain"] = (
            f"Most of the gain is lost: it is {loss:.1f} dB below the best that these elements give in the beam "
            "direction. A gain_loss goal limits that."
        )
    return [*worst.values(), *_squint(views, beam) * bool(worst), *dict.fromkeys(_meanings(parts, beam))]

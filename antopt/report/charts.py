"""What to draw, as plain data: the pictures and the page both show these."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from antopt.bench.summary import Standing
from antopt.core.capabilities import Drawable
from antopt.core.figures import Figure, Series
from antopt.core.problem import Problem
from antopt.runs.record import Goal, Record, Scored

COLOURS = (
    "#1f5fa8",
    "#d9731a",
    "#2a9160",
    "#8b57b5",
    "#c23b4d",
    "#17929e",
    "#8a6d3b",
    "#d063a6",
    "#7a8500",
    "#555f6e",
)
REFERENCE_COLOURS = {"start": "#a3abb5", "paper": "#d9731a"}
LIMIT_COLOUR, LEVEL_COLOUR = "#c23b4d", "#1d2733"
DASHES = ("solid", "dash", "dot", "dashdot")
MARKERS = ("circle", "square", "triangle-up", "diamond", "triangle-down", "x", "star")
"""With the colours they tell lines apart, in print and for the colour-blind too."""
DATA = ("line", "points")  # the styles that show a design; the others mark what is asked of it
UNITS = {"db": "dB", "dbi": "dBi", "deg": "degrees", "ohm": "ohms"}


def unit_of(name: str, goals: Sequence[Goal]) -> str:
    """A goal's unit, or that which a metric's name ends in."""
    unit = next((goal.unit for goal in goals if goal.name == name), "")
    return UNITS.get(unit.lower(), unit) or UNITS.get(name.rpartition("_")[2], "")


def in_words(name: str, goals: Sequence[Goal]) -> str:
    """`peak_sidelobe_db` as "peak sidelobe (dB)"."""
    stem, _, end = name.rpartition("_")
    unit = unit_of(name, goals)
    return (stem if stem and end in UNITS else name).replace("_", " ") + f" ({unit})" * bool(unit)


def axis_label(goal: Goal) -> str:
    return f"{in_words(goal.name, [goal])}, {'higher' if goal.sign < 0 else 'lower'} is better"


def ranked_value(record: Record) -> str:
    """What runs are ranked by, in words."""
    if not record.has_front:
        return in_words(record.goals[0].name, record.goals)
    units = [unit_of(goal.name, [goal]) for goal in record.goals if goal.limit is None]
    return "hypervolume" + f" ({' x '.join(filter(None, units))})" * any(units)


def box_label(entry: Standing) -> str:
    return entry.label + f", {entry.feasible} of {len(entry.runs)} feasible" * (
        entry.feasible < len(entry.runs)
    )


def reference_designs(problem: Any) -> dict[str, Scored]:
    """The start and the paper's design, scored, as far as the problem has them."""
    scores = {} if problem.space.start is None else {"start": problem.score(problem.space.start)}
    if problem.reference.design:
        scores["paper"] = problem.score_design(problem.reference.design)
    return {name: Scored.of(problem, score) for name, score in scores.items()}


def design_figures(
    problem: Problem, x: Sequence[float], label: str, others: Mapping[str, Scored]
) -> list[Figure]:
    """A design's figures, with the lines and points of other designs underneath."""
    if not (problem.offers(Drawable) and isinstance(problem, Drawable)):
        return []
    beside = {name: problem.figures(np.array(other.x)) for name, other in others.items() if other.x}
    merged = []
    for figure in problem.figures(np.array(x)):
        layers = [(name, each) for name, all_ in beside.items() for each in all_ if each.name == figure.name]
        own = [series for series in figure.series if series.style in DATA]
        under = [
            replace(series, label=name, shade=None)
            for name, layer in ([] if figure.image else layers)
            for series in layer.series
            if series.style in DATA and not any(_coincide(series, each) for each in own)
        ]
        marks = [series for series in figure.series if series.style not in DATA]
        merged.append(replace(figure, series=[*under, *(replace(each, label=label) for each in own), *marks]))
    return merged


def _coincide(a: Series, b: Series) -> bool:
    return np.shape(a.x) == np.shape(b.x) and np.allclose([a.x, a.y], [b.x, b.y], equal_nan=True)


def overlaid(problem: Problem, designs: Mapping[str, Sequence[float]]) -> Figure | None:
    """The first plot of lines, with a line for each of several designs, and the limits."""
    plots = [
        next(
            (
                f
                for f in design_figures(problem, x, name, {})
                if not f.image and f.series and f.series[0].style == "line"
            ),
            None,
        )
        for name, x in designs.items()
    ]
    if len(found := [plot for plot in plots if plot]) < 2:
        return None
    lines = [series for plot in found for series in plot.series if series.style == "line"]
    return replace(
        found[0], series=lines + [each for each in found[0].series if each.style in ("limit", "band")]
    )

"""What to draw, as plain data: the pictures and the page both show these."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from antopt.bench.summary import Standing
from antopt.core.capabilities import Drawable
from antopt.core.figures import Figure, Series
from antopt.core.problem import Problem
from antopt.core.simulation import is_free
from antopt.runs.record import Scored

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


def limit_colour(label: str) -> str:
    """Floors stand out from ceilings."""
    return COLOURS[2] if label == "floor" else LIMIT_COLOUR


def box_label(entry: Standing) -> str:
    return entry.label + f", {entry.feasible} of {len(entry.runs)} feasible" * (
        entry.feasible < len(entry.runs)
    )


def reference_designs(problem: Any) -> dict[str, Scored]:
    """The start and the paper's design, scored, as far as the problem has them."""
    start = problem.space.start
    scores = {"start": problem.score(start)} if start is not None and is_free(problem, start) else {}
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

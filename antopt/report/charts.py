"""What to draw, as plain data: the pictures and the page both show these."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from antopt.core.capabilities import Drawable
from antopt.core.figures import Figure
from antopt.core.problem import Problem
from antopt.runs.record import Goal, Scored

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
LIMIT_COLOUR = "#c23b4d"


def axis_label(goal: Goal) -> str:
    return f"{goal.name}, {'higher' if goal.sign < 0 else 'lower'} is better"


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
        data = [
            replace(series, label=name)
            for name, layer in [*([] if figure.image else layers), (label, figure)]
            for series in layer.series
            if series.style in ("line", "points")
        ]
        merged.append(
            replace(figure, series=data + [s for s in figure.series if s.style in ("limit", "band")])
        )
    return merged

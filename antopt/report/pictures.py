"""Figures as PNG and PDF files."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Canvas

from antopt.core.figures import Figure
from antopt.report.charts import COLOURS, LIMIT_COLOUR, REFERENCE_COLOURS, axis_label
from antopt.report.study import Study
from antopt.runs.record import Member, Record, Scored

STYLE: Any = {
    "text.parse_math": False,  # names are text, dollar signs and all
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "font.size": 10,
    "pdf.fonttype": 42,
}


@contextlib.contextmanager
def canvas(
    paths: Sequence[Path], title: str, size: tuple[float, float] = (7.5, 4.4), columns: int = 1
) -> Iterator[Any]:
    """Axes to draw on. On leaving, they get a legend and are saved to each path."""
    with matplotlib.rc_context(STYLE):
        picture = Canvas(figsize=size, layout="constrained")
        axes = picture.add_subplot(1, columns, 1, title=title)
        yield axes
        handles, labels = axes.get_legend_handles_labels()
        if legend := dict(zip(labels, handles, strict=True)):
            picture.legend(
                legend.values(),
                legend.keys(),
                loc="outside lower center",
                ncols=min(len(legend), 5 if max(map(len, legend)) < 12 else 2 + columns),
            )
        for path in paths:
            picture.savefig(path, dpi=160)


def save_figure(figure: Figure, title: str, *paths: Path) -> None:
    """A design's figure."""
    with canvas(paths, title, (6.6, 5.8) if figure.equal_axes else (7.5, 4.4)) as axes:
        if image := figure.image:
            low, high = image.limits
            mesh = axes.pcolormesh(image.x, image.y, image.values, vmin=low, vmax=high, rasterized=True)
            axes.figure.colorbar(mesh, label=image.label, shrink=0.85)
            axes.grid(False)
        for series in figure.series:
            colour, faint = REFERENCE_COLOURS.get(series.label, COLOURS[0]), series.label in REFERENCE_COLOURS
            if series.style == "band":
                axes.axvspan(
                    *series.x[:2], color=COLOURS[2], alpha=0.12, linewidth=0, label=series.label or None
                )
            elif series.style == "limit":
                label = None if image else series.label or "mask"
                axes.plot(series.x, series.y, color=LIMIT_COLOUR, linewidth=1.4, linestyle="--", label=label)
            elif series.style == "points":
                hollow = {"markerfacecolor": "none"} if faint else {}
                axes.plot(
                    series.x,
                    series.y,
                    "o",
                    color=colour,
                    markersize=6 if faint else 4,
                    label=series.label,
                    **hollow,
                )
            else:
                axes.plot(
                    series.x, series.y, color=colour, linewidth=0.9 if faint else 1.4, label=series.label
                )
        axes.set(xlabel=figure.x_label, ylabel=figure.y_label)
        if figure.y_limits:
            axes.set_ylim(figure.y_limits)
        if figure.equal_axes:
            axes.set_aspect("equal", adjustable="box" if image else "datalim")
        elif figure.series and figure.series[0].style == "line":
            axes.margins(x=0)


def save_front(record: Record, picked: Member | None, others: Mapping[str, Scored], *paths: Path) -> None:
    """A front, with a third objective as colour, and with its knee and reference designs marked."""
    goals = [goal for goal in record.goals if goal.limit is None]
    values = np.array([list(member.objectives.values()) for member in record.front or []])
    with canvas(paths, f"{record.problem} by {record.solver}", (7.5, 5)) as axes:
        colours = {"c": values[:, 2], "cmap": "viridis"} if len(goals) > 2 else {"color": COLOURS[0]}
        dots = axes.scatter(values[:, 0], values[:, 1], s=22, label="front", **colours)
        if len(goals) > 2:
            axes.figure.colorbar(dots, label=axis_label(goals[2]))
        marks: list[tuple[str, Member | Scored, str, str]] = [("knee", record, "o", "black")]
        marks += [("picked", picked, "s", LIMIT_COLOUR)] if picked else []
        marks += [(name, design, "D", REFERENCE_COLOURS[name]) for name, design in others.items()]
        for label, design, marker, colour in marks:
            x, y = list(design.objectives.values())[:2]
            axes.scatter(
                x, y, s=130, marker=marker, facecolors="none", edgecolors=colour, linewidths=1.6, label=label
            )
        axes.set(xlabel=axis_label(goals[0]), ylabel=axis_label(goals[1]))


def save_progress(study: Study, *paths: Path) -> None:
    """Convergence bands and the ECDF, by evaluations."""
    grid = study.anytime.grids["evaluations"]
    with canvas(paths, study.first.problem, (10, 4.4), columns=2) as bands:
        ecdfs = bands.figure.add_subplot(
            1, 2, 2, xscale="log", xlabel="evaluations", ylabel="share of targets reached"
        )
        for entry, colour in zip(sorted(study.own, key=lambda entry: entry.solver), itertools.cycle(COLOURS)):
            low, median, high = study.band(entry, "evaluations")
            bands.fill_between(grid, low, high, color=colour, alpha=0.13, linewidth=0)
            bands.plot(grid, median, color=colour, label=entry.solver)
            ecdfs.plot(grid, study.anytime.ecdf(entry), color=colour)
        value = "hypervolume" if study.first.has_front else study.first.goals[0].name
        bands.set(xscale="log", xlabel="evaluations", ylabel=value)
        for axes in (bands, ecdfs):
            axes.xaxis.set_major_formatter("{x:,.0f}")
            axes.minorticks_off()

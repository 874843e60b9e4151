"""Figures as pictures, through matplotlib."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Canvas

from antopt.bench.summary import Standing
from antopt.core.figures import Figure, Image, Series
from antopt.report import charts, words
from antopt.report.charts import COLOURS, LEVEL_COLOUR, LIMIT_COLOUR, REFERENCE_COLOURS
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
DASHES, MARKERS = ("-", "--", ":", "-."), "os^DvX*"  # in the order of those in `charts`
REFERENCE_LOOKS: dict[str, Any] = {"start": ((0, (3, 1.5)), "o"), "paper": ("-.", "D")}
LAYOUT: Any = "constrained"
DOTS_PER_INCH = 160
MOST_NAMED = 12  # lines in a legend
styled = matplotlib.rc_context(STYLE)


class Picture(Canvas):
    """A matplotlib figure, which a notebook shows without pyplot."""

    def __init__(self, size: tuple[float, float] = (7.5, 4.4)) -> None:
        super().__init__(figsize=size, layout=LAYOUT)

    def with_legend(self, axes: Any) -> "Picture":
        handles, labels = axes.get_legend_handles_labels()
        if legend := dict(zip(labels, handles, strict=True)):
            fitting = int(self.get_figwidth() * 12 / (max(map(len, legend)) + 8))
            columns = max(min(len(legend), fitting), 1)
            self.legend(
                legend.values(), legend.keys(), loc="outside lower center", ncols=columns, handlelength=3
            )
        return self

    def data(self, kind: str = "png") -> bytes:
        with matplotlib.rc_context(STYLE):
            self.savefig(stream := io.BytesIO(), format=kind, dpi=DOTS_PER_INCH)
        return stream.getvalue()

    def _repr_png_(self) -> bytes:
        return self.data()


def _look(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def _relief(picture: Picture, plot: Figure, image: Image, title: str) -> Picture:
    axes: Any = picture.add_subplot(projection="3d", title=title, xlabel=plot.x_label, ylabel=plot.y_label)
    low, high = image.limits
    axes.plot_surface(
        *np.meshgrid(image.x, image.y), image.values, rcount=141, ccount=141, cmap="viridis", vmin=low, vmax=high,
        antialiased=False, linewidth=0, rasterized=True,
    )  # fmt: skip
    axes.set(
        zlabel=image.label,
        xticks=[-1, 0, 1],
        yticks=[-1, 0, 1],
        zlim=(low, np.nanmax(image.values, initial=high)),
    )
    axes.set_box_aspect((1, 1, 0.7), zoom=0.92)
    return picture


def _series(axes: Any, series: Series, own: Sequence[str], named: bool) -> None:
    """`own` are the labels of the designs in the figure, less the start and the paper's."""
    x, y, label = series.x, series.y, series.label
    if series.style == "band":
        axes.axvspan(*x[:2], color=COLOURS[2], alpha=0.12, linewidth=0, label=label or None)
    elif series.style == "limit":
        axes.plot(
            x,
            y,
            "--",
            color=charts.limit_colour(label),
            linewidth=1.4,
            label=(label or "limit") if named else None,
        )
    elif series.style == "level":
        axes.plot(x, y, color=LEVEL_COLOUR, linewidth=0.9, linestyle=(0, (1, 2)), label=label)
    elif shade := series.shade:
        colours = matplotlib.colormaps["twilight_shifted" if shade.cyclic else "viridis"].with_extremes(
            bad="white"
        )
        dots = axes.scatter(
            x, y, np.clip(9000 / len(x), 4, 160), shade.values, cmap=colours, clim=shade.limits,
            edgecolors=LEVEL_COLOUR, linewidths=0.4, plotnonfinite=True, zorder=3,
        )  # fmt: skip
        axes.figure.colorbar(dots, label=shade.label, shrink=0.85)
    elif label in REFERENCE_LOOKS:
        dashes, marker = REFERENCE_LOOKS[label]
        look = (
            {"marker": marker, "fillstyle": "none", "ls": ""}
            if series.style == "points"
            else {"ls": dashes, "lw": 1}
        )
        axes.plot(x, y, color=REFERENCE_COLOURS[label], label=label, **look)
    elif series.style == "points":
        axes.plot(x, y, "o", color=COLOURS[0], markersize=4, label=label)
    else:
        index = own.index(label)
        axes.plot(
            x, y, linewidth=1.4 if len(own) == 1 else 1.1, label=label, zorder=3 - index / 10, **_look(index)
        )


@styled
def figure(plot: Figure, title: str) -> Picture:
    """A design's figure."""
    picture = Picture((6.6, 5.8) if plot.equal_axes or plot.relief else (7.5, 4.4))
    if plot.relief and plot.image:
        return _relief(picture, plot, plot.image, title)
    axes = picture.add_subplot(xlabel=plot.x_label, ylabel=plot.y_label)
    axes.set_title(
        title, fontsize=float(np.clip((500 if plot.equal_axes else 800) / max(len(title), 1), 6, 11))
    )
    if image := plot.image:
        mesh = axes.pcolormesh(image.x, image.y, image.values, clim=image.limits, rasterized=True)
        picture.colorbar(mesh, label=image.label, shrink=0.85)
        axes.grid(False)
    own = [
        *dict.fromkeys(s.label for s in plot.series if s.style == "line" and s.label not in REFERENCE_LOOKS)
    ]
    for series in plot.series:
        _series(axes, series, own, named=not image)
    for line in axes.lines if len(own) > MOST_NAMED else ():
        line.set(label="_" if line.get_label() in own else line.get_label())
    if plot.y_limits:
        axes.set_ylim(plot.y_limits)
    if plot.equal_axes:
        axes.set_aspect("equal", adjustable="box" if image else "datalim")
    elif own:
        axes.margins(x=0)
    return picture.with_legend(axes)


@styled
def front(record: Record, others: Mapping[str, Scored]) -> Picture:
    """A front, with a third objective as colour, and with its knee and reference designs marked."""
    goals, members = [goal for goal in record.goals if goal.limit is None], record.front or []
    values, picture = np.array([list(member.objectives.values()) for member in members]), Picture((7.5, 5))
    axes = picture.add_subplot(title=f"{record.problem} by {record.solver}")
    colours: Any = {"c": values[:, 2], "cmap": "viridis"} if len(goals) > 2 else {"color": COLOURS[0]}
    dots = axes.scatter(values[:, 0], values[:, 1], s=22, label="front", **colours)
    if len(goals) > 2:
        picture.colorbar(dots, label=words.axis_label(goals[2]))
    marks: list[tuple[str, Member | Scored, str, str]] = [("knee", record, "o", "black")]
    marks += [("picked", members[record.pick.index], "s", LIMIT_COLOUR)] if record.pick else []
    marks += [
        (name, each, "^" if name == "start" else "D", REFERENCE_COLOURS[name])
        for name, each in others.items()
    ]
    for label, design, marker, colour in marks:
        x, y = list(design.objectives.values())[:2]
        axes.scatter(
            x, y, s=130, marker=marker, facecolors="none", edgecolors=colour, linewidths=1.6, label=label
        )
    axes.set(xlabel=words.axis_label(goals[0]), ylabel=words.axis_label(goals[1]))
    return picture.with_legend(axes)


@styled
def progress(study: Study) -> Picture:
    """Convergence bands and the ECDF, by evaluations."""
    grid, picture = study.anytime.grids["evaluations"], Picture((10, 4.4))
    bands, ecdfs = picture.subplots(1, 2, sharex=True)
    for index, entry in enumerate(sorted(study.own, key=lambda entry: entry.label)):
        low, median, high = study.anytime.quartiles(entry, "evaluations")
        marked = sorted({*range(index % 6, len(grid), 6), len(grid) - 1})
        look = _look(index) | {"marker": MARKERS[index % len(MARKERS)], "markersize": 4, "markevery": marked}
        bands.fill_between(grid, low, high, color=look["color"], alpha=0.13, linewidth=0)
        bands.plot(grid, median, label=entry.label, **look)
        ecdfs.plot(grid, study.anytime.ecdf(entry), **look)
    for index, entry in enumerate(study.beside, len(study.own)):
        median = study.anytime.quartiles(entry, "evaluations")[1]
        bands.plot(grid, median, label=entry.label, linewidth=0.8, alpha=0.7, zorder=1, **_look(index))
    bands.set(title=study.first.problem_label, ylabel=words.ranked_value(study.first))
    ecdfs.set(ylabel="share of targets reached", ylim=(-0.02, 1.02))
    for axes in (bands, ecdfs):
        axes.set(xscale="log", xlabel="evaluations")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.minorticks_off()
    return picture.with_legend(bands)


@styled
def boxes(entries: Sequence[Standing]) -> Picture:
    """The feasible runs' final values, the best solver at the top."""
    shown, first = [entry for entry in reversed(entries) if not entry.skipped], entries[0].runs[0]
    picture = Picture((7.5, 1.3 + 0.32 * len(shown)))
    axes = picture.add_subplot(title=first.problem_label, xlabel=words.ranked_value(first))
    axes.boxplot(
        [entry.values for entry in shown], orientation="horizontal", widths=0.6, showfliers=False,
        tick_labels=[charts.box_label(entry) for entry in shown], medianprops={"color": COLOURS[0], "linewidth": 2},
    )  # fmt: skip
    for row, entry in enumerate(shown, 1):
        axes.plot(entry.values, np.full(entry.feasible, row), ".", color=COLOURS[0], alpha=0.5)
    return picture

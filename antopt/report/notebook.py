"""Results as a notebook shows them: tables in HTML, and pictures."""

import base64
import contextlib
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from antopt.bench.statistics import places, too_few_seeds
from antopt.bench.summary import Standing, causes
from antopt.core.errors import InputError, unknown
from antopt.core.problem import Problem
from antopt.core.registry import load_registry
from antopt.report import pictures, words
from antopt.report.recent import recalled
from antopt.report.study import Study
from antopt.report.words import number
from antopt.runs.record import Record, Scored

MOST_ROWS = 12


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = (cell if isinstance(cell, str) else number(cell) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def _lines(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _image(picture: pictures.Picture) -> str:
    data = base64.b64encode(picture.data()).decode()
    return f'<img alt="a plot" width="{picture.get_figwidth() * 85:.0f}" src="data:image/png;base64,{data}">'


def _study(entries: Sequence[Standing], problem: Problem | None = None) -> Study:
    return Study(entries, load_registry(), entries[0].label, problem or recalled(entries[0].runs[0]))


def plot(design: Scored, name: str | None, problem: Problem | None) -> pictures.Picture:
    run = (
        design if isinstance(design, Record) else Record(**dict(design), solver="design", seed=0, status="ok")
    )
    study = _study([Standing([run])], problem or recalled(design))
    figures = {figure.name: figure for figure in study.figures}
    names = [*["front"] * bool(run.front), *figures, *["progress"] * (not study.no_progress)]
    if not names:
        raise InputError(f"There is nothing to plot. {study.no_progress}")
    if (name := name or names[0]) not in names:
        raise unknown("plot", name, names)
    if name in figures:
        return pictures.figure(figures[name], run.problem)
    return pictures.front(run, study.others) if name == "front" else pictures.progress(study)


def _values(design: Scored) -> str:
    if front := getattr(design, "front", None):
        shown = sorted({round(i * (len(front) - 1) / (MOST_ROWS - 1)) for i in range(MOST_ROWS)})
        header = ["design", *(words.in_words(name, design.goals) for name in design.objectives)]
        return _table(header, [[f"{i + 1} of {len(front)}", *front[i].objectives.values()] for i in shown])
    limits = {
        g.name: g.limit + g.sign * design.constraints[g.name] for g in design.goals if g.limit is not None
    }
    asked = {goal.name: words.asked(goal) for goal in design.goals}
    values = (design.objectives | limits) | {k: v for k, v in design.metrics.items() if k not in asked}
    rows = [
        [name, asked.get(name, ""), value, words.unit_of(name, design.goals)]
        for name, value in values.items()
    ]
    return _table(["", "asked", "result", "unit"], rows)


def scored_html(design: Scored) -> str:
    title, remarks = design.problem, [f"Not feasible: {rule}." for rule in design.broken]
    remarks += [f"Warning: {text}" for text in design.warnings]
    if isinstance(design, Record):
        title += f" by {design.solver}, seed {design.seed}: {design.evaluations:,} evaluations"
        remarks += [f"The run ended as {design.status}: {design.cause}"] * (design.status != "ok")
        remarks += [f"The proved bound is {number(design.bound)}."] * (
            design.bound is not None
        ) + design.notes
    picture = ""
    with contextlib.suppress(InputError):
        picture = _image(plot(design, None, None)) if design.x else ""
    return f"<p><b>{escape(title)}</b></p>{_values(design) if design.objectives else ''}{_lines(remarks)}{picture}"


def plot_standings(
    problems: Mapping[str, Sequence[Standing]], name: str | None, kind: str
) -> pictures.Picture:
    if (name := name or next(iter(problems), "")) not in problems:
        raise unknown("problem", name, problems)
    if kind not in ("progress", "boxes"):
        raise unknown("kind of plot", kind, ["progress", "boxes"])
    if kind == "boxes":
        return pictures.boxes(problems[name])
    if (study := _study(problems[name])).no_progress:
        raise InputError(study.no_progress)
    return pictures.progress(study)


def standings_html(problems: Mapping[str, Sequence[Standing]]) -> str:
    parts = []
    for name, entries in problems.items():
        header = [
            "rank",
            "solver",
            "track",
            "median",
            "mean",
            "SD",
            "best",
            "worst",
            "feasible",
            "CPU time (s)",
        ]
        rows = [
            [
                place.label,
                e.label,
                e.track,
                e.median,
                e.mean,
                e.deviation,
                e.best,
                e.worst,
                f"{e.feasible}/{len(e.runs)}",
                e.cpu_seconds,
            ]
            for place in places(entries)
            for e in [place.entry]
        ]
        parts += [f"<p><b>{escape(name)}</b>: {escape(words.ranked_value(entries[0].runs[0]))}</p>"]
        parts += [_table(header, rows), _lines([*causes(entries), *too_few_seeds(entries)])]
        with contextlib.suppress(InputError):
            parts.append(_image(plot_standings(problems, name, "progress")))
    return "".join(parts)

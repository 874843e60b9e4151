"""Rankings and figures for a paper. Names stay text."""

from collections.abc import Mapping, Sequence
from typing import Any

from antopt.bench.comparison import SIGNS, Overall
from antopt.bench.statistics import too_few_seeds
from antopt.report import words
from antopt.report.study import Study
from antopt.report.tables import VERDICTS, figure

_SIGNS = {word: sign for sign, word in VERDICTS.items()}
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "\n": " "} | {mark: f"\\{mark}" for mark in "&%$#_{}"}
_TO_LATEX = {ord(mark): text for mark, text in _LATEX.items()}


def text(name: str) -> str:
    return name.translate(_TO_LATEX)


def _number(value: float | None) -> str:
    return "--" if value is None else f"${figure(value)}$"


def _row(*cells: str) -> str:
    return " & ".join(cells) + r" \\"


def _table(columns: str, heading: str, body: Sequence[str], notes: Sequence[str]) -> list[str]:
    return [
        rf"\begin{{longtable}}{{{columns}}}", r"\toprule", heading, r"\endhead", *body, r"\bottomrule",
        r"\end{longtable}", *(rf"\noindent {text(note)}\par" for note in dict.fromkeys(notes)),
    ]  # fmt: skip


def _cells(row: Mapping[str, Any]) -> list[str]:
    interval = (
        "--" if row["low"] is row["high"] is None else f"{_number(row['low'])} to {_number(row['high'])}"
    )
    return [
        f"{row['rank']}{'=' * row['tied']}",
        text(row["label"]),
        _number(row["median"]),
        interval,
        *(_number(row[key]) for key in ("mean", "deviation", "best", "worst")),
        f"{row['feasible']}/{row['runs']}",
        f"{row['cpu_seconds']:.2f}",
        f"{row['p_value']:.2g} ${_SIGNS[row['verdict']]}$" if row["verdict"] else "",
    ]


def ranking(studies: Sequence[Study], overall: Overall) -> str:
    """A table of all problems, and one over them; they need the packages booktabs and longtable."""
    body, heading = [], None
    for study in studies:
        for row in study.rows:
            if heading != (
                heading := f"{row['problem']} ({row['track']}): {words.ranked_value(study.first)}"
            ):
                body += [r"\midrule", _row(rf"\multicolumn{{11}}{{@{{}}l}}{{\textbf{{{text(heading)}}}}}")]
            body.append(_row(*_cells(row)))
    starred = any(row["reference"] for study in studies for row in study.rows)
    notes = [
        "Mean and SD are over the feasible runs. " + SIGNS.format(overall.against),
        *["* is from the leaderboards, and was timed on another machine."] * starred,
        *(line for study in studies for line in too_few_seeds(study.entries)),
    ]
    names = (
        "Rank",
        "Solver",
        "Median",
        "Interval",
        "Mean",
        "SD",
        "Best",
        "Worst",
        "Feasible",
        "CPU (s)",
        "$p$",
    )
    lines = _table("@{}lp{9em}rrrrrrrrr@{}", _row(*names), body, notes)
    if len(overall.totals) > 1:
        totals = [
            _row(
                text(each.solver),
                "--" if each.friedman_rank is None else f"{each.friedman_rank:.2f}",
                f"{each.better}/{each.same}/{each.worse}" * (each.solver != overall.against),
            )
            for each in overall.totals
        ]
        lines += _table(
            "lrr", _row("Solver", "Friedman rank", "$+/=/-$"), [r"\midrule", *totals], [overall.caption]
        )
    return "\n".join([r"{\scriptsize\setlength{\tabcolsep}{3pt}", *lines, "}", ""])


def figures(captions: Mapping[str, str]) -> str:
    """The pictures by their paths; it needs the package graphicx."""
    return "".join(
        rf"\begin{{figure}}[p]\centering\includegraphics[width=\linewidth,height=0.4\textheight,keepaspectratio]{{{path}}}"
        rf"\caption{{{text(caption)}}}\end{{figure}}" + "\n" + "\\clearpage\n" * (index % 8 == 7)
        for index, (path, caption) in enumerate(captions.items())
    )

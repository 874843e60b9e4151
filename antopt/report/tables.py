"""Rankings as rows, and as CSV, LaTeX and IOHanalyzer's files. Names stay text in each."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from antopt.bench import store
from antopt.bench.statistics import Anytime, median_interval, places
from antopt.bench.summary import Standing, loss, sign_of, standings
from antopt.formats.tables import csv_text
from antopt.runs.record import Record

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "\n": " "} | {mark: f"\\{mark}" for mark in "&%$#_{}"}
_TO_LATEX = {ord(mark): text for mark, text in _LATEX.items()}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def ranking(entries: Sequence[Standing], anytime: Anytime) -> list[dict[str, Any]]:
    """A row per solver that ran on one problem."""
    rows = []
    for place in places(entries):
        entry, sign = place.entry, sign_of(place.entry.runs[0])
        low, high = sorted(sign * end for end in median_interval(entry.losses))
        traced = any(np.isfinite(anytime.losses(run)).any() for run in entry.runs)
        rows.append({
            "problem": entry.runs[0].problem_label, "track": entry.track, "rank": place.rank, "tied": place.tied,
            "solver": entry.solver, "reference": entry.runs[0].reference,
            "median": entry.median, "low": _finite(low), "high": _finite(high), "best": entry.best,
            "check": entry.checked, "runs": len(entry.runs), "feasible": entry.feasible, "failed": entry.failed,
            "evaluations": entry.evaluations, "cpu_seconds": entry.cpu_seconds,
            "evaluations_to_target": _finite(anytime.expected_cost(entry, "evaluations")) if traced else None,
            "cpu_seconds_to_target": _finite(anytime.expected_cost(entry, "cpu_seconds")) if traced else None,
            "anytime": anytime.score(entry) if traced else None,
        })  # fmt: skip
    return rows


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}" if abs(value) >= 1 else f"{value:.4f}"


def ranking_csv(rows: Sequence[dict[str, Any]]) -> str:
    return csv_text(list(rows[0]) if rows else [], [list(row.values()) for row in rows])


def runs_csv(records: Sequence[Record]) -> str:
    names = [
        "problem",
        "solver",
        "seed",
        "status",
        "feasible",
        "track",
        "evaluations",
        "cpu_seconds",
        "bound",
        "cause",
    ]
    rows = [[*(getattr(run, name) for name in names), sign_of(run) * loss(run)] for run in records]
    return csv_text([*names, "value"], rows)


def ranking_latex(rows: Sequence[dict[str, Any]]) -> str:
    """A longtable; it needs the packages booktabs and longtable."""
    lines = [
        r"\begin{longtable}{llrrrrr}",
        r"\toprule",
        r"Rank & Solver & Median & Interval & Best & Feasible & CPU (s) \\",
    ]
    heading = None
    for row in rows:
        if heading != (heading := f"{row['problem']} ({row['track']})".translate(_TO_LATEX)):
            lines += [r"\midrule", rf"\multicolumn{{7}}{{l}}{{\textbf{{{heading}}}}} \\"]
        median, low, high, best = (f"${figure(row[key])}$" for key in ("median", "low", "high", "best"))
        cells = [
            f"{row['rank']}{'=' * row['tied']}",
            row["solver"].translate(_TO_LATEX),
            median,
            f"{low} to {high}",
        ]
        lines.append(
            " & ".join([*cells, best, f"{row['feasible']}/{row['runs']}", f"{row['cpu_seconds']:.2f}"])
            + r" \\"
        )
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}", ""])


def ioh_files(records: Sequence[Record]) -> dict[str, str]:
    """IOHprofiler's format, a folder per solver. Runs that never had a feasible design are left out."""
    files = {}
    for number, (problem, entries) in enumerate(standings(records).items(), 1):
        for entry in entries:
            traces = [(run, np.flatnonzero(np.isfinite(Anytime.losses(run)))) for run in entry.runs if run.x]
            if not (traces := [(run, rows) for run, rows in traces if len(rows)]):
                continue
            first, name = traces[0][0], f"f{number}_{re.sub(r'[^A-Za-z0-9]+', '-', problem)[:40]}"
            data, runs, lines = f"data_{name}/IOHprofiler_f{number}_DIM{len(first.x or [])}.dat", [], []
            for run, rows in traces:
                steps = {run.trace.evaluations[row]: run.trace.value[row] for row in rows}
                best = {"evals": max(steps), "y": steps[max(steps)], "x": run.x}
                runs.append({"instance": 1, "evals": run.evaluations, "best": best})
                lines += [
                    "evaluations raw_y",
                    *(f"{at} {y:.10f}" for at, y in (steps | {run.evaluations: best["y"]}).items()),
                ]
            files[f"{store.solver_key(first)}/{data}"] = "\n".join([*lines, ""])
            files[f"{store.solver_key(first)}/IOHprofiler_{name}.json"] = json.dumps({
                "version": "0.3.18", "suite": "antopt", "function_id": number, "function_name": problem,
                "maximization": sign_of(first) < 0, "algorithm": {"name": entry.solver, "info": entry.track},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [{"dimension": len(first.x or []), "path": data, "runs": runs}],
            })  # fmt: skip
    return files

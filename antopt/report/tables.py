"""Rankings as rows, and as CSV in which names stay text."""

import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from antopt.bench.anytime import Anytime
from antopt.bench.comparison import Overall, versus
from antopt.bench.statistics import median_interval, places
from antopt.bench.summary import Standing, loss, sign_of
from antopt.core.figures import Figure
from antopt.formats.tables import csv_text
from antopt.runs.record import Record

VERDICTS = {"+": "better", "=": "same", "-": "worse"}  # a spreadsheet would take the signs for formulas


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def ranking(entries: Sequence[Standing], anytime: Anytime, against: str) -> list[dict[str, Any]]:
    """A row per solver that ran on one problem."""
    rows, tests = [], versus(entries, against)
    for place in places(entries):
        entry, sign = place.entry, sign_of(place.entry.runs[0])
        low, high = sorted(sign * end for end in median_interval(entry.losses))
        traced = any(not run.reference and np.isfinite(anytime.losses(run)).any() for run in entry.runs)
        quartiles = [entry.value_at(share) for share in (0.25, 0.75)][:: int(sign)]
        test = tests.get(entry.label)
        rows.append({
            "problem": entry.runs[0].problem_label, "track": entry.track, "rank": place.rank, "tied": place.tied,
            "solver": entry.solver, "reference": entry.runs[0].reference,
            "median": entry.median, "low": _finite(low), "high": _finite(high), "best": entry.best,
            "check": entry.checked, "runs": len(entry.runs), "feasible": entry.feasible, "failed": entry.failed,
            "evaluations": entry.evaluations, "cpu_seconds": entry.cpu_seconds,
            "evaluations_to_target": _finite(anytime.expected_cost(entry, "evaluations")) if traced else None,
            "cpu_seconds_to_target": _finite(anytime.expected_cost(entry, "cpu_seconds")) if traced else None,
            "anytime": anytime.score(entry) if traced else None,
            "mean": entry.mean, "deviation": entry.deviation, "worst": entry.worst,
            "lower_quartile": quartiles[0], "upper_quartile": quartiles[1], "against": against,
            "p_value": test and test.p_value, "p_holm": test and test.p_holm,
            "verdict": test and VERDICTS[test.verdict],
            "label": entry.label,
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
    rows = [
        [*(getattr(run, name) for name in names), sign_of(run) * loss(run), run.mark, run.apart]
        for run in records
    ]
    return csv_text([*names, "value", "mark", "apart"], rows)


def overall_csv(found: Overall) -> str:
    names = ["solver", "friedman_rank", "better", "same", "worse", "against", "problems", "friedman_p"]
    return csv_text(
        names, [[*astuple(total), found.against, found.problems, found.friedman_p] for total in found.totals]
    )


def lines_csv(plot: Figure) -> str:
    """The lines of a figure, one under the other."""
    lines = [series for series in plot.series if series.style == "line"]
    rows = [[each.label, float(x), float(y)] for each in lines for x, y in zip(each.x, each.y, strict=True)]
    return csv_text(["solver", plot.x_label, plot.y_label], rows)

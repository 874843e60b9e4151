"""The report: one HTML file that holds its data, its script and plotly, and so works offline."""

import base64
import itertools
import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from importlib import resources
from typing import Any

import jinja2
import numpy as np
from numpy.typing import ArrayLike
from pydantic_core import to_jsonable_python

from antopt.bench.anytime import HEADLINE
from antopt.bench.comparison import SIGNS, Comparison, versus
from antopt.bench.statistics import TRACKS, too_few_seeds, win_share
from antopt.bench.summary import causes, sign_of
from antopt.core.figures import Figure
from antopt.formats.design_files import beam_table_csv, design_csv
from antopt.report import charts, words
from antopt.report.study import Study
from antopt.runs.record import Member, Scored

SCRIPTS = ("parts.js", "plots.js", "explorer.js", "beams.js", "comparison.js", "page.js")
MISSING = 65535
RUN_FIELDS = {
    "seed",
    "status",
    "cause",
    "bound",
    "rounded",
    "notes",
    "evaluations",
    "cpu_seconds",
    "track",
    "hypervolume",
}
BEAM_FIELDS = (
    "theta_deg",
    "phi_deg",
    "objectives",
    "constraints",
    "metrics",
    "broken",
    "warnings",
    "errors",
    "bound",
    "rounded",
)
FRONT_BYTES = 8_000_000  # of figures per problem


class _Arrays:
    """Arrays as 16-bit steps between their ends, each stored once. The page refers to them by number."""

    def __init__(self) -> None:
        self.known: dict[tuple[float, float, str], int] = {}
        self.size = 0

    def __call__(self, values: ArrayLike) -> int:
        array = np.asarray(values, dtype=float).ravel()
        seen = np.isfinite(array)
        low, high = (float(array[seen].min()), float(array[seen].max())) if seen.any() else (0.0, 0.0)
        steps = np.where(seen, np.rint((array - low) / ((high - low) or 1) * (MISSING - 1)), MISSING)
        key = low, high, base64.b64encode(steps.astype("<u2").tobytes()).decode()
        self.size += len(key[2]) * (key not in self.known)
        return self.known.setdefault(key, len(self.known))


def _figure(figure: Figure, pack: _Arrays, most: int = 1000) -> dict[str, Any]:
    data = asdict(figure)
    data["series"] = [each | {"x": pack(each["x"]), "y": pack(each["y"])} for each in data["series"]]
    for shade in filter(None, (each["shade"] for each in data["series"])):
        shade["values"] = pack(shade["values"])
    if image := figure.image:
        part = np.s_[:: math.ceil(len(image.x) / most)]
        data["image"] |= {
            "x": pack(image.x[part]),
            "y": pack(image.y[part]),
            "values": pack(np.maximum(image.values[part, part], image.limits[0])),
        }
    return data


def _design(study: Study, design: Scored | Member) -> dict[str, Any]:
    data = design.model_dump(
        mode="json", include={"objectives", "constraints", "metrics", "broken", "warnings", "errors"}
    )
    if beams := getattr(design, "beams", None):
        data |= {"csv": beam_table_csv(beams), "file": "beam_table.csv"}
    elif study.problem and design.x:
        data["csv"] = design_csv(study.problem, design.design, design.x)
    return data


def _fronts(study: Study, pack: _Arrays) -> list[dict[str, Any]]:
    drawn, limit = {}, pack.size + FRONT_BYTES
    for member, figures in itertools.takewhile(lambda _: pack.size < limit, study.drawn_members()):
        drawn[id(member)] = [_figure(each, pack, most=100) for each in figures]
    return [
        {
            "solver": run.solver_label,
            "pick": run.pick and run.pick.model_dump(),
            "seed": run.seed,
            "knee": run.knee,
            "members": [
                _design(study, member) | {"figures": drawn.get(id(member))} for member in run.front or []
            ],
        }
        for run in study.fronts
    ]


def _problem(study: Study, pack: _Arrays, choices: Sequence[str]) -> dict[str, Any]:
    first, best, anytime = study.first, study.best, study.anytime
    curves = {
        cost: {
            "grid": grid.tolist(),
            "solvers": [
                {
                    "name": entry.label,
                    "band": [*map(pack, anytime.quartiles(entry, cost))],
                    "ecdf": pack(anytime.ecdf(entry, cost)),
                }
                for entry in study.own
            ],
            # Their times are of another machine.
            "beside": [
                {"name": entry.label, "median": pack(anytime.quartiles(entry, cost)[1])}
                for entry in study.beside * (cost == "evaluations")
            ],
        }
        for cost, grid in anytime.grids.items()
    }
    names = [goal.name for goal in first.goals] + [*filter(None, [first.check])]
    names += [name for design in filter(None, [best, *study.others.values()]) for name in design.metrics]
    return first.model_dump(
        mode="json", include={"problem", "goals", "paper", "known", "check", "budget", "seconds"}
    ) | {
        "problem": first.problem_label,
        "hasFront": first.has_front,
        "corner": best and best.corner,
        "target": sign_of(first) * float(anytime.targets[HEADLINE]),
        "rows": study.rows,
        "runs": {
            entry.label: [charts.box_label(entry), entry.values]
            for entry in study.entries
            if not entry.skipped
        },
        "versus": {
            own.label: {label: asdict(test) for label, test in versus(study.entries, own.label).items()}
            for own in study.entries
            if own.label in choices
        },
        "tooFew": too_few_seeds(study.entries),
        "causes": causes(study.entries),
        "tracebacks": {
            e.label: run.traceback for e in study.own for run in reversed(e.runs) if run.traceback
        },
        "ranked": words.ranked_value(first),
        "words": {name: words.in_words(name, first.goals) for name in names},
        "units": {name: words.unit_of(name, first.goals) for name in names},
        "noProgress": study.no_progress,
        "rivals": study.rivals and _figure(study.rivals, pack),
        "curves": curves,
        "others": {name: _design(study, design) for name, design in study.others.items()},
        "best": best
        and _design(study, best)
        | best.model_dump(mode="json", include=RUN_FIELDS)
        | {"solver": best.solver_label},
        "figures": [] if first.has_front else [_figure(each, pack) for each in study.figures],
        "fronts": _fronts(study, pack),
        "beams": [
            to_jsonable_python({key: beam.get(key) for key in BEAM_FIELDS}, inf_nan_mode="null")
            | {"figures": [_figure(each, pack, most=100) for each in figures if not each.relief]}
            for beam, figures in study.drawn_beams()
        ],
        "drawable": study.problem is not None,
    }


def _wins(studies: Sequence[Study], track: str) -> dict[str, Any]:
    """How often each solver's run beats each other's, averaged over the problems that they share."""
    shares: dict[tuple[str, str], list[float]] = {}
    for study in studies:
        for a, b in itertools.permutations(
            [e for e in study.entries if not e.skipped and e.track == track], 2
        ):
            shares.setdefault((a.label, b.label), []).append(win_share(a, b))
    means = {pair: float(np.mean(values)) for pair, values in shares.items()}
    names = sorted(
        {a for a, _ in means},
        key=lambda name: (-np.mean([v for (a, _), v in means.items() if a == name]), name),
    )
    return {"track": track, "solvers": names, "shares": [[means.get((a, b)) for b in names] for a in names]}


def render(studies: Sequence[Study], comparison: Comparison, title: str) -> str:
    from plotly.offline import get_plotlyjs

    pack, assets = _Arrays(), resources.files("antopt.report") / "assets"
    choices = sorted({comparison.against, *(entry.label for study in studies for entry in study.own)})
    totals = {label: comparison.overall(label) for label in choices}
    data = {
        "problems": [_problem(study, pack, choices) for study in studies],
        "against": comparison.against,
        "signs": SIGNS,
        "overall": {label: asdict(each) | {"caption": each.caption} for label, each in totals.items()},
        "dashes": charts.DASHES,
        "markers": charts.MARKERS,
        "wins": [_wins(studies, track) for track in TRACKS],
        "versions": studies[0].first.versions,
        "colours": {
            "solvers": charts.COLOURS,
            "limit": charts.LIMIT_COLOUR,
            "floor": charts.limit_colour("floor"),
            "level": charts.LEVEL_COLOUR,
            **charts.REFERENCE_COLOURS,
        },
        "arrays": list(pack.known),
    }
    template = jinja2.Environment(autoescape=True).from_string((assets / "page.html").read_text("utf-8"))
    return template.render(
        title=title,
        # With no < left in it, no name can close the script element.
        data=json.dumps(data, allow_nan=False).replace("<", "\\u003c"),
        style=(assets / "page.css").read_text("utf-8"),
        scripts=[
            get_plotlyjs(),
            *((assets / name).read_text("utf-8") for name in SCRIPTS),
        ],
    )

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

from antopt.bench.statistics import HEADLINE, TRACKS, win_share
from antopt.bench.summary import causes, sign_of
from antopt.core.figures import Figure
from antopt.formats.design_files import design_csv
from antopt.report import charts
from antopt.report.study import Study
from antopt.runs.record import Member, Scored

MISSING = 65535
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
    if image := figure.image:
        part = np.s_[:: math.ceil(len(image.x) / most)]
        data["image"] |= {
            "x": pack(image.x[part]),
            "y": pack(image.y[part]),
            "values": pack(image.values[part, part]),
        }
    return data


def _design(study: Study, design: Scored | Member) -> dict[str, Any]:
    data = design.model_dump(
        mode="json", include={"objectives", "constraints", "metrics", "broken", "warnings"}
    )
    if study.problem and design.x:
        data["csv"] = design_csv(study.problem, design.design, design.x)
    return data


def _fronts(study: Study, pack: _Arrays) -> list[dict[str, Any]]:
    drawn, limit = {}, pack.size + FRONT_BYTES
    for member, figures in itertools.takewhile(lambda _: pack.size < limit, study.drawn_members()):
        drawn[id(member)] = [_figure(each, pack, most=100) for each in figures]
    return [
        {
            "solver": run.solver,
            "seed": run.seed,
            "knee": run.knee,
            "members": [
                _design(study, member) | {"figures": drawn.get(id(member))} for member in run.front or []
            ],
        }
        for run in study.fronts
    ]


def _problem(study: Study, pack: _Arrays) -> dict[str, Any]:
    first, best, anytime = study.first, study.best, study.anytime
    curves = {
        cost: {
            "grid": grid.tolist(),
            "solvers": [
                {
                    "name": entry.solver,
                    "band": [*map(pack, study.band(entry, cost))],
                    "ecdf": pack(anytime.ecdf(entry, cost)),
                }
                for entry in study.own
            ],
        }
        for cost, grid in anytime.grids.items()
    }
    return first.model_dump(
        mode="json", include={"problem", "goals", "paper", "known", "check", "budget", "seconds"}
    ) | {
        "problem": first.problem_label,
        "hasFront": first.has_front,
        "corner": best and best.corner,
        "target": sign_of(first) * float(anytime.targets[HEADLINE]),
        "rows": study.rows,
        "causes": causes(study.entries),
        "curves": curves,
        "others": {name: _design(study, design) for name, design in study.others.items()},
        "best": best
        and _design(study, best) | best.model_dump(mode="json", include={"solver", "seed", "bound", "notes"}),
        "figures": [] if first.has_front else [_figure(each, pack) for each in study.figures],
        "fronts": _fronts(study, pack),
        "drawable": study.problem is not None,
    }


def _wins(studies: Sequence[Study], track: str) -> dict[str, Any]:
    """How often each solver's run beats each other's, averaged over the problems that they share."""
    shares: dict[tuple[str, str], list[float]] = {}
    for study in studies:
        for a, b in itertools.permutations(
            [e for e in study.entries if not e.skipped and e.track == track], 2
        ):
            shares.setdefault((a.solver, b.solver), []).append(win_share(a, b))
    means = {pair: float(np.mean(values)) for pair, values in shares.items()}
    names = sorted(
        {a for a, _ in means},
        key=lambda name: (-np.mean([v for (a, _), v in means.items() if a == name]), name),
    )
    return {"track": track, "solvers": names, "shares": [[means.get((a, b)) for b in names] for a in names]}


def render(studies: Sequence[Study], title: str) -> str:
    from plotly.offline import get_plotlyjs

    pack, assets = _Arrays(), resources.files("antopt.report") / "assets"
    data = {
        "problems": [_problem(study, pack) for study in studies],
        "wins": [_wins(studies, track) for track in TRACKS],
        "versions": studies[0].first.versions,
        "colours": {"solvers": charts.COLOURS, "limit": charts.LIMIT_COLOUR, **charts.REFERENCE_COLOURS},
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
            *((assets / name).read_text("utf-8") for name in ("parts.js", "explorer.js", "page.js")),
        ],
    )

"""The leaderboards' Markdown pages."""

import re
from collections.abc import Mapping

from antopt.bench.boards import Board
from antopt.bench.statistics import TRACKS, places, too_few_seeds
from antopt.bench.summary import Standing, sign_of, standings
from antopt.report.tables import figure


def text(name: str) -> str:
    """A name that Markdown shows as it is."""
    return re.sub(
        r"[\\`*\[\]<>|&#~$!]|(?<![^\W_])_|_(?![^\W_])",
        lambda mark: f"&#{ord(mark[0])};",
        " ".join(name.split()),
    )


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _entries(board: Board) -> list[Standing]:
    return standings(board.records())[board.problem]


def _figures(board: Board) -> list[str]:
    """The paper's claim, its design rescored, and the best known, here or elsewhere."""
    entries = _entries(board)
    values = [value for value in [board.known, *(entry.best for entry in entries)] if value is not None]
    known = min(values, key=lambda value: sign_of(entries[0].runs[0]) * value, default=None)
    rescored = figure(board.rescored) + " (infeasible)" * (
        board.rescored is not None and not board.rescored_feasible
    )
    return ["-" if board.paper is None else f"{board.paper:g}", rescored, figure(known)]


def _page(board: Board) -> str:
    entries, (paper, rescored, known) = _entries(board), _figures(board)
    goal = (
        "Maximise the hypervolume"
        if entries[0].runs[0].has_front
        else f"{board.goals[0].sense.title()} {text(board.goals[0].name)}"
    )
    lines = [
        f"# {text(board.problem)}",
        "",
        f"{goal.replace('ize', 'ise', 1)}, in {board.budget:,} evaluations.",
        "",
    ]
    lines += ["| Paper | Its design, rescored | Best known |", "|---|---|---|", _row(paper, rescored, known)]
    check = [f"Median {text(board.check)}"] if board.check else []
    for track in TRACKS:
        if ranked := [place for place in places(entries) if place.entry.track == track]:
            header = ["Rank", "Solver", "Median", *check, "Best", "Spread", "Feasible", "CPU s"]
            lines += ["", f"## {track.capitalize()} track", "", _row(*header), "|---" * len(header) + "|"]
            for place in ranked:
                entry = place.entry
                values = map(figure, [entry.median, *[entry.checked] * len(check), entry.best, entry.spread])
                feasible = f"{entry.feasible}/{len(entry.runs)}" + f", {entry.failed} failed" * bool(
                    entry.failed
                )
                lines.append(
                    _row(place.label, text(entry.solver), *values, feasible, f"{entry.cpu_seconds:.2f}")
                )
    return "\n".join([*lines, *(f"\n{line}" for line in too_few_seeds(entries)), ""])


def pages(boards: Mapping[str, Board]) -> dict[str, str]:
    """A page for each board, by its file's stem, and an index."""
    header = [
        "Problem",
        "Budget",
        "Paper",
        "Its design, rescored",
        "Best known",
        "Best median, structured",
        "Best median, black-box",
    ]
    index = [
        "# Leaderboards",
        "",
        "`antopt leaderboard update` writes these pages, and `antopt leaderboard verify` rescores every design",
        "behind them.",
        "A rank with = is a tie; see [the statistics](../docs/comparing.md#statistics).",
        "Fronts are ranked by hypervolume.",
        "",
        _row(*header),
        "|---" * len(header) + "|",
    ]
    for stem, board in sorted(boards.items(), key=lambda item: item[1].problem):
        leaders = [
            next((e for e in _entries(board) if e.track == track and e.median is not None), None)
            for track in TRACKS
        ]
        cells = [f"{figure(entry.median)}, {text(entry.solver)}" if entry else "-" for entry in leaders]
        index.append(
            _row(f"[{text(board.problem)}]({stem}.md)", f"{board.budget:,}", *_figures(board), *cells)
        )
    return {"README.md": "\n".join([*index, ""])} | {
        f"{stem}.md": _page(board) for stem, board in boards.items()
    }

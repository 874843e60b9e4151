"""The leaderboards' Markdown pages."""

import re
import statistics
from collections.abc import Iterator, Mapping, Sequence

from antopt.bench.boards import Board
from antopt.bench.overall import showings
from antopt.bench.statistics import TRACKS, places, ranked, too_few_seeds
from antopt.bench.summary import Standing, sign_of
from antopt.core.best_known import FOLDER, BestKnown, file_stem
from antopt.core.specs import split_spec
from antopt.report.tables import figure

PICTURE = "overall.png"
INTRODUCTION = """# Leaderboards

A board is one problem at one budget of evaluations. An exact referee scored every result, and
`antopt leaderboard verify` rescores the designs behind these pages. Solvers that only evaluate designs are in the
black-box track, and those that use derivatives or more in the structured track.
[The manual](../docs/comparing.md#statistics) defines the statistics.

## Overall

The win share is how often a solver's run beats a rival's in its track, averaged over the boards that it is on.
Those on fewer than three boards come last.
"""
SUBMITTING = """
## Submitting

In a clone, with your solver installed as [a plugin](../docs/plugins.md), run it on a suite and merge the runs:

    antopt bench papers -s my-solver --out runs
    antopt leaderboard update runs

A design from anywhere, found at any cost, becomes the best known if it beats the stored one:

    antopt solve blank-thinned15 --start my-design.csv --budget 1 --out found
    antopt leaderboard update found

Then check with `antopt leaderboard verify`, and open a pull request with the changes to this folder
and a link to your code.
"""


def text(name: str) -> str:
    """A name that Markdown shows as it is."""
    return re.sub(
        r"[\\`*\[\]<>|&#~$!]|(?<![^\W_])_|_(?![^\W_])",
        lambda mark: f"&#{ord(mark[0])};",
        " ".join(name.split()),
    )


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    return ["", _row(*header), "|---" * len(header) + "|", *(_row(*row) for row in rows)]


def _best_known(board: Board, known: Mapping[str, BestKnown]) -> str:
    stem = file_stem(board.shortest)
    if (best := known.get(stem)) and best.revision == board.revision:
        return f"[{figure(best.value)}]({FOLDER}/{stem}.json)"
    values = [
        value for value in [board.known, *(entry.best for entry in board.standings)] if value is not None
    ]
    return figure(min(values, key=lambda value: sign_of(board.standings[0].runs[0]) * value, default=None))


def _figures(board: Board, known: Mapping[str, BestKnown]) -> list[str]:
    """The paper's claim, its design rescored, and the best known."""
    rescored = figure(board.rescored) + " (infeasible)" * (
        board.rescored is not None and not board.rescored_feasible
    )
    return ["-" if board.paper is None else f"{board.paper:g}", rescored, _best_known(board, known)]


def _is_at_start(entry: Standing) -> bool:
    return entry.runs[0].trace.evaluations == [1]


def _track(board: Board, track: str) -> Iterator[str]:
    if not (field := [place for place in places(board.standings) if place.entry.track == track]):
        return
    check, rows = [f"Median {text(board.check)}"] if board.check else [], []
    for place in (place for place in field if place.entry.feasible):
        entry = place.entry
        values = map(figure, [entry.median, *[entry.checked] * len(check), entry.best, entry.spread])
        feasible = f"{entry.feasible}/{len(entry.runs)}" + f", {entry.failed} failed" * bool(entry.failed)
        rows.append([place.label, text(entry.solver), *values, feasible, f"{entry.cpu_seconds:.2f}"])
    yield from ["", f"## {track.capitalize()} track"]
    yield from _table(
        ["Rank", "Solver", "Median", *check, "Best", "Spread", "Feasible", "CPU s"], rows
    ) * bool(rows)
    for opening, entries in (
        ("No run found a feasible design", [place.entry for place in field if not place.entry.feasible]),
        (
            "The median run never bettered the start",
            [place.entry for place in field if _is_at_start(place.entry)],
        ),
    ):
        yield from ["", f"{opening}: {', '.join(text(entry.solver) for entry in entries)}."] * bool(entries)


def _together(board: Board) -> list[str]:
    """Both tracks had the same budget, so a method that measures can be set against those that only evaluate."""
    field = ranked([entry for entry in board.standings if entry.feasible])
    order = "; ".join(f"{place.label} {text(place.entry.solver)}" for place in field)
    return ["", "## Both tracks", "", f"Ranked together: {order}."] * (
        len({place.entry.track for place in field}) > 1
    )


def _page(board: Board, boards: Mapping[str, Board], known: Mapping[str, BestKnown]) -> str:
    first = board.goals[0]
    goal = f"{first.sense.title().replace('ize', 'ise')} {text(first.name)}"
    goal = "Maximise the hypervolume" if board.standings[0].runs[0].has_front else goal
    lines = [f"# {text(board.name)}", "", f"{goal}, in {board.budget:,} evaluations. A rank with = is a tie."]
    lines += _table(["Paper", "Its design, rescored", "Best known"], [_figures(board, known)])
    lines += [line for track in TRACKS for line in _track(board, track)]
    lines += _together(board)
    lines += [f"\n{line}" for line in too_few_seeds(board.standings)]
    kin = [
        f"[{text(other.name)} at {other.budget:,}]({stem}.md)"
        for stem, other in boards.items()
        if other is not board and split_spec(other.name)[0] == split_spec(board.name)[0]
    ]
    return "\n".join([*lines, *["", f"Other forms and budgets: {'; '.join(kin)}."] * bool(kin), ""])


def _overall(boards: Mapping[str, Board]) -> Iterator[str]:
    for track in TRACKS:
        rows = [
            [
                f"{rank}", text(each.solver), f"{each.win_share:.0%}", f"{statistics.fmean(each.ranks.values()):.1f}",
                f"{[*each.ranks.values()].count(1)}", f"{len(each.ranks)}",
            ]
            for rank, each in enumerate(showings(boards, track), 1)
        ]  # fmt: skip
        header = ["Rank", "Solver", "Win share", "Mean rank", "First or tied first", "Boards"]
        yield from [f"### {track.capitalize()} track", *_table(header, rows), ""] * bool(rows)


def _summary(stem: str, board: Board, known: Mapping[str, BestKnown]) -> list[str]:
    leaders = [
        next((e for e in board.standings if e.track == t and e.median is not None), None) for t in TRACKS
    ]
    medians = [f"{figure(entry.median)}, {text(entry.solver)}" if entry else "-" for entry in leaders]
    seeds = min(len(entry.results) for entry in board.entries)
    return [
        f"[{text(board.name)}]({stem}.md)",
        f"{board.budget:,}",
        f"{seeds}",
        *_figures(board, known),
        *medians,
    ]


def pages(boards: Mapping[str, Board], known: Mapping[str, BestKnown]) -> dict[str, str]:
    """A page for each board, by its file's stem, and the front page."""
    boards = dict(sorted(boards.items(), key=lambda item: (item[1].name, item[1].budget)))
    header = ["Problem", "Budget", "Seeds", "Paper", "Its design, rescored", "Best known"]
    header += [f"Best median, {track}" for track in TRACKS]
    front = [
        INTRODUCTION,
        *_overall(boards),
        f"![Each solver's rank and win share on each board]({PICTURE})",
        "\n## Boards\n\nFronts are ranked by hypervolume. Each best known value links to its design.",
        *_table(header, [_summary(stem, board, known) for stem, board in boards.items()]),
        SUBMITTING,
    ]
    return {"README.md": "\n".join(front)} | {
        f"{stem}.md": _page(each, boards, known) for stem, each in boards.items()
    }

"""The leaderboards together. Not all solvers are on all boards, so each is judged against the rivals that it met."""

import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from antopt.bench.boards import Board
from antopt.bench.statistics import places, win_share

FEW = 3  # boards; a solver on fewer is listed after the others


@dataclass(frozen=True)
class Showing:
    """One solver in one track. By each board's stem, its rank, and how often its run beats a rival's."""

    solver: str
    ranks: dict[str, int]
    win_shares: dict[str, float]

    @property
    def win_share(self) -> float:
        return statistics.fmean(self.win_shares.values())


def _contests(board: Board, track: str) -> Iterator[tuple[str, int, float]]:
    field = [place for place in places(board.standings) if place.entry.track == track]
    for place in field if len(field) > 1 and field[0].entry.feasible else ():
        shares = [win_share(place.entry, other.entry) for other in field if other is not place]
        yield place.entry.solver, place.rank, statistics.fmean(shares)


def showings(boards: Mapping[str, Board], track: str) -> list[Showing]:
    """From the best to the worst. A board counts if the track has two solvers on it, and a feasible design."""
    found: dict[str, Showing] = {}
    for stem, board in boards.items():
        for solver, rank, share in _contests(board, track):
            own = found.setdefault(solver, Showing(solver, {}, {}))
            own.ranks[stem], own.win_shares[stem] = rank, share
    return sorted(found.values(), key=lambda each: (len(each.ranks) < FEW, -each.win_share, each.solver))

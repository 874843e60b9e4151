"""The picture on the leaderboards' front page."""

from collections.abc import Mapping

import numpy as np

from antopt.bench.boards import Board
from antopt.bench.overall import showings
from antopt.bench.statistics import TRACKS
from antopt.report.pictures import Picture, styled


@styled
def overall(boards: Mapping[str, Board]) -> Picture:
    """Each solver's rank on each board, over a colour for its win share."""
    stems = sorted(boards, key=lambda stem: (boards[stem].name, boards[stem].budget))
    fields = {track: showings(boards, track) for track in TRACKS}
    widths = [max(len(field), 1) for field in fields.values()]
    picture = Picture((6 + 0.26 * sum(widths), 2.6 + 0.2 * len(stems)))
    panels = picture.subplots(1, len(TRACKS), sharey=True, width_ratios=widths)
    for axes, (track, field) in zip(panels, fields.items(), strict=True):
        shares = [[each.win_shares.get(stem, np.nan) for each in field] or [np.nan] for stem in stems]
        mesh = axes.pcolormesh(shares, cmap="RdBu", clim=(0, 1), edgecolors="white", linewidth=0.5)
        for column, each in enumerate(field):
            for stem, rank in each.ranks.items():
                colour = "white" if abs(each.win_shares[stem] - 0.5) > 0.3 else "black"
                place = column + 0.5, stems.index(stem) + 0.5
                axes.text(*place, rank, ha="center", va="center_baseline", fontsize=7, color=colour)
        axes.set_xticks(np.arange(len(field)) + 0.5, [each.solver for each in field], rotation=90, fontsize=8)
        axes.set(title=track.capitalize(), ylim=(len(stems), 0))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        axes.grid(False)
    names = [f"{boards[stem].name} at {boards[stem].budget:,}" for stem in stems]
    panels[0].set_yticks(np.arange(len(stems)) + 0.5, names, fontsize=8)
    picture.colorbar(mesh, ax=panels, label="win share; the numbers are ranks", shrink=0.5, aspect=30)
    return picture

"""Checks a folder of leaderboards: every design is rescored, and every entry's checksum recomputed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from antopt.bench.boards import EDITION, Board, design_faults, published
from antopt.core.errors import InputError
from antopt.core.registry import Registry


@dataclass(frozen=True)
class Remark:
    """A fault; or, where an earlier release would rightly have written it so, only a note."""

    text: str
    fault: bool = True


def _of_board(registry: Registry, board: Board) -> Iterator[Remark]:
    for entry in board.entries:
        if entry.checksum != entry.digest():
            yield Remark(f"{entry.solver}'s entry was edited")
    try:
        problem = registry.problem(board.problem)
    except InputError as error:
        yield Remark(f"it cannot be checked. {str(error).rstrip('.')}")
        return
    current = board.revision == problem.revision
    if not current:
        text = f"it is of revision {board.revision}, and the problem is at {problem.revision}"
        yield Remark(text, fault=board.revision > problem.revision)
    for entry in board.entries:
        yield from (Remark(text, fault=current) for text in design_faults(problem, entry))
    for key, value in published(problem).items():
        stored = getattr(board, key)
        if stored != value and (None in (stored, value) or abs(stored - value) > 1e-4):
            excused = not current or (key == "known" and board.edition != EDITION)
            yield Remark(f"its {key} figure is {stored}, and should be {value}", fault=not excused)


def audit(
    registry: Registry, folder: Path, boards: Mapping[str, Board], pages: Mapping[str, str]
) -> Iterator[Remark]:
    """What is amiss with the `boards` of a folder, whose pages should read as `pages` do."""
    for stem, board in boards.items():
        yield from (Remark(f"{stem}.json: {each.text}.", each.fault) for each in _of_board(registry, board))
    for name, text in pages.items():
        if not (folder / name).exists() or (folder / name).read_text("utf-8") != text:
            shown = [boards[stem]] if (stem := Path(name).stem) in boards else boards.values()
            if all(board.edition == EDITION for board in shown):
                yield Remark(f"{name} does not match its data.")
            else:
                yield Remark(f"{name} is not the page that this release would write.", fault=False)

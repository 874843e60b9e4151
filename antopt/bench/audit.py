"""Checks a folder of leaderboards: every design is rescored, and every entry's checksum recomputed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from antopt.bench.boards import EDITION, Board, beats, best_of, design_faults, published
from antopt.core.best_known import FOLDER, BestKnown, file_stem
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry


@dataclass(frozen=True)
class Remark:
    """A fault; or, where an earlier release would rightly have written it so, only a note."""

    text: str
    fault: bool = True


def _of_designs(problem: Problem, revision: int, faults: Iterable[str]) -> Iterator[Remark]:
    if revision != problem.revision:
        text = f"it is of revision {revision}, and the problem is at {problem.revision}"
        yield Remark(text, fault=revision > problem.revision)
    yield from (Remark(text, fault=revision == problem.revision) for text in faults)


def _of_board(problem: Problem, board: Board, best: BestKnown | None) -> Iterator[Remark]:
    faults = [text for e in board.entries for text in design_faults(problem, e.solver, e.values, e.designs)]
    yield from _of_designs(problem, board.revision, faults)
    current, figures = board.revision == problem.revision, published(problem)
    for key, value in (figures | ({} if board.known is None else {"known": problem.reference.known})).items():
        stored = getattr(board, key)
        if stored != value and (None in (stored, value) or abs(stored - value) > 1e-4):
            yield Remark(
                f"its {key} figure is {stored}, and should be {value}", fault=current and key in figures
            )
    values = [value for entry in board.entries for value in entry.values]
    if (
        current
        and board.shortest
        and values
        and (not best or beats(problem, best_of(problem, values), best.value))
    ):
        yield Remark(f"its best design is not among those in {FOLDER}")


def _of_file(
    registry: Registry, stored: Board | BestKnown, known: Mapping[str, BestKnown]
) -> Iterator[Remark]:
    for entry in stored.entries if isinstance(stored, Board) else ():
        if entry.checksum != entry.digest():
            yield Remark(f"{entry.solver}'s entry was edited")
    try:
        problem = registry.problem(stored.problem)
    except InputError as error:
        yield Remark(f"it cannot be checked. {str(error).rstrip('.')}")
        return
    if isinstance(stored, Board):
        yield from _of_board(problem, stored, known.get(file_stem(stored.shortest)))
    else:
        faults = design_faults(problem, stored.found_by, [stored.value], stored.designs)
        yield from _of_designs(problem, stored.revision, faults)


def audit(
    registry: Registry,
    folder: Path,
    boards: Mapping[str, Board],
    known: Mapping[str, BestKnown],
    pages: Mapping[str, str],
) -> Iterator[Remark]:
    """What is amiss with a folder's `boards` and best `known` designs, whose pages should read as `pages` do."""
    files: dict[str, Board | BestKnown] = {
        **boards,
        **{f"{FOLDER}/{stem}": each for stem, each in known.items()},
    }
    for stem, stored in files.items():
        yield from (
            Remark(f"{stem}.json: {each.text}.", each.fault) for each in _of_file(registry, stored, known)
        )
    for name, text in pages.items():
        if not (folder / name).exists() or (folder / name).read_text("utf-8") != text:
            shown = [boards[stem]] if (stem := Path(name).stem) in boards else boards.values()
            if all(board.edition == EDITION for board in shown):
                yield Remark(f"{name} does not match its data.")
            else:
                yield Remark(f"{name} is not the page that this release would write.", fault=False)

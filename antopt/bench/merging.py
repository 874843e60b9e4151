"""Merges runs into a folder of leaderboards, and keeps the best design known for each problem."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from antopt.bench import store
from antopt.bench.boards import EDITION, Board, Entry, beats, design_faults, designs_of, load_all, published
from antopt.bench.summary import Standing, loss, sign_of, standings
from antopt.core.best_known import SHIPPED, BestKnown, file_stem
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.runs.fingerprint import KEY
from antopt.runs.record import Record

MIN_SEEDS = 5


def _refuse(spec: str, faults: Iterator[str]) -> None:
    for fault in faults:
        raise InputError(f"{spec}: {fault}. It was not merged.")


def _keep_best(problem: Problem, shortest: str, entries: Sequence[Standing], folder: Path) -> Iterator[str]:
    """Any run counts, whatever its budget, its time or its start."""
    own, shipped = (BestKnown.of(shortest, problem.revision, home) for home in (folder, SHIPPED))
    best = shipped if shipped and (not own or beats(problem, shipped.value, own.value)) else own
    if any(entry.feasible for entry in entries):
        run = min((run for entry in entries for run in entry.runs), key=loss)
        value = sign_of(run) * loss(run)
        if not best or beats(problem, value, best.value):
            _refuse(run.problem, design_faults(problem, run.solver, [value], designs_of(run)))
            found_by = f"{run.solver}, from a given design" if run.start else run.solver
            best = BestKnown(
                problem=shortest,
                revision=run.revision,
                value=value,
                found_by=found_by,
                designs=designs_of(run),
            )
            yield f"{run.problem}: {run.solver} has the best design known, at {value:.6g}."
    if best and best is not own:
        best.save(folder)


def _merge_board(
    problem: Problem, shortest: str, entries: Sequence[Standing], folder: Path, boards: Mapping[str, Board]
) -> str:
    first = entries[0].runs[0]
    if first.seconds or first.target is not None or first.start or not first.budget:
        return "on no board, since its runs had a time limit, a target or a start"
    if not (
        fresh := [Entry.of(entry) for entry in entries if not entry.skipped and len(entry.runs) >= MIN_SEEDS]
    ):
        return f"on no board, since no solver has {MIN_SEEDS} seeds"
    for entry in fresh:
        _refuse(first.problem, design_faults(problem, entry.solver, entry.values, entry.designs))
    stem, kept = f"{file_stem(shortest)}_{first.budget}", []
    for name, old in boards.items():
        if old.is_of(first):
            stem, kept = name, old.entries * (old.revision == first.revision)
    kept = [each for each in kept if each.solver not in {entry.solver for entry in fresh}]
    keyed = {(each.solver.partition(":")[0], store.digest(each.options)): each for each in kept + fresh}
    Board(
        edition=EDITION,
        shortest=shortest,
        **first.model_dump(include={"problem", "parameters", "revision", "budget", "goals", "check"}),
        **published(problem),
        entries=[keyed[key] for key in sorted(keyed)],
    ).save(folder / f"{stem}.json")
    return f"merged {len(fresh)} of {sum(not entry.skipped for entry in entries)} solvers"


def update(registry: Registry, records: Sequence[Record], folder: Path) -> Iterator[str]:
    """Merge a benchmark, replacing each solver's earlier entry. Yields what became of each problem."""
    boards = load_all(folder)
    for spec, entries in standings(run for run in records if not (run.apart or run.mark)).items():
        first = entries[0].runs[0]
        problem = None if first.inputs or KEY in first.parameters else registry.problem(first.problem)
        if not problem or not problem.reference.ranked or (first.has_front and not problem.reference.corner):
            yield f"{spec}: left out, since it is no installed benchmark problem."
        elif first.revision != problem.revision:
            yield f"{spec}: left out, since its runs are of an earlier revision."
        else:
            shortest = registry.shortest(first.problem)
            yield f"{spec}: {_merge_board(problem, shortest, entries, folder, boards)}."
            yield from _keep_best(problem, shortest, entries, folder)

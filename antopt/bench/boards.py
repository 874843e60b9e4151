"""Leaderboards: a JSON file per problem, with each solver's results by seed and its best design."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from antopt.bench import store
from antopt.bench.earlier import mark_references
from antopt.bench.summary import Standing, loss, sign_of, standings
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.stored import read_stored, write_atomically
from antopt.runs.fingerprint import KEY
from antopt.runs.fronts import front_fields
from antopt.runs.record import Goal, Record, Status

FORMAT = 1
EDITION = 2
"""Raise it when the pages or a best known value change. Those of earlier editions get a note, and do not fail."""
MIN_SEEDS = 5
_PACKAGE = Path(__file__).parents[1]
# In a wheel they are inside the package; in a checkout, beside it.
SHIPPED = (
    _PACKAGE / "leaderboards" if (_PACKAGE / "leaderboards").is_dir() else _PACKAGE.parent / "leaderboards"
)


class Result(BaseModel):
    """`value` is the objective or the hypervolume, and None unless the run found a feasible design."""

    seed: int
    status: Status
    value: float | None
    check: float | None = None
    evaluations: int
    cpu_seconds: float


class Entry(BaseModel):
    """`designs` are the x of the best run: one design, or a front."""

    solver: str
    options: dict[str, Any]
    track: str
    versions: dict[str, str]
    results: list[Result]
    designs: list[list[float]]
    solver_revision: int = 1
    checksum: str = ""

    def digest(self) -> str:
        """Fields at their defaults stay out, so that adding one leaves earlier checksums valid."""
        idle = {name for name, field in Entry.model_fields.items() if getattr(self, name) == field.default}
        return store.digest(self.model_dump(mode="json", exclude={"checksum", *idle}))

    @classmethod
    def of(cls, standing: Standing) -> Self:
        best = min(standing.runs, key=loss)
        # Fronts are rounded to keep the files small; a single design may sit on a step of its objective.
        designs = [[float(f"{v:.8g}") for v in each.x] for each in best.front or []] or [best.x or []]
        results = [
            Result(
                seed=run.seed,
                status=run.status,
                value=sign_of(run) * loss(run) if math.isfinite(loss(run)) else None,
                check=run.metrics.get(run.check or ""),
                evaluations=run.evaluations,
                cpu_seconds=round(run.cpu_seconds, 3),
            )
            for run in sorted(standing.runs, key=lambda run: run.seed)
        ]
        entry = cls(
            solver=best.solver,
            options=best.options,
            solver_revision=best.solver_revision,
            track=standing.track,
            versions=best.versions,
            results=results,
            designs=designs if standing.feasible else [],
        )
        entry.checksum = entry.digest()
        return entry


class Board(BaseModel):
    format: int = FORMAT
    edition: int = 0
    problem: str
    parameters: dict[str, Any]
    revision: int
    budget: int
    goals: list[Goal]
    check: str | None
    paper: float | None
    rescored: float | None
    rescored_feasible: bool
    known: float | None
    entries: list[Entry] = []

    @classmethod
    def load(cls, path: Path) -> Self:
        return read_stored(path, cls, FORMAT, "a leaderboard")

    def save(self, path: Path) -> None:
        lines = ",\n".join(entry.model_dump_json() for entry in self.entries)
        write_atomically(
            path, f'{self.model_dump_json(exclude={"entries"})[:-1]},"entries":[\n{lines}\n]}}\n'
        )

    def records(self) -> list[Record]:
        """The results as records without traces, marked as references. Each has the x of its solver's best run."""
        shared = self.model_dump(
            include={"problem", "parameters", "revision", "budget", "paper", "known", "check"}
        )
        name, front = self.goals[0].name, sum(goal.limit is None for goal in self.goals) > 1
        return [
            Record.model_construct(
                **shared,
                **result.model_dump(exclude={"value", "check"}),
                **entry.model_dump(include={"solver", "options", "solver_revision", "track", "versions"}),
                goals=self.goals,
                feasible=result.value is not None,
                objectives={} if result.value is None or front else {name: result.value},
                metrics={} if result.check is None else {self.check or "": result.check},
                hypervolume=result.value if front else None,
                x=entry.designs[0] if entry.designs and not front else None,
                reference=True,
            )
            for entry in self.entries
            for result in entry.results
        ]


def load_all(folder: Path) -> dict[str, Board]:
    return {path.stem: Board.load(path) for path in sorted(folder.glob("*.json"))}


def with_references(records: Sequence[Record], registry: Registry) -> list[Record]:
    """The records, and the shipped results of other solvers on the same problems under the same conditions."""
    references = []
    for entries in standings(records).values():
        first, own = entries[0].runs[0], [entry.runs[0] for entry in entries]
        present = {name for run in own for name in (store.solver_key(run), run.solver)}
        if (path := SHIPPED / f"{store.problem_key(first)}.json").exists() and not first.apart:
            references += [
                run.model_copy(update={"problem": first.problem})
                for run in Board.load(path).records()
                if store.conditions(run) == store.conditions(first)
                and not present & {store.solver_key(run), run.solver}
            ]
    mark_references(references, registry)
    return [*records, *references]


def published(problem: Any) -> dict[str, Any]:
    design, reference = problem.reference.design, problem.reference
    score = problem.score_design(design) if design and len(problem.objectives) == 1 else None
    rescored = next(iter(score.objectives.values())) if score else None
    return {
        "paper": reference.paper,
        "known": reference.known,
        "rescored": rescored,
        "rescored_feasible": bool(score and score.feasible),
    }


def update(registry: Registry, records: Sequence[Record], folder: Path) -> Iterator[str]:
    """Merge a benchmark, replacing each solver's earlier entry. Yields a line for each problem."""
    for spec, entries in standings(run for run in records if not (run.apart or run.mark)).items():
        first = entries[0].runs[0]
        path, problem = (
            folder / f"{store.problem_key(first)}.json",
            None
            if first.inputs or first.start or KEY in first.parameters
            else registry.problem(first.problem),
        )
        old = Board.load(path) if path.exists() else None
        old = old if old and old.revision == first.revision else None
        fresh = [Entry.of(entry) for entry in entries if not entry.skipped and len(entry.runs) >= MIN_SEEDS]
        if not problem or not problem.reference.ranked or (first.has_front and not problem.reference.corner):
            yield f"{spec}: left out, since it is no installed benchmark problem."
        elif (
            first.seconds
            or first.target is not None
            or not first.budget
            or first.revision != problem.revision
        ):
            yield f"{spec}: left out, since its runs had a time limit, a target or an earlier revision."
        elif old and old.budget != first.budget:
            yield f"{spec}: left out, since its budget is {first.budget} and the leaderboard's is {old.budget}."
        elif not fresh:
            yield f"{spec}: left out, since no solver has {MIN_SEEDS} seeds."
        elif faults := [fault for entry in fresh for fault in design_faults(problem, entry)]:
            raise InputError(f"{spec}: {faults[0]}. It was not merged.")
        else:
            settings = first.model_dump(
                include={"problem", "parameters", "revision", "budget", "goals", "check"}
            )
            kept = [
                each for each in (old.entries if old else []) if each.solver not in {e.solver for e in fresh}
            ]
            keyed = {
                (each.solver.partition(":")[0], store.digest(each.options)): each for each in kept + fresh
            }
            merged = [keyed[key] for key in sorted(keyed)]
            Board(edition=EDITION, **settings, **published(problem), entries=merged).save(path)
            yield f"{spec}: merged {len(fresh)} of {sum(not entry.skipped for entry in entries)} solvers."


def design_faults(problem: Problem, entry: Entry) -> Iterator[str]:
    """How an entry's designs, rescored, fail to give its best value."""
    values = [result.value for result in entry.results if result.value is not None]
    if bool(values) != bool(entry.designs):
        yield f"{entry.solver} has a score without a design, or a design without a score"
    elif values:
        try:
            scores = [problem.score(x) for x in entry.designs]
        except InputError as error:
            yield f"{entry.solver}'s design cannot be scored: {str(error).rstrip('.')}"
            return
        if len(problem.objectives) > 1:
            claimed, found = max(values), front_fields(problem, scores)["hypervolume"]
        else:
            claimed, found = (
                (max if problem.objectives[0].maximize else min)(values),
                next(iter(scores[0].objectives.values())),
            )
        if broken := [rule for score in scores for rule in score.broken]:
            yield f"{entry.solver}'s design is infeasible: {broken[0]}"
        elif not np.isclose(claimed, found, rtol=1e-5 if len(problem.objectives) == 1 else 1e-4, atol=1e-6):
            yield f"{entry.solver} claims {claimed:.7g}, but its design scores {found:.7g}"

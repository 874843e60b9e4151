"""Leaderboards: a JSON file for each problem and budget, with each solver's results by seed and its best design."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from antopt.bench import store
from antopt.bench.anytime import median_curve
from antopt.bench.earlier import mark_references
from antopt.bench.summary import Standing, loss, sign_of, standings
from antopt.core.best_known import FOLDER, SHIPPED, BestKnown
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.specs import split_spec
from antopt.core.stored import read_stored, write_atomically
from antopt.runs.fronts import front_fields
from antopt.runs.record import Goal, Record, Status, Trace

FORMAT = 1
EDITION = 4
"""Raise it when the pages change. Those of earlier editions get a note, and do not fail."""
CURVE_POINTS = 24


class Result(BaseModel):
    """`value` is the objective or the hypervolume, and None unless the run found a feasible design."""

    seed: int
    status: Status
    value: float | None
    check: float | None = None
    evaluations: int
    cpu_seconds: float


def designs_of(run: Record) -> list[list[float]]:
    """Fronts are rounded to keep the files small; a single design may sit on a step of its objective."""
    if not run.front:
        return [run.x or []]
    exact = np.array([each.x for each in run.front])
    rounded = [[float(f"{v:.8g}") for v in x] for x in exact]
    # A variable on its bound must not be rounded past it.
    return list(np.clip(rounded, exact.min(axis=0), exact.max(axis=0)).tolist())


class Entry(BaseModel):
    """`designs` are the x of the best run: one design, or a front. `curve` has the median value by evaluations."""

    solver: str
    options: dict[str, Any]
    track: str
    versions: dict[str, str]
    results: list[Result]
    designs: list[list[float]]
    solver_revision: int = 1
    curve: list[tuple[int, float]] = []
    checksum: str = ""

    def digest(self) -> str:
        """Fields at their defaults stay out, so that adding one leaves earlier checksums valid."""
        idle = {name for name, field in Entry.model_fields.items() if getattr(self, name) == field.default}
        return store.digest(self.model_dump(mode="json", exclude={"checksum", *idle}))

    @property
    def values(self) -> list[float]:
        return [result.value for result in self.results if result.value is not None]

    @cached_property
    def trace(self) -> Trace:
        counts, values = [count for count, _ in self.curve], [value for _, value in self.curve]
        return Trace(evaluations=counts, value=values, violation=[0.0] * len(counts))

    @classmethod
    def of(cls, standing: Standing) -> Self:
        best = min(standing.runs, key=loss)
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
            designs=designs_of(best) if standing.feasible else [],
            curve=median_curve(standing, CURVE_POINTS),
        )
        entry.checksum = entry.digest()
        return entry


class Board(BaseModel):
    """`shortest` is the spec of its best known design. Earlier editions had only a figure, `known`."""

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
    known: float | None = None
    shortest: str = ""
    entries: list[Entry] = []

    @classmethod
    def load(cls, path: Path) -> Self:
        return read_stored(path, cls, FORMAT, "a leaderboard")

    def save(self, path: Path) -> None:
        lines = ",\n".join(entry.model_dump_json() for entry in self.entries)
        write_atomically(
            path, f'{self.model_dump_json(exclude={"entries"})[:-1]},"entries":[\n{lines}\n]}}\n'
        )

    def is_of(self, run: Record) -> bool:
        """It is of a run's problem and budget."""
        name = split_spec(self.problem)[0] == split_spec(run.problem)[0]
        return name and (self.parameters, self.budget) == (run.parameters, run.budget)

    @property
    def name(self) -> str:
        return self.shortest or self.problem

    @cached_property
    def standings(self) -> list[Standing]:
        return standings(self.records())[self.problem]

    def records(self) -> list[Record]:
        """The results as records, marked as references. Each has its solver's median curve, and its best x."""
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
                trace=entry.trace,
                reference=True,
            )
            for entry in self.entries
            for result in entry.results
        ]


def load_all(folder: Path) -> dict[str, Board]:
    return {path.stem: Board.load(path) for path in sorted(folder.glob("*.json"))}


def shipped_for(problem: str) -> list[Board]:
    """The shipped boards of a problem in all its forms, and of any whose name begins alike."""
    name = split_spec(problem)[0]
    return [Board.load(path) for path in sorted(SHIPPED.glob("*.json")) if path.name.startswith(name)]


def load_best_known(folder: Path) -> dict[str, BestKnown]:
    return {path.stem: BestKnown.load(path) for path in sorted(folder.glob(f"{FOLDER}/*.json"))}


def with_references(records: Sequence[Record], registry: Registry) -> list[Record]:
    """The records, and the shipped results of other solvers on the same problems under the same conditions."""
    references = []
    for entries in standings(records).values():
        first, own = entries[0].runs[0], [entry.runs[0] for entry in entries]
        present = {name for run in own for name in (store.solver_key(run), run.solver)}
        for board in (
            board for board in shipped_for(first.problem) if board.is_of(first) and not first.apart
        ):
            references += [
                run.model_copy(update={"problem": first.problem})
                for run in board.records()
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
        "rescored": rescored,
        "rescored_feasible": bool(score and score.feasible),
    }


def best_of(problem: Problem, values: Sequence[float]) -> float:
    """Of some objective values, or hypervolumes."""
    return (max if len(problem.objectives) > 1 or problem.objectives[0].maximize else min)(values)


def are_close(problem: Problem, claimed: float, found: float) -> bool:
    return bool(np.isclose(claimed, found, rtol=1e-5 if len(problem.objectives) == 1 else 1e-4, atol=1e-6))


def beats(problem: Problem, value: float, other: float) -> bool:
    return best_of(problem, [value, other]) == value and not are_close(problem, value, other)


def design_faults(
    problem: Problem, owner: str, values: Sequence[float], designs: list[list[float]]
) -> Iterator[str]:
    """How some designs, rescored, fail to give the best of the values that are claimed."""
    if bool(values) != bool(designs):
        yield f"{owner} has a score without a design, or a design without a score"
    elif values:
        try:
            scores = [problem.score(x) for x in designs]
        except InputError as error:
            yield f"{owner}'s design cannot be scored: {str(error).rstrip('.')}"
            return
        claimed, is_front = best_of(problem, values), len(problem.objectives) > 1
        found = (
            front_fields(problem, scores)["hypervolume"]
            if is_front
            else next(iter(scores[0].objectives.values()))
        )
        if broken := [rule for score in scores for rule in score.broken]:
            yield f"{owner}'s design is infeasible: {broken[0]}"
        elif not are_close(problem, claimed, found):
            yield f"{owner} claims {claimed:.7g}, but its design scores {found:.7g}"

"""The record of one run, as it is stored and printed. docs/formats.md describes the fields."""

import importlib
import json
import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from antopt.core.problem import Problem, Score
from antopt.core.stored import read_stored, write_atomically

FORMAT = 1
RESULT = "result.json"  # a single run's record in its folder

Number = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]
"""JSON has no NaN or infinity: both are written as null, which reads back as NaN."""
Status = Literal["ok", "skipped", "error", "crashed", "timeout", "interrupted"]


class Goal(BaseModel):
    """How an objective or a constraint reads: its unit, its sense, and any limit."""

    name: str
    unit: str = ""
    sense: Literal["minimize", "maximize", "at_most", "at_least"]
    limit: float | None = None

    @property
    def sign(self) -> float:
        """The factor that makes smaller better."""
        return -1.0 if self.sense in ("maximize", "at_least") else 1.0


class Scored(BaseModel):
    """One design as the referee scored it."""

    model_config = ConfigDict(extra="allow")

    format: int = FORMAT
    problem: str
    parameters: dict[str, Any] = {}
    revision: int = 1
    inputs: dict[str, str] = {}
    goals: list[Goal] = []
    paper: float | None = None
    known: float | None = None
    check: str | None = None
    feasible: bool = False
    objectives: dict[str, Number] = {}
    constraints: dict[str, Number] = {}
    metrics: dict[str, Number] = {}
    broken: list[str] = []
    warnings: list[str] = []
    notes: list[str] = []
    x: list[float] | None = None
    design: dict[str, Any] | None = None
    errors: dict[str, Any] | None = None
    beams: list[dict[str, Any]] | None = None

    @classmethod
    def of(cls, problem: Problem, score: Score) -> Self:
        return cls(**problem_fields(problem), **score_fields(score))

    @property
    def value(self) -> float:
        """The first objective, in its natural sign."""
        return next(iter(self.objectives.values()), math.nan)

    def data(self) -> dict[str, Any]:
        """The fields as strict JSON values."""
        data: dict[str, Any] = json.loads(self.model_dump_json())
        return data

    def plot(self, name: str | None = None, *, problem: Problem | None = None) -> Any:
        """A matplotlib figure: by default the front, the design's first figure, or else the run's progress.

        `name` is another of those, as "progress", "front" or the name of a picture that `out` would hold.
        """
        return shown().plot(self, name, problem)

    def __str__(self) -> str:
        values = ", ".join(f"{name} {value:.6g}" for name, value in self.objectives.items())
        verdict = "feasible" if self.feasible else "not feasible"
        return "; ".join([f"{self.problem}: {values or 'no design'}", verdict, *self.broken])

    def _repr_html_(self) -> str:
        return str(shown().scored_html(self))


def shown() -> Any:
    """How results look in a notebook. That lies in a layer above, and is slow to load."""
    return importlib.import_module("antopt.report.notebook")


class Trace(BaseModel):
    """The best design so far, by `evaluate`, each time that it improved; thinned on a log scale."""

    evaluations: list[int] = []
    cpu_seconds: list[float] = []
    value: list[Number] = []
    violation: list[Number] = []


class Member(BaseModel):
    """One design of a front."""

    objectives: dict[str, Number]
    metrics: dict[str, Number] = {}
    x: list[float]
    design: dict[str, Any] | None = None
    warnings: list[str] = []
    bound: float | None = None
    """A proved limit on the objective `bound_on`, for all designs that are no worse in the others."""
    bound_on: str | None = None


class Pick(BaseModel):
    """The design of a front whose files its folder holds, and the limits that it was picked by."""

    index: int
    limits: list[tuple[str, Literal["at_most", "at_least"], float]] = []


class Record(Scored):
    """One solver's run on one problem with one seed. For a front, the record's own design is the knee."""

    solver: str
    options: dict[str, Any] = {}
    solver_hash: str | None = None
    solver_revision: int = 1
    problem_hash: str | None = None
    seed: int
    budget: int | None = None
    seconds: float | None = None
    target: float | None = None
    start: list[float] | None = None
    status: Status
    cause: str | None = None
    traceback: str | None = None
    evaluations: int = 0
    counts: dict[str, int] = {}
    failed_designs: int = 0
    track: Literal["black-box", "structured"] = "black-box"
    cpu_seconds: float = 0.0
    bound: float | None = None
    rounded: float | None = None
    """For discrete states, the objective that plain rounding of the continuous optimum gives."""
    front: list[Member] | None = None
    knee: int | None = None
    pick: Pick | None = None
    hypervolume: float | None = None
    corner: list[float] | None = None
    corner_given: bool = False
    igd_plus: float | None = None
    trace: Trace = Trace()
    versions: dict[str, str] = {}
    reference: bool = Field(False, exclude=True)
    """It stands for a run on the leaderboards, and its trace is its solver's median."""
    unsaved: list[str] = Field([], exclude=True)
    """Why some of its files could not be written."""
    mark: str = Field("", exclude=True)
    """How its solver differs from today's of the same name."""
    apart: str = Field("", exclude=True)
    """Why it is ranked apart from the problem's current runs."""

    @model_validator(mode="after")
    def _finished_runs_have_results(self) -> Self:
        if self.status == "ok" and not (self.objectives and self.x and self.goals):
            raise ValueError("a finished run must hold its goals, objectives and x")
        return self

    def __str__(self) -> str:
        front = f", the knee of {len(self.front)} designs" if self.front else ""
        ended = f"; {self.status}: {self.cause}" * (self.status != "ok")
        return f"{super().__str__()}. By {self.solver}{front}, in {self.evaluations:,} evaluations{ended}"

    @property
    def has_front(self) -> bool:
        """The problem has several objectives, whether or not this run found anything."""
        return sum(goal.limit is None for goal in self.goals) > 1

    @property
    def problem_label(self) -> str:
        return f"{self.problem} ({self.apart})" if self.apart else self.problem

    @property
    def solver_label(self) -> str:
        return self.solver + " *" * self.reference + f" ({self.mark})" * bool(self.mark)

    @property
    def failed(self) -> bool:
        return self.status not in ("ok", "skipped")

    def save(self, path: Path) -> None:
        write_atomically(path, self.model_dump_json())

    @classmethod
    def load(cls, path: Path) -> Self:
        return read_stored(path, cls, FORMAT, "a run record")


def score_of(design: Scored) -> Score:
    fields = ("objectives", "constraints", "metrics", "x", "design", "broken", "warnings")
    return Score(**{name: getattr(design, name) for name in fields})


def updated(record: Record, **fields: Any) -> Record:
    return Record.model_validate({**dict(record), **fields})


def problem_fields(problem: Problem) -> dict[str, Any]:
    """What a record says about its problem."""
    goals = [
        Goal(name=o.name, unit=o.unit, sense="maximize" if o.maximize else "minimize")
        for o in problem.objectives
    ]
    goals += [
        Goal(name=c.name, unit=c.unit, sense="at_least" if c.at_least else "at_most", limit=c.limit)
        for c in problem.constraints
    ]
    return {
        "problem": problem.spec or type(problem).__name__,
        "parameters": dict(problem.parameters),
        "revision": problem.revision,
        "inputs": dict(problem.inputs),
        "goals": goals,
        "paper": problem.reference.paper,
        "known": problem.reference.known,
        "check": problem.reference.check,
    }


def score_fields(score: Score) -> dict[str, Any]:
    """What a record says about its design."""
    return {**vars(score), "feasible": score.feasible}

"""All that the report says about one problem."""

import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from antopt.bench.anytime import Anytime
from antopt.bench.summary import Standing, loss
from antopt.core.errors import InputError
from antopt.core.figures import Figure
from antopt.core.parts import Divisible
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.simulation import is_free
from antopt.report import charts, tables
from antopt.runs.plan import started_at
from antopt.runs.record import Member, Record, Scored

MOST_RIVALS = 5  # more patterns in one plot cannot be told apart
DRAWING_SECONDS = 10  # per problem, for the designs of its fronts


@dataclass
class Study:
    entries: Sequence[Standing]
    registry: Registry
    against: str
    given: Problem | None = None

    @property
    def own(self) -> list[Standing]:
        """The solvers that were run here, without those from the leaderboards."""
        return [entry for entry in self.entries if not (entry.skipped or entry.runs[0].reference)]

    @property
    def beside(self) -> list[Standing]:
        """The leaderboards' solvers that have a median curve."""
        return [entry for entry in self.entries if entry.runs[0].reference and entry.runs[0].trace.value]

    @property
    def first(self) -> Record:
        return next(entry for entry in self.entries if not entry.runs[0].reference).runs[0]

    @cached_property
    def anytime(self) -> Anytime:
        most = max([2, *(entry.runs[0].budget or 0 for entry in self.beside)])
        return Anytime([run for entry in self.own for run in entry.runs], most)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        return tables.ranking(self.entries, self.anytime, self.against)

    @cached_property
    def problem(self) -> Problem | None:
        """None unless the problem is installed, and still the one that was run."""
        try:
            with warnings.catch_warnings(action="ignore"):
                problem = started_at(
                    self.given or self.registry.problem(self.first.problem), self.first.start
                )
        except InputError:
            return None
        if dict(problem.inputs) != self.first.inputs:
            return None
        return problem if problem.revision == self.first.revision or self._scores_alike(problem) else None

    def _scores_alike(self, problem: Problem) -> bool:
        """A later revision serves as long as it gives the best design its stored values."""
        if not (self.best and self.best.x and len(self.best.x) == problem.space.size):
            return False
        if not is_free(problem, self.best.x):
            return False
        now = problem.score(self.best.x).objectives
        return all(abs(now.get(name, np.inf) - value) <= 0.02 for name, value in self.best.objectives.items())

    @cached_property
    def others(self) -> dict[str, Scored]:
        return (
            charts.reference_designs(self.problem)
            if self.problem and not isinstance(self.problem, Divisible)
            else {}
        )

    @cached_property
    def best(self) -> Record | None:
        runs = [run for entry in self.own for run in entry.runs if run.x]
        return min(runs, key=lambda run: (run.failed, loss(run)), default=None)

    @cached_property
    def figures(self) -> list[Figure]:
        if not (self.problem and self.best and self.best.x):
            return []
        if isinstance(self.problem, Divisible):
            return [self.problem.overlay({beam["beam"] - 1: beam["x"] for beam in self.best.beams or []})]
        label = self.best.solver if len(self.entries) > 1 else "result"
        return charts.design_figures(self.problem, self.best.x, label, self.others)

    @cached_property
    def rivals(self) -> Figure | None:
        """The best feasible designs of the chosen solver and of the leading ones, one over the other."""
        if not self.problem or self.first.has_front:
            return None
        ordered = sorted(self.entries, key=lambda entry: entry.label != self.against)
        bests = {entry.label: min(entry.runs, key=loss).x for entry in ordered if entry.feasible}
        return charts.overlaid(
            self.problem, dict([(name, x) for name, x in bests.items() if x][:MOST_RIVALS])
        )

    @cached_property
    def no_progress(self) -> str | None:
        """Why there are no curves to draw, if there are none."""
        runs = [run for entry in self.own for run in entry.runs]
        if all(run.failed for run in runs):
            return "There are no curves, since no run finished."
        if self.first.has_front and not any(np.isfinite(run.trace.value).any() for run in runs):
            return "There are no curves: hypervolume is traced only where each objective has its worst value."
        if len(runs) == 1 and runs[0].beams:
            return "There is no curve: each beam is a run of its own."
        if len(runs) == 1 and np.isfinite(self.anytime.losses(runs[0])).sum() in (1, 2):
            return "There is no curve: the run reached its result in one step."
        if not any(np.isfinite(self.anytime.quartiles(entry, "evaluations")[1]).any() for entry in self.own):
            return "There are no curves: no solver found a feasible design in half of its runs."
        return None

    @cached_property
    def fronts(self) -> list[Record]:
        """Each solver's median run."""
        middles = [sorted(entry.runs, key=loss)[(len(entry.runs) - 1) // 2] for entry in self.own]
        return [run for run in middles if run.front]

    def drawn_members(self) -> Iterator[tuple[Member, list[Figure]]]:
        """The fronts' designs and figures, while time lasts: the picked one, the knees, then ever closer ones."""
        ranked = [
            (
                -2
                if run.pick and index == run.pick.index
                else -1
                if index == run.knee
                else index * 0.618 % 1,
                member,
            )
            for run in self.fronts
            for index, member in enumerate(run.front or [])
        ]
        deadline = time.monotonic() + DRAWING_SECONDS
        for _, member in sorted(ranked, key=lambda pair: pair[0]):
            if self.problem and time.monotonic() < deadline:
                yield member, charts.design_figures(self.problem, member.x, "design", {})

    def drawn_beams(self) -> Iterator[tuple[dict[str, Any], list[Figure]]]:
        """The best table's beams, with their figures while time lasts."""
        deadline = time.monotonic() + DRAWING_SECONDS
        for beam in (self.best and self.best.beams) or []:
            if isinstance(self.problem, Divisible) and time.monotonic() < deadline:
                yield (
                    beam,
                    charts.design_figures(self.problem.parts[beam["beam"] - 1], beam["x"], "design", {}),
                )
            else:
                yield beam, []

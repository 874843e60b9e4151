"""All solvers against a chosen one, and over all problems, as papers print it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import BaseModel
from scipy import stats

from antopt.bench.boards import with_references
from antopt.bench.earlier import refresh_best_known
from antopt.bench.statistics import LEVEL, holm, p_value, win_share
from antopt.bench.summary import Standing, standings
from antopt.core.errors import unknown
from antopt.core.registry import Registry
from antopt.core.stored import read_stored, write_atomically
from antopt.runs.record import RESULT, Record

FORMAT = 1
CHOICES = ".antopt-report.json"
SIGNS = "+ is significantly better than {}, - is worse, and = is neither, by Mann-Whitney tests at 5%."


class Choices(BaseModel):
    """How a benchmark was asked to be shown. Its folder keeps them, so that a later report agrees."""

    format: int = FORMAT
    against: str | None = None
    leaderboards: bool = True

    @classmethod
    def of(cls, folder: Path) -> Self:
        if (folder / RESULT).exists():
            return cls(leaderboards=False)
        return (
            read_stored(folder / CHOICES, cls, FORMAT, "a report's choices")
            if (folder / CHOICES).exists()
            else cls()
        )

    def save(self, folder: Path) -> None:
        if self != self.of(folder):
            write_atomically(folder / CHOICES, self.model_dump_json())


@dataclass(frozen=True)
class Versus:
    """`p_holm` allows for the number of rivals on the problem; the `verdict` does not, as is usual."""

    p_value: float
    p_holm: float
    verdict: str


def versus(entries: Sequence[Standing], against: str) -> dict[str, Versus]:
    """One problem's solvers, by label, against one of them."""
    ran = {entry.label: entry for entry in entries if not entry.skipped}
    if not (chosen := ran.pop(against, None)):
        return {}
    p_values = [p_value(entry, chosen) for entry in ran.values()]
    return {
        label: Versus(p, adjusted, "=" if p >= LEVEL else "+" if win_share(entry, chosen) > 0.5 else "-")
        for (label, entry), p, adjusted in zip(ran.items(), p_values, holm(p_values).tolist(), strict=True)
    }


@dataclass(frozen=True)
class Total:
    """One solver over all problems. It has a Friedman rank only if it ran on all that the chosen one did."""

    solver: str
    friedman_rank: float | None
    better: int
    same: int
    worse: int


@dataclass(frozen=True)
class Overall:
    against: str
    problems: int
    totals: list[Total]
    friedman_p: float | None

    @property
    def caption(self) -> str:
        test = "" if self.friedman_p is None else f" Friedman's test gives p = {self.friedman_p:.2g}."
        return (
            f"Friedman ranks are means, over {self.problems} problem{'s' * (self.problems != 1)}, of the ranks by "
            f"median, for the solvers that ran on all.{test} {SIGNS.format(self.against)}"
        )


def overall(problems: Sequence[Sequence[Standing]], against: str) -> Overall:
    """Over the problems that the chosen solver ran on, without those that are ranked apart."""
    tables = [{e.label: e for e in entries if not (e.skipped or e.runs[0].apart)} for entries in problems]
    tables = [table for table in tables if against in table]
    labels = list(dict.fromkeys(label for table in tables for label in table))
    whole = [label for label in labels if all(label in table for table in tables)]
    medians = np.array([[np.median(table[label].keys) for label in whole] for table in tables])
    ranks = (
        dict(zip(whole, stats.rankdata(medians, axis=1).mean(axis=0).tolist(), strict=True)) if whole else {}
    )
    testable = len(whole) > 2 and len(tables) > 1 and np.ptp(medians, axis=1).any()
    signs = Counter(
        (label, each.verdict)
        for table in tables
        for label, each in versus([*table.values()], against).items()
    )
    totals = [Total(label, ranks.get(label), *(signs[label, sign] for sign in "+=-")) for label in labels]
    return Overall(
        against,
        len(tables),
        sorted(totals, key=lambda total: (total.friedman_rank or np.inf, total.solver)),
        float(stats.friedmanchisquare(*medians.T).pvalue) if testable else None,
    )


class Comparison:
    """Runs as they are shown: beside the leaderboards' unless that is declined, and against one solver."""

    def __init__(self, records: Sequence[Record], registry: Registry, choices: Choices) -> None:
        refresh_best_known(records, registry)
        self.problems = standings(with_references(records, registry) if choices.leaderboards else records)
        entries = [entry for own in self.problems.values() for entry in own]
        labels = {entry.solver: entry.label for entry in reversed(entries)}
        if choices.against and choices.against not in labels:
            raise unknown("solver to compare against", choices.against, labels)
        # By default the one that a researcher came to judge: a plugin's, or else auto.
        own = [entry.runs[0] for entry in entries if not entry.runs[0].reference]
        usual = min(
            own,
            key=lambda run: (
                run.status == "skipped",
                bool(run.apart),
                not run.solver_hash,
                run.solver != "auto",
            ),
        )
        self.against = labels[choices.against] if choices.against else usual.solver_label

    def overall(self, against: str | None = None) -> Overall:
        return overall([*self.problems.values()], against or self.against)

"""Each solver's runs on each problem, boiled down and ranked."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from antopt.bench.store import comparison_key, solver_version
from antopt.runs.record import Record, shown


def sign_of(record: Record) -> float:
    """The factor that turns the ranked value into a loss."""
    return -1.0 if record.has_front else record.goals[0].sign


def loss(record: Record) -> float:
    """The objective or the hypervolume, smaller being better; infinite if the run failed or is infeasible."""
    if record.status != "ok" or not record.feasible:
        return math.inf
    return sign_of(record) * (record.value if record.hypervolume is None else record.hypervolume)


def quantile(losses: Iterable[float], share: float) -> float:
    """An interpolated quantile that copes with infinite losses."""
    ordered = sorted(losses)
    place = share * (len(ordered) - 1)
    low, high = ordered[math.floor(place)], ordered[math.ceil(place)]
    return high if high == low or math.isinf(high) else low + (high - low) * (place % 1)


@dataclass(frozen=True)
class Standing:
    """One solver's runs on one problem. Values are in their natural sign, and None where not feasible."""

    runs: Sequence[Record]
    suffix: str = ""
    """It tells apart two solvers of one name."""

    @property
    def solver(self) -> str:
        return self.runs[0].solver if self.runs[0].reference else self.label

    @property
    def label(self) -> str:
        """The solver, with a star if its runs are from the leaderboards, and a mark if it has changed since."""
        return self.runs[0].solver_label + self.suffix

    @property
    def losses(self) -> list[float]:
        return [loss(run) for run in self.runs]

    @property
    def values(self) -> list[float]:
        """Of the feasible runs."""
        return [sign_of(self.runs[0]) * each for each in self.losses if math.isfinite(each)]

    @cached_property
    def keys(self) -> list[float]:
        """Losses rounded to what the referee can tell; infeasible runs come late, and failed ones last."""
        decimals = 2 if self.runs[0].goals[0].unit.startswith("dB") else 4
        return [2e300 if run.failed else min(round(loss(run), decimals), 1e300) for run in self.runs]

    def value_at(self, share: float) -> float | None:
        """The value that this share of the runs matched or beat."""
        value = quantile(self.losses, share)
        return sign_of(self.runs[0]) * value if math.isfinite(value) else None

    @property
    def median(self) -> float | None:
        return self.value_at(0.5)

    @property
    def best(self) -> float | None:
        return self.value_at(0)

    @property
    def worst(self) -> float | None:
        return self.value_at(1)

    @property
    def mean(self) -> float | None:
        """Of the feasible runs."""
        return statistics.fmean(self.values) if self.values else None

    @property
    def deviation(self) -> float | None:
        """The sample standard deviation of the feasible runs."""
        return statistics.stdev(self.values) if len(self.values) > 1 else None

    @property
    def spread(self) -> float | None:
        """The interquartile range."""
        upper, lower = self.value_at(0.75), self.value_at(0.25)
        return None if upper is None or lower is None else abs(upper - lower)

    @property
    def checked(self) -> float | None:
        """The median under the problem's more exact model, or of IGD+, if there is either."""
        values = [
            run.metrics[run.check]
            for run in self.runs
            if math.isfinite(loss(run)) and run.check in run.metrics
        ]
        values += [run.igd_plus for run in self.runs if run.igd_plus is not None and not run.failed]
        return statistics.median(values) if values else None

    @property
    def feasible(self) -> int:
        return sum(map(math.isfinite, self.losses))

    @property
    def failed(self) -> int:
        return sum(run.failed for run in self.runs)

    @property
    def skipped(self) -> bool:
        return all(run.status == "skipped" for run in self.runs)

    @property
    def track(self) -> str:
        return "structured" if any(run.track == "structured" for run in self.runs) else "black-box"

    @property
    def evaluations(self) -> float:
        return statistics.median([run.evaluations for run in self.runs if run.status == "ok"] or [0])

    @property
    def cpu_seconds(self) -> float:
        return statistics.median([run.cpu_seconds for run in self.runs if run.status == "ok"] or [0])


def grouped(records: Iterable[Record], key: Callable[[Record], str]) -> list[list[Record]]:
    groups: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return list(groups.values())


class Standings(dict[str, list[Standing]]):
    """Each problem's solvers, by its name."""

    def plot(self, problem: str | None = None, kind: Literal["progress", "boxes"] = "progress") -> Any:
        """A matplotlib figure of one problem's runs, by default the first's."""
        return shown().plot_standings(self, problem, kind)

    def _repr_html_(self) -> str:
        return str(shown().standings_html(self))


def _suffixes(
    groups: Sequence[Sequence[Record]], name: Callable[[Record], str], key: Callable[[Record], str]
) -> list[str]:
    """For groups of runs that share a name, the start of what they differ in."""
    counts = Counter(name(runs[0]) for runs in groups)
    return [f" #{key(runs[0])[:4]}" * (counts[name(runs[0])] > 1) for runs in groups]


def standings(records: Iterable[Record]) -> Standings:
    """Per problem, the solvers from best to worst. Infeasible runs rank last but for failed ones."""

    def order(entry: Standing) -> tuple[float, ...]:
        return entry.skipped, quantile(entry.losses, 0.5), -entry.feasible, entry.failed, min(entry.losses)

    def ranked(runs: Sequence[Record]) -> list[Standing]:
        own = grouped(runs, solver_version)
        return sorted(
            map(Standing, own, _suffixes(own, lambda run: run.solver_label, solver_version)), key=order
        )

    problems = sorted(grouped(records, comparison_key), key=lambda runs: bool(runs[0].apart))
    suffixes = _suffixes(problems, lambda run: run.problem_label, comparison_key)
    return Standings(
        {runs[0].problem_label + end: ranked(runs) for runs, end in zip(problems, suffixes, strict=True)}
    )


def causes(entries: Sequence[Standing]) -> list[str]:
    """Why runs failed or were skipped, each cause once."""
    seeds: dict[tuple[str, str, str | None], list[str]] = {}
    for run in (run for entry in entries for run in entry.runs if run.status != "ok"):
        seeds.setdefault((run.solver, run.status, run.cause), []).append(str(run.seed))
    return [
        f"{solver} {status}{'' if status == 'skipped' else ' (seed ' + ', '.join(each) + ')'}: {cause}"
        for (solver, status, cause), each in seeds.items()
    ]

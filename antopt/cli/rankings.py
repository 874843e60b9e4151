"""A benchmark's results for the terminal."""

import itertools
from collections.abc import Iterator, Sequence

from rich.table import Table

from antopt.api.scoring import published
from antopt.bench.comparison import SIGNS, Comparison, Overall, versus
from antopt.bench.statistics import places, too_few_seeds
from antopt.bench.summary import Standing, causes
from antopt.cli import display
from antopt.core.registry import Registry
from antopt.runs.record import Record


def _ranked_by(runs: Sequence[Record]) -> str:
    if not runs[0].has_front:
        return f"{runs[0].goals[0].sense} {runs[0].goals[0].name}"
    return "maximize hypervolume" + next((f" from {display.corner(run)}" for run in runs if run.corner), "")


def _standings(entries: Sequence[Standing], against: str) -> Table:
    check = [name.partition("_")[0] for name in [entries[0].runs[0].check] if name]
    check += ["IGD+"] * any(run.igd_plus is not None for entry in entries for run in entry.runs)
    result = display.table(
        "", "solver", "median", *check, "best", "spread", "feasible", "evals", "CPU s", "", left=2
    )
    tests = versus(entries, against)
    for track, ranked in itertools.groupby(places(entries), key=lambda place: place.entry.track):
        result.add_row("", f"{track}:", style="italic")
        for place in ranked:
            entry = place.entry
            result.add_row(
                "failed" if entry.failed == len(entry.runs) else place.label,
                entry.label,
                *map(display.number, (entry.median, *[entry.checked] * len(check), entry.best, entry.spread)),
                f"{entry.feasible}/{len(entry.runs)}",
                f"{entry.evaluations:,.0f}",
                f"{entry.cpu_seconds:.2f}",
                tests[entry.label].verdict if entry.label in tests else "",
                style="red" if entry.failed else "dim" if entry.runs[0].reference else "",
            )
    return result


def _totals(overall: Overall) -> Table:
    result = display.table("solver", "Friedman rank", "+/=/-")
    for each in overall.totals:
        rank = "-" if each.friedman_rank is None else f"{each.friedman_rank:.2f}"
        result.add_row(
            each.solver, rank, f"{each.better}/{each.same}/{each.worse}" * (each.solver != overall.against)
        )
    return result


def described(comparison: Comparison, registry: Registry) -> Iterator[Table | str]:
    for problem, entries in comparison.problems.items():
        runs = [run for entry in entries for run in entry.runs if not run.reference]
        rescored = None if runs[0].has_front else published(registry.problem(runs[0].problem))
        yield from [
            "",
            f"{problem}: {_ranked_by(runs)}",
            *filter(None, [display.references(runs[0], rescored)]),
        ]
        yield _standings(entries, comparison.against)
        yield from [*causes(entries), *too_few_seeds(entries)]
    if (overall := comparison.overall()).problems > 1 and len(overall.totals) > 1:
        yield "\nOver all problems"
        yield _totals(overall)
        yield f"\n{overall.caption}"
    else:
        yield from ["", SIGNS.format(comparison.against)]
    yield "Tracks are ranked apart; a rank with = is a tie by rank tests. Spread is the interquartile range."
    runs = [run for entries in comparison.problems.values() for entry in entries for run in entry.runs]
    yield (
        "A dash means too few feasible runs."
        + " * is from the leaderboards, timed on another machine." * any(run.reference for run in runs)
    )
    yield from ["The report and the records hold the tracebacks of failed runs."] * any(
        run.traceback for run in runs
    )

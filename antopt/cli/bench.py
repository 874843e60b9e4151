"""`antopt bench`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from antopt.cli import options

if TYPE_CHECKING:
    from antopt.runs.record import Record


@click.command("bench")
@click.argument("suite", required=False)
@click.option("-p", "--problem", "problems", multiple=True, help="Use this problem; repeat for more.")
@click.option("-s", "--solver", "solvers", multiple=True, help="Use this solver; repeat for more.")
@click.option("--seeds", type=int, metavar="N", help="Run seeds 1 to N.")
@options.budget
@options.time
@options.jobs
@click.option(
    "--timeout", type=float, metavar="SECONDS", help="Give up on a run after this.  [default: 1800]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option("--out", type=Path, metavar="DIR", help="Keep the runs here.  [default: under antopt-results]")
@options.as_json
@click.pass_obj
def command(
    context: options.Context,
    suite: str | None,
    problems: tuple[str, ...],
    solvers: tuple[str, ...],
    seeds: int | None,
    budget: int | None,
    time: float | None,
    jobs: int | None,
    timeout: float | None,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Compare solvers on problems. What is not given comes from SUITE, a name or a TOML file; by default `quick`.

    Run again on the same folder, it does only the runs that are missing or failed.
    """
    from antopt.api import comparisons
    from antopt.bench import benchmark
    from antopt.cli import display

    registry = context.registry
    planned = comparisons.plan_benchmark(registry, suite, problems, solvers, seeds, budget, time)
    folder = out or benchmark.default_folder(planned)
    click.echo(f"{len(planned)} runs, kept in {folder}. If interrupted, the same command resumes.", err=True)
    with display.progress_bar() as bar:
        row = bar.add_task("starting", total=len(planned))

        def advance(record: "Record") -> None:
            bar.update(row, advance=1, description=f"{record.solver} on {record.problem}")

        records = comparisons.run_benchmark(registry, planned, folder, jobs, timeout, scheduler, advance)
    if as_json:
        context.print_json([record.data() for record in records])
    else:
        _print_standings(context, records)
        context.print(f"The report is {folder / 'report.html'}.")
    if any(record.failed for record in records):
        options.fail()


def _print_standings(context: options.Context, records: Sequence["Record"]) -> None:
    from antopt.api.scoring import published
    from antopt.bench.boards import with_references
    from antopt.bench.summary import causes, standings
    from antopt.cli import display

    for problem, entries in standings(with_references(records)).items():
        first = next(run for run in records if run.problem == problem)
        rescored = None if first.has_front else published(context.registry.problem(problem))
        figures = display.references(first, rescored)
        context.print(
            "",
            f"{problem}: {display.ranked_by([run for entry in entries for run in entry.runs])}",
            *filter(None, [figures]),
        )
        context.print(display.standings_table(entries), *causes(entries))
    context.print(
        "",
        "Tracks are ranked apart; = is a tie by rank tests. Spread is the interquartile range.",
        "A dash means too few feasible runs; * is from the leaderboards, timed on another machine.",
    )

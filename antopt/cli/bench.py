"""`antopt bench`."""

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
@options.start
@options.jobs
@click.option(
    "--timeout", type=float, metavar="SECONDS", help="Give up on a run after this.  [default: 1800]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option("--out", type=Path, metavar="DIR", help="Keep the runs here.  [default: under antopt-results]")
@options.against
@options.leaderboards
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
    start: Path | None,
    jobs: int | None,
    timeout: float | None,
    scheduler: str | None,
    out: Path | None,
    against: str | None,
    leaderboards: bool | None,
    as_json: bool,
) -> None:
    """Compare solvers on problems. What is not given comes from SUITE, a name or a TOML file; by default `quick`.

    Run again on the same folder, it does only the runs that are missing or failed.
    """
    from antopt.api import comparisons
    from antopt.bench import benchmark
    from antopt.bench.cast import Cast
    from antopt.bench.comparison import Choices, Comparison
    from antopt.cli import display, rankings

    registry, choices = context.registry, Choices(against=against, leaderboards=leaderboards is not False)
    planned = comparisons.plan_benchmark(
        cast := Cast(registry), suite, problems, solvers, seeds, budget, time, start, out
    )
    folder = out or benchmark.default_folder(planned)
    click.echo(f"{len(planned)} runs, kept in {folder}. If interrupted, the same command resumes.", err=True)
    with display.progress_bar() as bar:
        row = bar.add_task("starting", total=len(planned))

        def advance(record: "Record") -> None:
            bar.update(row, advance=1, description=f"{record.solver} on {record.problem}")

        records = comparisons.run_benchmark(cast, planned, folder, jobs, timeout, scheduler, advance, choices)
    if as_json:
        context.print_json([record.data() for record in records])
    else:
        context.print(*rankings.described(Comparison(records, registry, choices), registry))
        context.print(f"The report is {folder / 'report.html'}.")
    if any(record.failed or record.unsaved for record in records):
        options.fail()

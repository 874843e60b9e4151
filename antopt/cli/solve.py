"""`antopt solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from antopt.cli import options
from antopt.core.errors import InputError

if TYPE_CHECKING:
    from antopt.core.problem import Problem
    from antopt.runs.record import Record


def run_once(
    context: options.Context, problem: "Problem", solver: str, as_json: bool, **settings: Any
) -> "Record":
    """Run a solver under a progress bar. A run that gives no design ends the command here; others, at `finish`."""
    from antopt.api.runs import solve
    from antopt.cli import display

    with display.following() as watch:
        record = solve(
            problem, solver, plugins=context.plugins, watch=watch, raising=context.debug, **settings
        )
    if record.x:
        return record
    if as_json:
        context.print_json(record.data())
    if record.status == "skipped":
        raise InputError(
            f"{solver} cannot run on {record.problem}: it {record.cause}. Choose another with -s."
        )
    finish(record)
    return record


def finish(record: "Record") -> None:
    """Say how a run ended, if early, and exit with the status for it."""
    kept = " Its best design so far is shown." * bool(record.x)
    if record.status == "interrupted":
        click.echo(f"Interrupted.{kept}", err=True)
        options.fail(130)
    if record.failed:
        cause = f"The run of {record.solver} on {record.problem} failed. {(record.cause or '').rstrip('.')}."
        click.echo(f"Error: {cause}{kept}\nFor a traceback, run `antopt --debug ...`.", err=True)
    if record.failed or record.unsaved or not record.feasible:
        options.fail()


def saved(record: "Record", out: Path | None, hint: str) -> str:
    return hint if not out else f"Not all of it is saved in {out}." if record.unsaved else f"Saved in {out}."


@click.command("solve")
@click.argument("problem")
@click.option("--target", type=float, metavar="VALUE", help="Stop at a feasible design this good.")
@options.run_options
@click.pass_obj
def command(
    context: options.Context, /, problem: str, solver: str, as_json: bool, out: Path | None, **settings: Any
) -> None:
    """Optimise PROBLEM, which is name[:key=value,...] or an array file."""
    from antopt.api.scoring import published
    from antopt.cli import display
    from antopt.core.simulation import is_free
    from antopt.runs.record import Scored

    built = context.registry.problem(problem)
    if len(built.objectives) > 1:
        raise InputError(
            f"{problem} has {len(built.objectives)} objectives. Use `antopt pareto` for its front."
        )
    record = run_once(context, built, solver, as_json, out=out, **settings)
    if as_json:
        context.print_json(record.data())
    else:
        x = record.start or built.space.start
        start = (
            {"start": Scored.of(built, built.score(x))}
            if x is not None and is_free(built, x) and not record.beams
            else {}
        )
        context.print(f"{record.problem} by {record.solver}, seed {record.seed}: {display.cost(record)}", "")
        context.print(
            *display.beams(record),
            display.goals_table({**start, "result": record}),
            "",
            *display.verdict(record),
            *display.proof(record),
            *(note for note in record.notes if note not in context.warned),
            *display.errors(record),
        )
        if figures := display.references(record, published(built)):
            context.print(f"To compare: {figures}.")
        context.print(saved(record, out, "To keep the design, add --out DIR."))
    finish(record)

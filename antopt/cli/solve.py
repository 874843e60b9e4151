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
    """Run a solver under a progress bar. A run that gives no design ends the command here."""
    from antopt.api.runs import solve
    from antopt.cli import display

    with display.following() as watch:
        record = solve(
            problem, solver, plugins=context.plugins, watch=watch, raising=context.debug, **settings
        )
    if record.status == "ok":
        return record
    if as_json:
        context.print_json(record.data())
    if record.status == "skipped":
        raise InputError(
            f"{solver} cannot run on {record.problem}: it {record.cause}. Choose another with -s."
        )
    click.echo(
        f"Error: {solver} failed. {record.cause}\nFor a traceback, run `antopt --debug ...`.", err=True
    )
    options.fail()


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
        start = (
            {} if built.space.start is None else {"start": Scored.of(built, built.score(built.space.start))}
        )
        context.print(f"{record.problem} by {record.solver}, seed {record.seed}: {display.cost(record)}", "")
        context.print(
            display.goals_table({**start, "result": record}),
            "",
            *display.verdict(record),
            *display.proof(record),
            *(note for note in record.notes if note not in context.warned),
            *display.errors(record),
        )
        if figures := display.references(record, published(built)):
            context.print(f"To compare: {figures}.")
        context.print(f"Saved in {out}." if out else "To keep the design, add --out DIR.")
    if not record.feasible:
        options.fail()

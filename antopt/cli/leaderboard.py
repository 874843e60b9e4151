"""`antopt leaderboard`."""

from pathlib import Path

import click

from antopt.cli import options


@click.group("leaderboard")
def command() -> None:
    """Keep and check the leaderboards."""


@command.command()
@click.argument("folder", type=Path)
@click.option(
    "--boards",
    type=Path,
    default="leaderboards",
    show_default=True,
    metavar="DIR",
    help="The leaderboards' folder.",
)
@options.as_json
@click.pass_obj
def update(context: options.Context, folder: Path, boards: Path, as_json: bool) -> None:
    """Merge the benchmark in FOLDER. A solver needs five seeds, and replaces its earlier entry.

    Any run that beats the best known design takes its place, so FOLDER may also be one that `solve` wrote.
    """
    from antopt.api import comparisons

    lines = comparisons.update_leaderboards(folder, boards, plugins=context.plugins)
    context.print_json(lines) if as_json else context.print(*lines)


@command.command()
@click.option(
    "--boards",
    type=Path,
    metavar="DIR",
    help="[default: ./leaderboards, or else those that ship with antopt]",
)
@options.as_json
@click.pass_obj
def verify(context: options.Context, boards: Path | None, as_json: bool) -> None:
    """Rescore every stored design. An edited score or an infeasible design fails.

    An earlier release's page, best known value or revision gets a note.
    """
    from antopt.api import comparisons

    remarks = comparisons.audit_leaderboards(
        boards or (Path("leaderboards") if Path("leaderboards").is_dir() else None), context.plugins
    )
    faults = [remark.text for remark in remarks if remark.fault]
    notes = [f"Note: {remark.text}" for remark in remarks if not remark.fault]
    if as_json:
        click.echo("\n".join(notes), err=True, nl=bool(notes))
        context.print_json(faults)
    else:
        verdict = "Nothing else is amiss." if notes else "Every stored design has its stored score."
        context.print(*notes, *faults or [verdict])
    if faults:
        options.fail()

"""`antopt report`."""

from pathlib import Path

import click

from antopt.cli import options


@click.command("report")
@click.argument("folder", type=Path)
@click.option("--figures/--no-figures", default=True, help="Also save the main figures as PNG and PDF.")
@options.against
@options.leaderboards
@options.as_json
@click.pass_obj
def command(
    context: options.Context,
    folder: Path,
    figures: bool,
    against: str | None,
    leaderboards: bool | None,
    as_json: bool,
) -> None:
    """Write FOLDER/report.html, and the tables, figures and traces for a paper."""
    from antopt.api import comparisons

    rows = comparisons.write_report(
        folder, figures=figures, plugins=context.plugins, against=against, leaderboards=leaderboards
    )
    if as_json:
        context.print_json(rows)
    else:
        context.print(
            f"Wrote {folder / 'report.html'}, "
            f"with ranking.csv, overall.csv, ranking.tex, runs.csv{', figures/' * figures} and ioh/."
        )

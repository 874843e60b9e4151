"""`antopt score`."""

from pathlib import Path

import click

from antopt.cli import options


@click.command("score")
@click.argument("problem")
@click.argument("design", type=Path)
@options.errors
@options.as_json
@click.pass_obj
def command(
    context: options.Context, problem: str, design: Path, errors: tuple[float, float] | None, as_json: bool
) -> None:
    """Score DESIGN exactly, and name every rule that it breaks.

    DESIGN is a result's .json, or a table of weights such as amplitude,phase_deg, with or without x,y,z;
    or a table of name,value.
    """
    from antopt.api.scoring import score
    from antopt.cli import display

    scored = score(problem, design, errors=errors, plugins=context.plugins)
    if as_json:
        context.print_json(scored.data())
    else:
        context.print(
            *display.beams(scored),
            display.goals_table({"achieved": scored}),
            "",
            *display.verdict(scored),
            *display.errors(scored),
        )
        context.print(*(note for note in scored.notes if note not in context.warned))
    if not scored.feasible:
        options.fail()

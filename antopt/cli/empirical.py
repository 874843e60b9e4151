"""`antopt empirical`."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from antopt.cli import options

if TYPE_CHECKING:
    from antopt.api.loop import EmpiricalLoop


@click.group("empirical")
def command() -> None:
    """Optimise an array by measuring it: build, measure the element patterns, and repeat."""


@command.command()
@click.argument("problem")
@click.option("--out", required=True, type=Path, metavar="DIR", help="The folder that keeps the loop.")
@click.option(
    "-s", "--solver", help="empirical-v1 or empirical-v2, with options.  [default: the first that fits]"
)
@click.option("--seed", default=1, metavar="K", show_default=True, help="The random seed.")
@options.as_json
@click.pass_obj
def start(
    context: options.Context, problem: str, out: Path, solver: str | None, seed: int, as_json: bool
) -> None:
    """Begin a loop on PROBLEM, and write the first design to build."""
    from antopt.api.loop import EmpiricalLoop

    _show(context, EmpiricalLoop.start(problem, out, solver, seed=seed, plugins=context.plugins), as_json)


@command.command("next")
@click.argument("folder", type=Path)
@click.argument("patterns", nargs=-1, required=True)
@click.option(
    "--phase-reference", type=click.Choice(["element", "origin"]), help="Where the phases refer to."
)
@click.option("--redo", is_flag=True, help="Replace the latest measurement, which was wrong.")
@options.as_json
@click.pass_obj
def next_round(
    context: options.Context,
    folder: Path,
    patterns: tuple[str, ...],
    phase_reference: Literal["element", "origin"] | None,
    redo: bool,
    as_json: bool,
) -> None:
    """Take the measured PATTERNS of the waiting design, and write the next one.

    Files that differ only in a number are taken in the order of those numbers.
    """
    import re

    from antopt.api.loop import EmpiricalLoop
    from antopt.formats.text import natural_key

    # A shell sorts port10 before port2.
    numbered = len({re.sub(r"\d+", "", name) for name in patterns}) == 1
    loop = EmpiricalLoop(folder, plugins=context.plugins)
    loop.next(
        *(sorted(patterns, key=natural_key) if numbered else patterns),
        phase_reference=phase_reference,
        redo=redo,
    )
    _show(context, loop, as_json)


@command.command()
@click.argument("folder", type=Path)
@options.as_json
@click.pass_obj
def status(context: options.Context, folder: Path, as_json: bool) -> None:
    """Show the rounds so far, and what to do next."""
    from antopt.api.loop import EmpiricalLoop

    _show(context, EmpiricalLoop(folder, plugins=context.plugins), as_json)


def _show(context: options.Context, loop: "EmpiricalLoop", as_json: bool) -> None:
    from antopt.cli import display

    state = loop.status()
    if as_json:
        return context.print_json(state)
    if measured := [each for each in state["rounds"] if each["objectives"]]:
        table = display.table("round", *measured[0]["objectives"], "")
        for each in measured:
            marks = ["best"] * (each["round"] == state["best_round"]) + ["infeasible"] * (
                not each["feasible"]
            )
            table.add_row(
                str(each["round"]), *map(display.number, each["objectives"].values()), ", ".join(marks)
            )
        context.print(table, "")
    if state["finished"]:
        return context.print(
            f"Stop here: {state['solver']} expects no more gain, or has used its rounds.",
            f"The best design is {Path(state['best'], 'design.csv')}.",
        )
    return context.print(
        f"Build {Path(state['next'], 'design.csv')}, and measure each port's pattern with the others terminated.",
        f"Then run: antopt empirical next {loop.folder} PATTERN_FILES",
    )

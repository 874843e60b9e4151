"""What the commands share: their context, and the options that several of them take."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TextIO, TypeVar

import click

if TYPE_CHECKING:
    from antopt.core.registry import Registry

Command = TypeVar("Command", bound=Callable[..., Any])


@dataclass
class Context:
    """`stdout` is the real standard output; while a command runs, `print` goes to standard error."""

    stdout: TextIO
    plugins: tuple[Path, ...] = ()
    debug: bool = False
    warned: set[str] = field(default_factory=set)

    @property
    def registry(self) -> "Registry":
        from antopt.core.registry import load_registry

        return load_registry(self.plugins)

    def warn(self, text: str) -> None:
        """Show a warning, once."""
        if text not in self.warned:
            self.warned.add(text)
            click.echo(f"Warning: {text}", err=True)

    def print_json(self, value: Any) -> None:
        click.echo(json.dumps(value, allow_nan=False), file=self.stdout)

    def print(self, *items: Any) -> None:
        """Print tables and lines. Text is shown as it is, never read as markup."""
        from rich.console import Console

        console = Console(file=self.stdout, markup=False, highlight=False, emoji=False)
        if not console.is_terminal:
            console.width = 200
        for item in items:
            console.print(item, soft_wrap=isinstance(item, str) and not console.is_terminal)


def fail(status: int = 1) -> NoReturn:
    click.get_current_context().exit(status)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON value.")
jobs = click.option("--jobs", type=int, metavar="N", help="Runs at a time.  [default: all cores]")
errors = click.option(
    "--errors",
    type=(click.FloatRange(0, 20), click.FloatRange(0, 180)),
    metavar="DB DEG",
    help="Also report under random amplitude and phase errors of these standard deviations.",
)
against = click.option(
    "--against", metavar="SOLVER", help="Test the others against this one.  [default: a plugin's, or auto]"
)
leaderboards = click.option(
    "--leaderboards/--no-leaderboards",
    default=None,
    help="Rank the shipped results too, marked *.  [default: yes]",
)
start = click.option(
    "--start",
    type=Path,
    metavar="DESIGN",
    help="Begin from this design's .csv, or an earlier result or its folder.",
)
budget = click.option(
    "--budget", type=int, metavar="N", help="Evaluations per run; a derivative costs three."
)
time = click.option(
    "--time", type=float, metavar="SECONDS", help="Wall time per run. Seeds then do not repeat."
)


def run_options(command: Command) -> Command:
    """The options of a single run."""
    for option in (
        as_json,
        click.option(
            "--tolerant", is_flag=True, help="Design for the errors: for what nine arrays in ten reach."
        ),
        errors,
        click.option("--out", type=Path, metavar="DIR", help="Save the result's files here."),
        click.option("--seed", default=1, metavar="K", show_default=True, help="The random seed."),
        start,
        time,
        budget,
        click.option("-s", "--solver", default="auto", show_default=True, help="name[:key=value,...]"),
    ):
        command = option(command)
    return command

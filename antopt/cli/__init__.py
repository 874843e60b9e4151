"""The command line. Commands import the numerical libraries only when they run."""

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from antopt.cli import (
    bench,
    empirical,
    leaderboard,
    listing,
    pareto,
    plugin,
    report,
    reproduce,
    score,
    show,
    solve,
)
from antopt.cli.options import Context
from antopt.core.errors import AntoptWarning, InputError, describe


@contextlib.contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """A batch system ends a job with SIGTERM, and a closed terminal with SIGHUP. The work is kept as after Ctrl-C."""

    def interrupt(number: int, _: object) -> None:
        raise KeyboardInterrupt(f"It was stopped by {signal.Signals(number).name}.")

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    usual = [
        n
        for n in numbers
        if signal.getsignal(n) == signal.SIG_DFL and threading.current_thread() is threading.main_thread()
    ]
    for number in usual:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in usual:
            signal.signal(number, signal.SIG_DFL)


class _Commands(click.Group):
    """Turns errors into a line or two and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            # Whatever a plugin prints must not end up in the JSON.
            with (
                warnings.catch_warnings(),
                contextlib.redirect_stdout(sys.stderr),
                _termination_as_interrupt(),
            ):
                warnings.simplefilter("default", AntoptWarning)
                warnings.showwarning = lambda message, *_, **__: ctx.obj.warn(str(message))
                return super().invoke(ctx)
        except click.UsageError as error:
            command = (error.ctx or ctx).command_path
            click.echo(f"Error: {error.format_message()}\nSee `{command} --help`.", err=True)
            ctx.exit(2)
        except (click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        except (Exception, SystemExit) as error:
            if ctx.obj and ctx.obj.debug:
                raise
            bad_input = isinstance(error, InputError)
            hint = "" if bad_input else "\nFor a traceback, run `antopt --debug ...`."
            click.echo(f"Error: {describe(error)}{hint}", err=True)
            ctx.exit(2 if bad_input else 1)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # Redirected on Windows, they would get a code page that lacks most letters.
                keep = stream.isatty() or "PYTHONIOENCODING" in os.environ
                stream.reconfigure(encoding=stream.encoding if keep else "utf-8", errors="backslashreplace")
        ctx.obj = Context(stdout=sys.stdout)
        return super().parse_args(ctx, args)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.option(
    "--plugin", "plugins", multiple=True, type=Path, metavar="FILE.py", help="Load a one-file plugin."
)
@click.option("--debug", is_flag=True, help="Show tracebacks.")
@click.version_option(package_name="antopt")
@click.pass_obj
def main(context: Context, plugins: tuple[Path, ...], debug: bool) -> None:
    """Optimise antenna arrays, and compare optimisers on equal terms.

    Exit status: 0 done; 1 no feasible design, a failed run or a failed check; 2 bad input; 130 interrupted.
    """
    context.plugins, context.debug = plugins, debug
    # Imports make many objects and no garbage. Searching them, then and at exit, takes a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


for command in (
    listing.command,
    show.command,
    solve.command,
    pareto.command,
    score.command,
    bench.command,
    reproduce.command,
    empirical.command,
    report.command,
    leaderboard.command,
    plugin.command,
):
    main.add_command(command)

"""Writes what the docs take from the product: cli.md and the README's picture. A test keeps cli.md current."""

from pathlib import Path

import click

from antopt.cli import main

HERE = Path(__file__).parent


def _sections(command, parent=None, name="antopt"):
    context = click.Context(command, parent, name, terminal_width=100, **command.context_settings)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for own, each in getattr(command, "commands", {}).items():
        yield from _sections(each, context, own)


def cli_page():
    return "\n".join(
        [
            "# The command line\n\n`python docs/make_pages.py` writes this page from the commands' help.\n",
            *_sections(main),
        ]
    )


if __name__ == "__main__":
    import shutil
    import tempfile

    import antopt

    (HERE / "cli.md").write_text(cli_page(), encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        antopt.solve("tokan-broadnull24:form=spec", budget=3000, out=folder)
        shutil.copy(Path(folder, "pattern.png"), HERE / "pattern.png")

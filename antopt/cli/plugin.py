"""`antopt plugin`."""

from typing import Any

import click

from antopt.cli import options
from antopt.core.errors import unknown


@click.group("plugin")
def command() -> None:
    """Start and check plugins."""


@command.command()
@click.argument("name")
@click.option(
    "--kind", type=click.Choice(["solver", "problem", "measure"]), default="solver", show_default=True
)
@click.pass_obj
def new(context: options.Context, name: str, kind: str) -> None:
    """Write the folder NAME: an installable package with a working example and its tests."""
    from antopt.kit.scaffold import create

    context.print(
        *map(str, create(context.registry, name, kind)),
        "",
        f"Next: pip install -e ./{name} && antopt plugin check {name}",
    )


@command.command()
@click.argument("name")
@options.as_json
@click.pass_obj
def check(context: options.Context, name: str, as_json: bool) -> None:
    """Check the problem, solver or measure NAME, or all that the plugin NAME registers.

    Failures say what to change.
    """
    from antopt.core.specs import split_spec
    from antopt.kit.checks import findings

    registry, kinds = context.registry, ("problem", "solver", "measure")
    targets = [(kind, name) for kind in kinds if split_spec(name)[0] in registry.entries[kind]]
    targets = targets or [
        (kind, each.name)
        for kind in kinds
        for each in registry.entries[kind].values()
        if each.plugin.name == name
    ]
    owners = {name, *(registry.entry(*target).plugin.name for target in targets)}
    results: list[dict[str, Any]] = [
        {"name": each.name, "check": "loading", "faults": [f"It {each.error}"]}
        for each in registry.plugins
        if each.error and each.name in owners
    ]
    if not (targets or results):
        raise unknown(
            "problem, solver or measure",
            name,
            [each for kind in kinds for each in registry.entries[kind]],
            "Is it installed? See `antopt list`.",
        )
    for kind, spec in targets:
        results += [
            {"name": spec, "check": each, "faults": faults}
            for each, faults in findings(registry, kind, spec).items()
        ]
    if as_json:
        context.print_json(results)
    else:
        for each in results:
            verdict = "FAIL" if each["faults"] else "ok  "
            context.print("  ".join([verdict, each["name"], each["check"], *each["faults"]]))
    if any(each["faults"] for each in results):
        options.fail()

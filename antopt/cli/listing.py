"""`antopt list`."""

from typing import TYPE_CHECKING, Any

import click

from antopt.cli import options

if TYPE_CHECKING:
    from antopt.core.registry import Registry

KINDS = ("problems", "solvers", "measures", "suites", "papers", "plugins")


def _items(registry: "Registry", kind: str) -> list[dict[str, Any]]:
    if kind == "plugin":
        return [
            {
                "name": p.name,
                "kind": kind,
                "summary": f"from {p.source} {p.version} {p.error or ''}".strip(),
                "error": p.error,
            }
            for p in registry.plugins
        ]
    return [
        {"name": name, "kind": kind, "summary": entry.summary, "plugin": entry.plugin.source}
        for name, entry in sorted(registry.entries[kind].items())
    ]


@click.command("list")
@click.argument("kind", required=False, type=click.Choice(KINDS))
@options.as_json
@click.pass_obj
def command(context: options.Context, kind: str | None, as_json: bool) -> None:
    """List the problems, solvers, measures, suites, papers or plugins."""
    from antopt.cli import display

    listed = {each[:-1]: _items(context.registry, each[:-1]) for each in ([kind] if kind else KINDS[:-1])}
    if as_json:
        return context.print_json([item for items in listed.values() for item in items])
    for heading, items in listed.items():
        table = display.table(heading, "", left=2)
        table.columns[0].no_wrap = True
        for item in items:
            table.add_row(item["name"], item["summary"])
        context.print(table, "")
    return context.print("`antopt show NAME` tells more.")

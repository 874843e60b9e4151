"""`antopt show`."""

import re
from collections.abc import Iterator
from dataclasses import asdict
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from antopt.cli import options
from antopt.core.errors import unknown

if TYPE_CHECKING:
    from antopt.core.problem import Problem
    from antopt.core.registry import Registry


@click.command("show")
@click.argument("name")
@options.as_json
@click.pass_obj
def command(context: options.Context, name: str, as_json: bool) -> None:
    """Describe a problem, a solver, a measure, a suite or a paper, with its settings."""
    registry = context.registry
    kind = _kind(registry, name)
    entry = registry.entry(kind, name)
    data: dict[str, Any] = {"name": entry.name, "kind": kind, "description": entry.description}
    shown: list[Any] = [f"{name} ({kind})", entry.description]
    if kind == "suite":
        data |= asdict(entry.value)
        shown += [f"\n{key}: {', '.join(data[key])}" for key in ("problems", "solvers")]
        shown.append(f"\nseeds: {data['seeds']}, budget: {data['budget'] or 'each problem has its own'}")
        shown += [f"{spec}: budget {budget}" for spec, budget in _own(data, "budgets")]
        shown += [f"{spec}: only {', '.join(solvers)}" for spec, solvers in _own(data, "only")]
    elif kind == "paper":
        data["cases"] = [case.title for case in entry.value.cases]
        shown += ["", *data["cases"], "", f"`antopt reproduce {name}` checks its numbers."]
    elif kind == "measure":
        shown += _keys(registry, name, data)
    else:
        shown += _settings(registry, kind, name, data)
    if kind == "problem":
        shown += _problem(registry.problem(name), data)
    if as_json:
        context.print_json(data)
    else:
        context.print(*shown)


def _own(suite: dict[str, Any], key: str) -> list[tuple[str, Any]]:
    """Suites may share their exceptions."""
    return [(spec, value) for spec, value in suite[key].items() if spec in suite["problems"]]


def _kind(registry: "Registry", spec: str) -> str:
    name = spec.partition(":")[0].strip()
    for kind, entries in registry.entries.items():
        if name in entries:
            return kind
    if "." in name:
        return "problem"
    raise unknown(
        "name",
        name,
        [each for entries in registry.entries.values() for each in entries],
        "See `antopt list`.",
    )


def _settings(registry: "Registry", kind: str, spec: str, data: dict[str, Any]) -> Iterator[Any]:
    from antopt.cli import display
    from antopt.core.specs import settings_of

    heading = "parameter" if kind == "problem" else "option"
    data[f"{heading}s"] = values = registry.settings(kind, spec)
    table = display.table(heading, "value", "accepts", left=3)
    for key, setting in settings_of(registry.entry(kind, spec).value).items():
        table.add_row(key, str(values.get(key, setting.default)), setting.choices)
    if table.rows:
        yield from ("", table)


def _keys(registry: "Registry", name: str, data: dict[str, Any]) -> Iterator[Any]:
    from antopt.cli import display
    from antopt.core.specs import REQUIRED
    from antopt.description.goal_keys import REGION_KEYS, recipe_of

    recipe = recipe_of(name, registry.entries["measure"])
    regions = REGION_KEYS * ("regions" in recipe.parameters)
    data["keys"] = [*regions, *recipe.own_keys]
    table = display.table("key", "default", "accepts", left=3)
    for key, setting in recipe.own_keys.items():
        table.add_row(key, "" if setting.default is REQUIRED else str(setting.default), setting.choices)
    yield from ["", table] * bool(table.rows) + [f"\nIt takes a region: {', '.join(regions)}."] * bool(
        regions
    )


def _problem(problem: "Problem", data: dict[str, Any]) -> Iterator[Any]:
    from antopt.api.scoring import score
    from antopt.cli import display
    from antopt.runs.record import Scored, problem_fields

    space = problem.space
    rows = list(zip(space.names, space.kinds, space.lower.tolist(), space.upper.tolist(), strict=True))
    data["variables"] = [dict(zip(("name", "kind", "lower", "upper"), row, strict=True)) for row in rows]
    table = display.table(f"{space.size} variables", "kind", "from", "to", left=2)
    for _, group in groupby(rows, key=lambda row: re.sub(r"\d+", "", row[0])):
        names, kinds, lower, upper = zip(*group, strict=True)
        span = names[0] if len(names) == 1 else f"{names[0]} .. {names[-1]}"
        table.add_row(span, kinds[0], f"{min(lower):.4g}", f"{max(upper):.4g}")
    yield from ("", table, "")

    given = {"start": space.start, "published": problem.reference.design}
    designs = {name: score(problem, design) for name, design in given.items() if design is not None}
    header = Scored(**problem_fields(problem))
    data |= {key: header.data()[key] for key in ("goals", "paper", "known", "revision")}
    data |= {name: design.data() for name, design in designs.items()}
    if designs:
        yield display.goals_table(designs)
    else:
        yield from (f"{goal.name}: {display.asked(goal)}" for goal in header.goals)
    yield from problem.notes
    data["notes"] = list(problem.notes)
    if figures := display.references(header, designs.get("published")):
        yield f"\nTo compare: {figures}."

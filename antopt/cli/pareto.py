"""`antopt pareto`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from antopt.cli import options
from antopt.cli.solve import finish, run_once, saved
from antopt.core.errors import InputError

if TYPE_CHECKING:
    from antopt.runs.record import Member, Record

PROVED = 0.02  # dB
SHOWN = 20


@click.command("pareto")
@click.argument("problem")
@click.option("-o", "--objective", "objectives", multiple=True, help="Trade this measure; give two or three.")
@click.option(
    "--limit", "limits", multiple=True, metavar='"NAME>=VALUE"', help="Pick a design within this limit."
)
@click.option("--best", metavar="NAME", help="Pick by this objective.  [default: the first without a limit]")
@options.run_options
@click.pass_obj
def command(
    context: options.Context,
    /,
    problem: str,
    objectives: tuple[str, ...],
    limits: tuple[str, ...],
    best: str | None,
    solver: str,
    as_json: bool,
    out: Path | None,
    **settings: Any,
) -> None:
    """Trace the trade-off between PROBLEM's objectives, and pick a design from it.

    Without -o, a problem with one objective is taken in its form=pareto. PROBLEM may also be the folder of
    an earlier front, to pick from it again.
    """
    from antopt.api.runs import front_problem
    from antopt.core.simulation import is_free
    from antopt.report.result import ResultFolder
    from antopt.runs import fronts
    from antopt.runs.plan import started_at
    from antopt.runs.record import RESULT, Record

    if (stored := Path(problem) / RESULT).is_file():
        record = Record.load(stored)
        if record.front is None:
            raise InputError(f"{stored} holds a single design, and no front.")
        built = context.registry.problem(record.problem) if out else None
    else:
        built = front_problem(problem, objectives, plugins=context.plugins)
        if limits and is_free(
            built, x := built.space.lower if built.space.start is None else built.space.start
        ):
            sample = built.score(x)
            for limit in limits:  # before the run, so that a slip costs no time
                fronts.parse_limit(limit, [*{**sample.objectives, **sample.metrics}])
        record = run_once(context, built, solver, as_json, out=out, **settings)
    picked = fronts.pick(record, *limits, best=best) if limits or best else None
    if out and built and picked:
        record.pick = fronts.pick_of(record, picked, limits)
        ResultFolder(out, record, started_at(built, record.start)).write(record, context.registry)
    if as_json:
        context.print_json(record.data() | {"picked": picked and picked.model_dump(mode="json")})
    else:
        context.print(*_described(record, picked, bool(limits or best)))
        context.print(saved(record, out, "To save the front and its picture, add --out DIR."))
    if not stored.is_file() or record.unsaved:
        finish(record)
    if not record.front or ((limits or best) and not picked):
        options.fail()


def _described(record: "Record", picked: "Member | None", picking: bool) -> Iterator[Any]:
    from antopt.cli import display

    front = record.front or []
    yield f"{record.problem} by {record.solver}, seed {record.seed}: {display.cost(record)}\n"
    if not front:
        yield from display.verdict(record)
        return
    marks = {record.knee or 0: "knee"} | ({front.index(picked): "picked"} if picked else {})
    table = display.table("design", *record.objectives, "", left=0)
    for index in sorted({*marks, *(round(i * (len(front) - 1) / (SHOWN - 1)) for i in range(SHOWN))}):
        cells = map(display.number, front[index].objectives.values())
        mark = marks.get(index, "") + " !" * bool(front[index].warnings)
        table.add_row(str(index + 1), *cells, mark.strip(), style="bold" if index in marks else "")
    yield table
    yield f"\n{len(table.rows)} of {len(front)} designs. {display.volume(record)}"
    yield from record.notes
    if gaps := [abs(m.objectives[m.bound_on] - m.bound) for m in front if m.bound_on and m.bound is not None]:
        proved = sum(gap <= PROVED for gap in gaps)
        yield f"{proved} of {len(front)} are proved to lie within {PROVED} dB of the true front."
    if doubtful := sum(bool(member.warnings) for member in front):
        yield f"! marks designs with warnings: {doubtful} of {len(front)}."
    yield from (
        display.warnings(picked, " on the picked design")
        if picked
        else display.warnings(record, " on the knee")
    )
    if picking and not picked:
        yield "No design on the front is within those limits."

"""`antopt reproduce`."""

from itertools import groupby

import click

from antopt.cli import options


@click.command("reproduce")
@click.argument("paper", required=False)
@options.jobs
@options.as_json
@click.pass_obj
def command(context: options.Context, paper: str | None, jobs: int | None, as_json: bool) -> None:
    """Check a paper's numbers against its printed designs and its own method. By default, all papers.

    A number that does not reproduce is a finding, and no failure.
    """
    from antopt.bench.reproduce import findings
    from antopt.cli import display

    with display.progress_bar() as bar:
        row = bar.add_task("running the papers' methods", total=1)
        found = findings(context.registry, paper, jobs, lambda share: bar.update(row, completed=share))
    if as_json:
        context.print_json([finding.model_dump(mode="json") for finding in found])
    for name, of_paper in groupby([] if as_json else found, key=lambda finding: finding.paper):
        context.print(f"{name}: {context.registry.entry('paper', name).summary}")
        for title, group in groupby(of_paper, key=lambda finding: finding.case):
            rows = list(group)
            whys = list(dict.fromkeys(row.why for row in rows if row.why))
            table = display.table("", "paper", "its design", "its method", "verdict")
            table.columns[-1].justify = "left"
            for each in rows:
                mark = f" [{whys.index(each.why) + 1}]" if each.why else ""
                claimed = "-" if each.claimed is None else f"{each.claimed:g}"
                table.add_row(
                    each.quantity,
                    claimed,
                    *map(display.number, (each.printed, each.method)),
                    each.verdict + mark,
                )
            context.print(
                "", f"{title} ({', '.join(filter(None, [rows[0].problem, rows[0].solver]))})", table
            )
            context.print(*(f"[{index}] {why}" for index, why in enumerate(whys, 1)))
        context.print("")
    if any(finding.failed for finding in found):
        options.fail()

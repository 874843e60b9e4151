"""Results as tables for the terminal."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from antopt.core.task import Task
from antopt.report.words import asked as asked
from antopt.report.words import number as number
from antopt.runs.record import Member, Record, Scored


def table(*columns: str, left: int = 1) -> Table:
    """A table whose first `left` columns hold text, and the others numbers."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, column in enumerate(columns):
        result.add_column(column, justify="left" if index < left else "right", overflow="fold")
    return result


def goals_table(designs: dict[str, Scored]) -> Table:
    """Each goal as asked and achieved, with its margin, then the metrics; a column for each design."""
    goals = next(iter(designs.values())).goals
    margins = any(goal.limit is not None for goal in goals)
    result = table(
        "", "asked", "unit", *(c for name in designs for c in [name, "margin"][: 1 + margins]), left=3
    )
    for goal in goals:
        cells = []
        for design in designs.values():
            if goal.limit is None:
                cells += [number(design.objectives[goal.name]), ""][: 1 + margins]
            else:
                excess = design.constraints[goal.name]
                cells += [number(goal.limit + goal.sign * excess), f"{round(-excess, 3) + 0:+.3f}"]
        result.add_row(goal.name, asked(goal), goal.unit, *cells, style="bold" if goal.limit is None else "")
    names = dict.fromkeys(name for design in designs.values() for name in design.metrics)
    for name in (name for name in names if name not in {goal.name for goal in goals}):
        cells = [
            c for design in designs.values() for c in [number(design.metrics.get(name)), ""][: 1 + margins]
        ]
        result.add_row(name, "", "", *cells, style="dim")
    return result


def verdict(design: Scored) -> list[str]:
    lines = (
        ["Feasible."] if design.feasible else ["Not feasible:", *(f"  - {rule}" for rule in design.broken)]
    )
    return lines + warnings(design)


def warnings(design: Scored | Member, of: str = "") -> list[str]:
    return [f"Warning{of}: {text}" for text in design.warnings]


def errors(design: Scored) -> list[Table | str]:
    if not (found := design.errors):
        return []
    result = table("", "median", "9 in 10 reach")
    for name, values in found["goals"].items():
        result.add_row(name, *map(number, values.values()))
    met = f"; {found['within_limits']:.0%} meet every limit" * bool(design.constraints)
    sizes = f"{found['amplitude_db']:g} dB and {found['phase_deg']:g} degrees RMS"
    return [
        "",
        f"Of {found['trials']} arrays with errors of {sizes}{met}:",
        result,
        "",
    ]


def beams(design: Scored) -> list[Table | str]:
    """A table's beams, each in a row."""
    if not design.beams:
        return []
    keys = [key for key in ("bound", "rounded") if any(beam.get(key) is not None for beam in design.beams)]
    result = table("theta", "phi", design.goals[0].name, *keys, "", left=0)
    for beam in design.beams:
        values = [*beam["objectives"].values(), *(beam.get(key) for key in keys)]
        mark = "!" * bool(beam["warnings"]) if beam["feasible"] else "not feasible"
        result.add_row(f"{beam['theta_deg']:g}", f"{beam['phi_deg']:g}", *map(number, values), mark)
    return [result, "", "The worst beam:"]


def proof(record: Record) -> list[str]:
    if record.rounded is not None:
        bound = "" if record.bound is None else f"No continuous weights pass {number(record.bound)}. "
        return [f"{bound}Plain rounding of the best continuous weights gives {number(record.rounded)}."]
    if record.bound is None or not record.feasible:
        return []
    gap = math.ceil(abs(record.value - record.bound) * 1000 + 1e-9) / 1000
    unit = "dB" if record.goals[0].unit.startswith("dB") else record.goals[0].unit
    return [f"Within {gap:g} {unit} of the best possible, {number(record.bound)}."]


def references(design: Scored, rescored: Scored | None = None) -> str:
    """The figures that a result should be read against."""
    parts = [] if design.paper is None else [f"paper {design.paper:g}"]
    if rescored:
        parts.append(
            f"paper's design rescored {number(rescored.value)}{'' if rescored.feasible else ' (infeasible)'}"
        )
        if rescored.check:
            parts[-1] += f" ({rescored.check} {number(rescored.metrics[rescored.check])})"
    if design.known is not None:
        parts.append(f"best known {number(design.known)}")
    return ", ".join(parts)


def cost(record: Record) -> str:
    return f"{record.evaluations:,} evaluations, {record.cpu_seconds:.2f} s of CPU, {record.track} track"


def corner(record: Record) -> str:
    return ", ".join(
        f"{name} {value:.4g}" for name, value in zip(record.objectives, record.corner or [], strict=True)
    )


def volume(record: Record) -> str:
    distance = "" if record.igd_plus is None else f" IGD+ {number(record.igd_plus)}."
    return f"Hypervolume {number(record.hypervolume)} from {corner(record)}.{distance}"


def progress_bar() -> Progress:
    """A bar on standard error, shown only on a terminal."""
    console = Console(stderr=True)
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    return Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, refresh_per_second=4
    )


@contextlib.contextmanager
def following() -> Iterator[Callable[[Task], None]]:
    """A progress bar, and the `watch` function that ties it to a task."""
    tasks: list[Task] = []
    finished = threading.Event()
    with progress_bar() as bar:
        row = bar.add_task("loading", total=1)

        def follow() -> None:
            while not finished.wait(0.25):
                if (
                    tasks
                    and (proposal := tasks[0].proposal)
                    and math.isfinite(gap := proposal[1] - proposal[2])
                ):
                    value = number(tasks[0].objectives[0].sign * proposal[1])
                    closed = max(tasks[0].progress, min(math.log10(30 / max(gap, 1e-9)) / 4, 0.99))
                    bar.update(row, completed=closed, description=f"best {value}, with a gap of {gap:.3f} dB")
                elif tasks and (best := tasks[0].best):
                    value = number(tasks[0].objectives[0].sign * best.rank[1])
                    text = "nothing feasible yet" if best.violation else f"best {value}"
                    bar.update(row, completed=tasks[0].progress, description=text)
                elif tasks:
                    bar.update(row, completed=tasks[0].progress, description=" ".join(tasks[0].notes[-1:]))

        threading.Thread(target=follow, daemon=True).start()
        try:
            yield tasks.append
        finally:
            finished.set()

"""The files that one result is saved as."""

import contextlib
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from antopt.bench import store
from antopt.core.capabilities import Exportable
from antopt.core.errors import AntoptWarning, InputError
from antopt.core.parts import Divisible
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.simulation import Simulation
from antopt.core.task import Task
from antopt.formats.design_files import beam_table_csv, design_csv
from antopt.formats.tables import csv_text
from antopt.report.outbox import Outbox
from antopt.runs.execution import so_far
from antopt.runs.record import RESULT, Member, Record, updated

UNFINISHED = "The run is still going, or its process has died."
FIRST_SAVE_SECONDS = 1.0


def _same_run(old: Record, new: Record) -> bool:
    """By name too, since code and defaults may change. The first release named an object by its class alone."""

    def named_alike(before: str, now: str, settings: dict[str, Any]) -> bool:
        return before == (now if settings else now.partition(":")[0])

    problem, solver, _ = (a == b for a, b in zip(store.run_key(old), store.run_key(new), strict=True))
    return (
        (problem or named_alike(old.problem, new.problem, old.parameters))
        and (solver or named_alike(old.solver, new.solver, old.options))
        and old.seed == new.seed
    )


class ResultFolder:
    """Where one run's files go. One that cannot be made, or that holds other results, is refused before the run."""

    def __init__(self, folder: Path, planned: Record, problem: Problem) -> None:
        self._planned, self._problem, self._finished = planned, problem, False
        self._due, self._saved = time.monotonic() + FIRST_SAVE_SECONDS, object()
        if (folder / RESULT).exists():
            old = Record.load(folder / RESULT)
            if not _same_run(old, planned):
                held = f"{old.solver} on {old.problem} with seed {old.seed}"
                raise InputError(f"{folder} holds the result of {held}. Use another --out folder.")
            # A simulation may go on with a larger budget: its journal then spares it the earlier calls.
            longer = isinstance(problem, Simulation) and (old.budget or 0) < (planned.budget or 0)
            store.refuse_other_conditions(
                folder, updated(old, budget=planned.budget) if longer else old, planned
            )
            self._finished = old.status == "ok"
        elif (folder / "runs").is_dir():
            raise InputError(f"{folder} holds a benchmark. Use another --out folder.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error
        self._out = Outbox(folder)

    def meanwhile(self, task: Task, *_: object) -> None:
        """As a task's observer: keep result.json current, in case the process dies. It takes 2% of the time at most."""
        if time.monotonic() >= self._due and (self._planned.has_front or task.best is not self._saved):
            self._saved = task.best
            self.keep_current(lambda: so_far(self._planned, self._problem, task, status="crashed"))

    def keep_current(self, record: Callable[[], Record]) -> None:
        if (began := time.monotonic()) >= self._due and not self._finished:
            with contextlib.suppress(InputError):
                updated(record(), status="crashed", cause=UNFINISHED).save(self._out.folder / RESULT)
            self._due = began + 50 * (time.monotonic() - began)

    def write(self, record: Record, registry: Registry) -> None:
        """The record and its design's files. What cannot be written goes to `record.unsaved`, and a warning."""
        out = self._out
        if record.failed and self._finished:
            out.faults.append(f"{out.folder} keeps its earlier result of this run, which was finished.")
        else:
            try:
                record.save(out.folder / RESULT)
            except InputError as error:
                out.faults.append(str(error))
            _write_files(out, record, self._problem, registry)
        record.unsaved = out.faults
        if out.faults:
            more = f" So too for {len(out.faults) - 1} more files." * (len(out.faults) > 1)
            warnings.warn(out.faults[0] + more, AntoptWarning, stacklevel=2)


def _write_files(out: Outbox, record: Record, problem: Problem, registry: Registry) -> None:
    """For a front, of the picked design or else the knee."""
    from antopt.bench.comparison import Choices
    from antopt.report import charts, pictures  # matplotlib is slow to import
    from antopt.report.folder import Report

    design = record.front[record.pick.index] if record.front and record.pick else record
    x, others = design.x or [], {} if record.beams else charts.reference_designs(problem)
    files: dict[str, str | bytes] = {"design.csv": design_csv(problem, design.design, x)}
    if record.beams and isinstance(problem, Divisible):
        overlay = problem.overlay({beam["beam"] - 1: beam["x"] for beam in record.beams})
        files = {
            "beam_table.csv": beam_table_csv(record.beams),
            "beams.png": pictures.figure(overlay, record.problem).data(),
        }
    if problem.offers(Exportable) and isinstance(problem, Exportable):
        files |= problem.exports(np.array(x))
    if record.front:
        files["front.csv"] = _front_csv(record.front, problem.space.names)
        files["front.png"] = pictures.front(record, others).data()
    label = "picked" if record.pick else "knee" if record.front else "result"
    for figure in charts.design_figures(problem, x, label, others):
        files[f"{figure.name}.png"] = pictures.figure(figure, record.problem).data()
    out.write({Path(name).name: content for name, content in files.items()})
    Report(out, [record], registry, Choices(leaderboards=False), {record.problem: problem}).write_page()


def _front_csv(front: Sequence[Member], variables: Sequence[str]) -> str:
    """A row per design: its objectives, its other metrics, its variables, and its bound if it has one."""
    names = list({**front[0].objectives, **front[0].metrics})
    header = ["design", *names, *(f"x_{name}" if name in names else name for name in variables)]
    rows: list[list[object]] = [
        [i, *((m.metrics | m.objectives).get(name) for name in names), *m.x] for i, m in enumerate(front, 1)
    ]
    if any(member.bound_on for member in front):
        header += ["bound_on", "bound"]
        rows = [[*row, member.bound_on, member.bound] for row, member in zip(rows, front, strict=True)]
    return csv_text(header, rows)

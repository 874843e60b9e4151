"""The files that one result is saved as."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from antopt.bench import store
from antopt.core.capabilities import Exportable
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.stored import write_atomically
from antopt.formats.design_files import design_csv
from antopt.formats.tables import csv_text
from antopt.runs.record import RESULT, Member, Record


def check_folder(folder: Path, planned: Record) -> None:
    """Refuse, before the run, a folder that cannot be written or that holds other results."""
    if (folder / RESULT).exists():
        old = Record.load(folder / RESULT)
        if store.run_key(old) != store.run_key(planned):
            held = f"{old.solver} on {old.problem} with seed {old.seed}"
            raise InputError(f"{folder} holds the result of {held}. Use another --out folder.")
        store.refuse_other_conditions(folder, old, planned)
    elif (folder / "runs").is_dir() or (folder / "design.csv").exists():
        raise InputError(f"{folder} holds a benchmark or a design.csv already. Use another --out folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error


def write_result(folder: Path, record: Record, problem: Problem, registry: Registry) -> None:
    """The record, and the files of its design; for a front, of the picked design or else the knee."""
    from antopt.report import charts, pictures  # matplotlib is slow to import
    from antopt.report.folder import Report

    record.save(folder / RESULT)
    Report(folder, [record], registry, problem=problem).write_page()
    design = record.front[record.pick.index] if record.front and record.pick else record
    x, others = design.x or [], charts.reference_designs(problem)
    files: dict[str, str | bytes] = {"design.csv": design_csv(problem, design.design, x)}
    if problem.offers(Exportable) and isinstance(problem, Exportable):
        files |= problem.exports(np.array(x))
    if record.front:
        files["front.csv"] = _front_csv(record.front, problem.space.names)
        files["front.png"] = pictures.front(record, others).data()
    label = "picked" if record.pick else "knee" if record.front else "result"
    for figure in charts.design_figures(problem, x, label, others):
        files[f"{figure.name}.png"] = pictures.figure(figure, record.problem).data()
    for name, content in files.items():
        write_atomically(folder / Path(name).name, content)


def _front_csv(front: Sequence[Member], variables: Sequence[str]) -> str:
    """A row per design: its objectives, its other metrics, and its variables."""
    names = list({**front[0].objectives, **front[0].metrics})
    header = ["design", *names, *(f"x_{name}" if name in names else name for name in variables)]
    rows = [
        [i, *((m.metrics | m.objectives).get(name) for name in names), *m.x] for i, m in enumerate(front, 1)
    ]
    return csv_text(header, rows)

"""The files that one result is saved as."""

from pathlib import Path

from antopt.bench import store
from antopt.bench.record import Record, write_atomically
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.formats.design_files import design_csv

RESULT = "result.json"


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


def write_result(folder: Path, record: Record, problem: Problem) -> None:
    record.save(folder / RESULT)
    write_atomically(folder / "design.csv", design_csv(record.design, record.x or [], problem.space))

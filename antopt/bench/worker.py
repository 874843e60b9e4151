"""A worker process: `python -m antopt.bench.worker FOLDER [PLUGIN]...`.

For each line on standard input it carries out the run planned in FOLDER/plan.json, writes
FOLDER/record.json, and answers with an exit status. A plan that has ended already asks it to score what that run
left in FOLDER/checkpoint. Where it can fork, it loads problems and libraries
once and gives each run a child of its own; elsewhere it does one run and exits. When standard input
closes, the benchmark is gone, and the worker ends with all that it started.
"""

import contextlib
import faulthandler
import functools
import os
import select
import shutil
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from antopt.bench.cast import Unpacked
from antopt.core.errors import AntoptWarning, describe
from antopt.core.problem import Problem
from antopt.core.registry import load_registry
from antopt.core.solver import prepare
from antopt.runs.checkpoint import Checkpoint
from antopt.runs.execution import execute, scored
from antopt.runs.journal import journalled
from antopt.runs.plan import started_at
from antopt.runs.record import Record, updated

READY = "ready"


def can_fork() -> bool:
    """Only Linux forks safely once numerical libraries are loaded. ANTOPT_SPAWN=1 turns it off."""
    return sys.platform == "linux" and os.environ.get("ANTOPT_SPAWN") != "1"


def serve(folder: Path, plugins: list[str]) -> NoReturn:
    # The pipes move aside, so that nothing a plugin prints or reads can touch them.
    requests, answers = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    warnings.simplefilter("ignore", AntoptWarning)  # the benchmark has shown them
    registry = load_registry(plugins)
    cast = Unpacked(registry, (folder / "objects").read_bytes())
    build_problem = functools.lru_cache(maxsize=2)(cast.problem)

    def load() -> Callable[[], None]:
        planned = Record.load(folder / "plan.json")
        try:
            problem = started_at(build_problem(planned.problem), planned.start)
            if sorted(problem.inputs.values()) != sorted(planned.inputs.values()):
                raise RuntimeError("the problem's files changed while the benchmark was running")
            checkpoint = Checkpoint(folder / "checkpoint", problem)
            if planned.cause and planned.status != "error":
                return lambda: carry_out(problem, lambda: _salvaged(planned, problem, checkpoint))
            prepare(solver := cast.solver(planned.solver), problem)
        except (Exception, SystemExit) as error:
            failed = updated(planned, cause=describe(error), traceback=traceback.format_exc())
            return functools.partial(failed.save, folder / "record.json")
        return lambda: carry_out(
            problem, lambda: execute(registry, planned, problem, solver, observer=checkpoint)[0]
        )

    def carry_out(problem: Problem, run: Callable[[], Record]) -> None:
        with journalled(problem, Path((folder / "journal").read_text("utf-8"))):
            run().save(folder / "record.json")

    while os.read(requests, 1):
        run = load()
        os.write(answers, f"{READY}\n".encode())
        if not can_fork():
            threading.Thread(target=lambda: (os.read(requests, 1), _end(folder)), daemon=True).start()
            _run_and_exit(run)
        os.write(answers, f"{_in_child(run, folder, requests, answers)}\n".encode())
    _end(folder)


def _salvaged(ended: Record, problem: Problem, checkpoint: Checkpoint) -> Record:
    designs, evaluations, cpu_seconds = checkpoint.salvage()
    return updated(ended, evaluations=evaluations, cpu_seconds=cpu_seconds, **scored(ended, problem, designs))


def _run_and_exit(run: Callable[[], None]) -> NoReturn:
    """Exit without waiting for threads that a solver left behind."""
    try:
        run()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _in_child(run: Callable[[], None], folder: Path, requests: int, answers: int) -> int:
    child = os.fork()
    if not child:
        os.close(requests)
        os.close(answers)
        _run_and_exit(run)
    while True:
        done, status = os.waitpid(child, os.WNOHANG)
        if done:
            return os.waitstatus_to_exitcode(status)
        if select.select([requests], [], [], 0.005)[0]:
            _end(folder)


def _end(folder: Path) -> NoReturn:
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):
        serve(Path(sys.argv[1]), sys.argv[2:])
    _end(Path(sys.argv[1]))

"""A worker process: `python -m antopt.bench.worker FOLDER [PLUGIN]...`.

For each line on standard input it carries out the run planned in FOLDER/plan.json, writes
FOLDER/record.json, and answers with an exit status. Where it can fork, it loads problems and libraries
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

from antopt.core.errors import AntoptWarning, describe
from antopt.core.registry import load_registry
from antopt.core.solver import prepare
from antopt.runs.execution import execute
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
    build_problem = functools.lru_cache(maxsize=2)(registry.problem)

    def load() -> Callable[[], None]:
        planned = Record.load(folder / "plan.json")
        try:
            problem, solver = build_problem(planned.problem), registry.solver(planned.solver)
            if problem.inputs != planned.inputs:
                raise RuntimeError("the problem's files changed while the benchmark was running")
            prepare(solver, problem)
        except (Exception, SystemExit) as error:
            failed = updated(planned, cause=describe(error), traceback=traceback.format_exc())
            return functools.partial(failed.save, folder / "record.json")
        return lambda: execute(registry, planned, problem, solver).save(folder / "record.json")

    while os.read(requests, 1):
        run = load()
        os.write(answers, f"{READY}\n".encode())
        if not can_fork():
            threading.Thread(target=lambda: (os.read(requests, 1), _end(folder)), daemon=True).start()
            _run_and_exit(run)
        os.write(answers, f"{_in_child(run, folder, requests, answers)}\n".encode())
    _end(folder)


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

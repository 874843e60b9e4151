"""Runs in other processes, so that a crash or a hang costs one run and no more."""

import contextlib
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from antopt.bench.worker import READY
from antopt.runs.record import Record, updated

LOADING_SECONDS = 600
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Supervisor:
    """Owns one worker process, and replaces it when it dies or hangs."""

    def __init__(self, plugins: Sequence[Path], timeout_seconds: float | None) -> None:
        self._plugins, self._timeout_seconds = plugins, timeout_seconds
        self._folder = Path(tempfile.mkdtemp(prefix="antopt-"))
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = self._late = False

    def run(self, planned: Record) -> Record:
        """The run's record, whatever becomes of the run."""
        result, log = self._folder / "record.json", self._folder / "log"
        result.unlink(missing_ok=True)
        log.write_bytes(b"")
        planned.save(self._folder / "plan.json")
        process, self._late = self._started(), False
        assert process.stdin is not None
        with contextlib.suppress(OSError):
            process.stdin.write(b"\n")
        answer = self._answer(process, LOADING_SECONDS)
        limit = self._timeout_seconds if answer == READY else LOADING_SECONDS
        if answer == READY:
            answer = self._answer(process, limit)
        status = int(answer) if answer else self._discard()
        if result.exists():
            return Record.load(result)
        if self._late:
            return updated(planned, status="timeout", cause=f"Still running after {limit:g} s.")
        printed = (
            log.read_bytes()[-20_000:].decode(errors="replace").partition("\nExtension modules:")[0].strip()
        )
        last_words = printed.partition("Fatal Python error")[0].strip().rpartition("\n")[2]
        cause = f"{_ending(status)} {last_words[-200:]}".strip()
        return updated(planned, status="crashed", cause=cause, traceback=printed or None)

    def _started(self) -> subprocess.Popen[bytes]:
        if self._process and self._process.poll() is not None:
            self._discard()
        with self._lock, (self._folder / "log").open("ab") as log:
            if self._closed:
                raise RuntimeError("The benchmark has stopped.")
            self._process = self._process or subprocess.Popen(
                # -P: a file such as random.py in the working folder must not shadow a module.
                [sys.executable, "-P", "-m", "antopt.bench.worker", self._folder, *self._plugins],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                env={**os.environ, **dict.fromkeys(ONE_THREAD, "1"), "PYTHONHASHSEED": "0"},
                start_new_session=True,  # Ctrl-C goes to the benchmark alone, and one signal ends a whole run
            )
            return self._process

    def _answer(self, process: subprocess.Popen[bytes], seconds: float | None) -> str:
        """The worker's next line; empty if it died or ran out of time."""

        def expire() -> None:
            self._late = True
            _kill(process)

        assert process.stdout is not None
        timer = threading.Timer(min(seconds or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX), expire)
        timer.start()
        try:
            return process.stdout.readline().decode().strip()
        finally:
            timer.cancel()

    def _discard(self) -> int:
        """End the worker and all that it started; return its exit status."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return 0
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0 if self._closed else 1)  # it has closed its pipe, and its own status is due
        _kill(process)
        with contextlib.suppress(OSError), process:
            pass
        return process.wait()

    def interrupt(self) -> None:
        """From any thread: end the current run, and refuse further ones."""
        with self._lock:
            self._closed = True
            if self._process:
                _kill(self._process)

    def close(self) -> None:
        self.interrupt()
        self._discard()
        shutil.rmtree(self._folder, ignore_errors=True)


def _kill(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


def _ending(status: int) -> str:
    if status >= 0:
        return f"The process exited with status {status}."
    names = {member.value: member.name for member in signal.Signals}
    return f"The process was killed by {names.get(-status, f'signal {-status}')}."


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def local_runs(
    planned: Sequence[Record], plugins: Sequence[Path], jobs: int, timeout_seconds: float | None
) -> Iterator[Iterator[Record]]:
    """Records as their runs finish, `jobs` at a time. On leaving, no worker is left."""
    supervisors = [Supervisor(plugins, timeout_seconds) for _ in range(min(jobs, len(planned)))]
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def run(record: Record) -> Record:
        supervisor = idle.get()
        try:
            return supervisor.run(record)
        finally:
            idle.put(supervisor)

    pool = ThreadPoolExecutor(len(supervisors) or 1)
    try:
        yield (future.result() for future in as_completed([pool.submit(run, record) for record in planned]))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for supervisor in supervisors:
            supervisor.interrupt()
        pool.shutdown()
        for supervisor in supervisors:
            supervisor.close()

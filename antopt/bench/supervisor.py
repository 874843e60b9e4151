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

from antopt.bench.cast import Cast
from antopt.bench.store import Store
from antopt.bench.worker import READY
from antopt.runs.journal import JOURNAL
from antopt.runs.record import Record, updated

LOADING_SECONDS = 600
SALVAGE_SECONDS = 30
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Supervisor:
    """Owns one worker process, and replaces it when it dies or hangs."""

    def __init__(self, plugins: Sequence[Path], objects: bytes, timeout_seconds: float | None) -> None:
        self._plugins, self._timeout_seconds = plugins, timeout_seconds
        self._folder = Path(tempfile.mkdtemp(prefix="antopt-"))
        (self._folder / "objects").write_bytes(objects)
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = self._late = self._stopped = False

    def run(self, planned: Record, journal: Path | None = None) -> Record:
        """The run's record, with its best design so far, whatever becomes of the run."""
        checkpoint, scratch = self._folder / "checkpoint", self._folder / JOURNAL
        for stale in (checkpoint, scratch):
            stale.unlink(missing_ok=True)
        (self._folder / "journal").write_text(str((journal or scratch).resolve()), "utf-8")
        record = self._attempt(planned, self._timeout_seconds)
        if record.status in ("crashed", "timeout", "interrupted") and not record.x and checkpoint.exists():
            salvaged = self._attempt(record, max(self._timeout_seconds or 0, SALVAGE_SECONDS))
            return salvaged if salvaged.x else record
        return record

    def _attempt(self, planned: Record, seconds: float | None) -> Record:
        result, log = self._folder / "record.json", self._folder / "log"
        result.unlink(missing_ok=True)
        log.write_bytes(b"")
        planned.save(self._folder / "plan.json")
        process, self._late = self._started(), False
        if self._stopped and not planned.cause:
            _kill(process)
        assert process.stdin is not None
        with contextlib.suppress(OSError):
            process.stdin.write(b"\n")
        answer = self._answer(process, LOADING_SECONDS)
        limit = seconds if answer == READY else LOADING_SECONDS
        if answer == READY:
            answer = self._answer(process, limit)
        status = int(answer) if answer else self._discard()
        if result.exists():
            return Record.load(result)
        if self._stopped:
            return updated(planned, status="interrupted", cause="The benchmark was stopped.")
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

    def interrupt(self, for_good: bool = True) -> None:
        """From any thread: end the current run. Unless that is `for_good`, its best design is still scored."""
        with self._lock:
            self._closed, self._stopped = for_good, True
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
    planned: Sequence[Record], cast: Cast, jobs: int, timeout_seconds: float | None, store: Store | None
) -> Iterator[Iterator[Record]]:
    """Records as their runs finish, `jobs` at a time. On leaving, no worker is left."""
    objects = cast.packed()
    supervisors = [
        Supervisor(cast.registry.files, objects, timeout_seconds) for _ in range(min(jobs, len(planned)))
    ]
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def run(record: Record) -> Record:
        supervisor = idle.get()
        try:
            return supervisor.run(record, store.journal(record) if store else None)
        finally:
            idle.put(supervisor)

    def records() -> Iterator[Record]:
        waiting = {pool.submit(run, record) for record in planned}
        try:
            for future in as_completed(waiting):
                waiting.remove(future)
                yield future.result()
        except KeyboardInterrupt:
            running = [future for future in waiting if not future.cancel()]
            for supervisor in supervisors:
                supervisor.interrupt(for_good=False)
            yield from (record for future in running if (record := future.result()).x)
            raise

    pool = ThreadPoolExecutor(len(supervisors) or 1)
    try:
        yield records()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for supervisor in supervisors:
            supervisor.interrupt()
        pool.shutdown()
        for supervisor in supervisors:
            supervisor.close()

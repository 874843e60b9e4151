"""A run's best designs in a scratch file, from which they can be scored after its process has died."""

import os
from pathlib import Path

import numpy as np

from antopt.core.fronts import Archive
from antopt.core.keeper import Point
from antopt.core.problem import Evaluation, Problem
from antopt.core.space import Array
from antopt.core.task import Task

MOST_ROWS = 1000


class Checkpoint:
    """Rows of float64: evaluations, CPU seconds, violation, objectives and x.

    The first is the best design. A front's feasible designs follow, and are thinned when there are many.
    """

    def __init__(self, path: Path, problem: Problem) -> None:
        self._path, self._objectives, self._variables = path, len(problem.objectives), problem.space.size
        self._file: int | None = None
        self._best: Point | None = None
        self._rows = 0

    def __call__(self, task: Task, points: Array, result: Evaluation) -> None:
        """As a task's observer. Writes are unbuffered, and the system keeps them if the process dies."""
        if self._file is None:
            self._file = os.open(self._path, os.O_CREAT | os.O_TRUNC | os.O_RDWR | getattr(os, "O_BINARY", 0))
        if (best := task.best) and best is not self._best:
            self._best = best
            self._write(0, task, best.x[None], best.objectives[None], best.violation)
        if self._objectives > 1:
            if self._rows > MOST_ROWS:
                self._rows = self._write(1, task, *self._front(self._read()[1 : 1 + self._rows]))
                os.ftruncate(self._file, os.lseek(self._file, 0, os.SEEK_CUR))
            fit = (task.violation(result) == 0) & np.isfinite(result.objectives).all(axis=1)
            self._rows += self._write(1 + self._rows, task, points[fit], result.objectives[fit])

    def _write(self, row: int, task: Task, x: Array, objectives: Array, violation: float = 0) -> int:
        assert self._file is not None
        rows = np.hstack(
            [np.tile([task.evaluations, task.cpu_seconds, violation], (len(x), 1)), objectives, x]
        )
        os.lseek(self._file, row * rows.shape[1] * 8, os.SEEK_SET)
        os.write(self._file, rows.tobytes())
        return len(rows)

    def _read(self) -> Array:
        data, width = (
            self._path.read_bytes() if self._path.exists() else b"",
            3 + self._objectives + self._variables,
        )
        return np.frombuffer(data[: len(data) - len(data) % (8 * width)]).reshape(-1, width)

    def _front(self, rows: Array) -> tuple[Array, Array]:
        archive = Archive(self._variables, self._objectives, None)
        archive.add(rows[:, 3 + self._objectives :], rows[:, 3 : 3 + self._objectives])
        return archive.members()

    def salvage(self) -> tuple[Array, int, float]:
        """The best design or the front, (designs, n); and the evaluations and CPU seconds spent on finding it."""
        rows = self._read()
        designs = self._front(rows[1:])[0] if len(rows) > 1 else rows[:, 3 + self._objectives :]
        return designs, int(rows[:, 0].max(initial=0)), float(rows[:, 1].max(initial=0))

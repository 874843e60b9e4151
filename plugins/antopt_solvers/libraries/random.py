"""The floor that every solver should beat."""

from dataclasses import dataclass
from typing import ClassVar

import antopt
from antopt_solvers.shared import Count


@dataclass(frozen=True)
class RandomSearch:
    """Uniform samples."""

    batch: Count = 64
    fronts: ClassVar[bool] = True

    def solve(self, task: antopt.Task) -> None:
        while True:
            task.evaluate(task.space.sample(task.rng, self.batch))


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"random": RandomSearch}

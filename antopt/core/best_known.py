"""The best design known for a problem. It is the one source of every "best known" figure, and no solver sees it."""

import hashlib
import re
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from antopt.core.stored import read_stored, write_atomically

FORMAT = 1
FOLDER = "best-known"
_PACKAGE = Path(__file__).parents[1]
# In a wheel the leaderboards are inside the package; in a checkout, beside it.
SHIPPED = (
    _PACKAGE / "leaderboards" if (_PACKAGE / "leaderboards").is_dir() else _PACKAGE.parent / "leaderboards"
)


def file_stem(spec: str) -> str:
    """`koziel-endfire:n=20` as `koziel-endfire_n-20`. One that must lose more than that ends in a hash."""
    stem = re.sub("[:,]", "_", spec).replace("=", "-")
    if re.fullmatch(r"\w[\w.+-]{0,99}", stem, re.ASCII):
        return stem
    return f"{re.sub(r'[^A-Za-z0-9_-]+', '_', stem)[:60]}-{hashlib.sha256(spec.encode()).hexdigest()[:8]}"


class BestKnown(BaseModel):
    """`problem` is its shortest spec. `designs` are the x of one design or of a front, and `value` their score."""

    format: int = FORMAT
    problem: str
    revision: int
    value: float
    found_by: str
    designs: list[list[float]]

    @classmethod
    def load(cls, path: Path) -> Self:
        return read_stored(path, cls, FORMAT, "a best known design")

    @classmethod
    def of(cls, spec: str, revision: int, boards: Path) -> Self | None:
        """For a shortest spec, from a folder of leaderboards."""
        path = boards / FOLDER / f"{file_stem(spec)}.json"
        found = cls.load(path) if path.is_file() else None
        return found if found and (found.problem, found.revision) == (spec, revision) else None

    def save(self, boards: Path) -> None:
        write_atomically(boards / FOLDER / f"{file_stem(self.problem)}.json", self.model_dump_json() + "\n")

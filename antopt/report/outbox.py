"""An output folder, in which no file is replaced unless antopt wrote it and nobody has changed it since."""

import contextlib
import hashlib
import itertools
import warnings
from pathlib import Path

from pydantic import BaseModel

from antopt.core.errors import AntoptWarning, InputError
from antopt.core.registry import file_hash
from antopt.core.stored import NewerFormat, read_stored, write_atomically
from antopt.runs.record import RESULT

FORMAT = 1
LEDGER = ".antopt-files.json"
# What the first release, which kept no ledger, wrote beside a result and beside a benchmark's runs.
REPORT_FILES = [
    "report.html",
    "ranking.csv",
    "ranking.tex",
    "runs.csv",
    "figures/*-*.p[nd][gf]",
    "ioh/*/*",
    "ioh/*/*/*",
]
RESULT_FILES = [
    *(f"{name}.csv" for name in ("design", "pattern", "front", "elements_mm")),
    *(
        f"{name}.png"
        for name in ("pattern", "front", "layout", "amplitudes", "phases", "reflection", "horns")
    ),
    "array.nec",
    "horns.s*p",
]


class Ledger(BaseModel):
    format: int = FORMAT
    files: dict[str, str] = {}


class Outbox:
    """`faults` say what could not be written. Open it before the run, while the folder still shows whose it is."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.faults, self._ledger = folder, list[str](), Ledger()
        try:
            self._ledger = read_stored(folder / LEDGER, Ledger, FORMAT, "a list of files")
        except NewerFormat:
            raise
        except InputError:
            alone, runs = (folder / RESULT).exists(), any(folder.glob("runs/*/*/seed-*.json"))
            patterns = REPORT_FILES * (alone or runs) + RESULT_FILES * alone
            known = [path for pattern in patterns for path in folder.glob(pattern) if path.is_file()]
            self._ledger.files = {path.relative_to(folder).as_posix(): file_hash(path) for path in known}
            self._save_ledger()

    def _save_ledger(self) -> None:
        with contextlib.suppress(InputError):
            write_atomically(self.folder / LEDGER, self._ledger.model_dump_json())

    def is_free(self, name: str) -> bool:
        with contextlib.suppress(InputError):
            return not (path := self.folder / name).exists() or file_hash(path) == self._ledger.files.get(
                name
            )
        return False

    def write(self, files: dict[str, str | bytes]) -> None:
        for name, content in files.items():
            data, path = content.encode() if isinstance(content, str) else content, Path(name)
            others = (
                path.with_stem(f"{path.stem}-antopt{count or ''}").as_posix() for count in itertools.count()
            )
            free = next(filter(self.is_free, itertools.chain([name], others)))
            try:
                write_atomically(self.folder / free, data)
            except InputError as error:
                self.faults.append(str(error))
                continue
            self._ledger.files[free] = hashlib.sha256(data).hexdigest()[:16]
            if free != name:
                text = f"{self.folder / name} is not as antopt wrote it, and is left alone. The new one is {free}."
                warnings.warn(text, AntoptWarning, stacklevel=2)
        self._save_ledger()

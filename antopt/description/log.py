"""What the steps tell the user, and the files that they read."""

from dataclasses import dataclass, field
from pathlib import Path

from antopt.formats.account import Account


@dataclass(frozen=True)
class Log:
    """The steps only add to it. File names are relative to `folder`."""

    folder: Path
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)

    @property
    def account(self) -> Account:
        """For the readers, to say how they read each file."""
        return Account(self.readings, self.warnings)

    def file(self, name: str) -> Path:
        self.files.append(self.folder / name.replace("\\", "/"))
        return self.files[-1]

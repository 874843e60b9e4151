"""How files were read. Each line and each column of numbers is either used or named here."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Account:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def listed(items: Iterable[object], most: int = 8) -> str:
    """A list in a sentence; a long one by its ends."""
    texts = [str(item) for item in items]
    return ", ".join(texts if len(texts) <= most else [*texts[: most - 2], "...", texts[-1]])


def quoted(text: str, most: int = 100) -> str:
    text = " ".join(text.split())
    return f'"{text[:most]}{"..." * (len(text) > most)}"'

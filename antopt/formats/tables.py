"""Tables of numbers, however a person or a spreadsheet saved them."""

import contextlib
import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats import columns
from antopt.formats.account import Account, listed, quoted

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
Row = tuple[int, list[str]]
"""A line's number and its cells."""


def label(text: str) -> str:
    """A column name in one spelling: "Phase (deg)" and "phase_deg" are the same."""
    return re.sub(r"[\W_]+", "_", text.lower().replace("°", " deg")).strip("_")


def _plain(cell: str) -> str:
    return cell.strip().removeprefix("'").replace("\N{MINUS SIGN}", "-")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain(cell)) is not None


def number_in(cell: str) -> float:
    """Of a cell that `is_number`."""
    return float(_plain(cell).replace(",", "."))


@dataclass(frozen=True)
class Table:
    """`titles` are the header's cells, if there is one, and `skipped` the lines that are no part of the table."""

    path: Path
    titles: list[str]
    rows: list[Row]
    delimiter: str
    skipped: list[tuple[int, str]]
    _used: set[int] = field(default_factory=set)

    @property
    def width(self) -> int:
        return len(self.titles or self.rows[0][1])

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause} Its header is {quoted(', '.join(self.titles), 200)}.")

    def single(self, found: Sequence[int], what: str) -> int | None:
        """The one column of those found, if there is any."""
        if len(found) > 1:
            raise self.refusal(f"it has {len(found)} columns for {what}. Keep one.")
        return found[0] if found else None

    def name(self, column: int) -> str:
        return self.titles[column] if self.titles and self.titles[column] else f"column {column + 1}"

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def require(self, wanted: Iterable[int]) -> None:
        """An empty cell is an error, never a zero. All of them are named at once."""
        own, gaps = sorted(set(wanted)), []
        for line, cells in self.rows:
            if len(cells) < self.width or "" in cells:
                empty = [self.name(at) for at in own if at >= len(cells) or not cells[at]]
                gaps += [f"line {line}: {listed(empty, 4)} {'are' if empty[1:] else 'is'} empty"] * bool(
                    empty
                )
        if gaps:
            more = f"; and so are cells of {len(gaps) - 20} more lines" * (len(gaps) > 20)
            raise InputError(f"{self.path}, {'; '.join(gaps[:20])}{more}. Fill them, or delete those lines.")

    def texts(self, column: int) -> list[str]:
        self._used.add(column)
        if "" in (cells := self.cells(column)):
            self.require([column])
        return cells

    def numbers(self, column: int) -> Array:
        """A column as finite numbers."""
        texts = self.texts(column)
        with contextlib.suppress(ValueError):
            if np.isfinite(values := np.array(texts, dtype=float)).all() and "_" not in "".join(texts):
                return values
        values = np.array([number_in(text) if is_number(text) else math.nan for text in texts])
        if not np.isfinite(values).all():
            index = int(np.isfinite(values).argmin())
            place = f"{self.path}, line {self.rows[index][0]}"
            raise InputError(
                f"{place}: {self.name(column)} is {_plain(texts[index])[:40]!r}, which is not a number."
            )
        if (comma := next((index for index, text in enumerate(texts) if "," in text), None)) is not None:
            self._check_decimal_commas(self.rows[comma][0], _plain(texts[comma]))
        return values

    @cached_property
    def _has_decimal_commas(self) -> bool:
        numbers = [_plain(cell) for _, cells in self.rows for cell in cells if is_number(cell)]
        sure = self.delimiter == ";" or any("," in each and not _GROUPED.fullmatch(each) for each in numbers)
        return sure and not any("." in each for each in numbers)

    def _check_decimal_commas(self, line: int, text: str) -> None:
        """Refuse a comma that might group thousands: 1,250 is 1.25 only if the rest of the table agrees."""
        if not self._has_decimal_commas:
            raise InputError(
                f"{self.path}, line {line}: the comma in {text!r} may be a decimal mark or group thousands. "
                "Use one decimal mark throughout, and no thousands separator."
            )

    def account_for(self, account: Account, reading: str, harmless: Iterable[int] = ()) -> None:
        """Say how it was read. Unused numbers get a warning, unless they only count the rows or are `harmless`."""
        unused, spared = [at for at in range(self.width) if at not in self._used], set(harmless)
        parts = [f"{self.path.name}: {len(self.rows):,} rows, with {reading}."]
        parts += [f"Not used: {listed(map(self.name, unused))}."] * bool(unused)
        lines = (f"{line} {quoted(text, 40)}" for line, text in self.skipped)
        parts += [f"Skipped: line{'s' * (len(self.skipped) > 1)} {listed(lines, 5)}."] * bool(self.skipped)
        account.notes.append(" ".join(parts))
        if dropped := [self.name(at) for at in unused if at not in spared and self.is_data(at)]:
            account.warnings.append(
                f"{self.path.name} has numbers that are not used, under {listed(dropped)}."
            )

    def is_data(self, column: int) -> bool:
        """It holds numbers, and not just to count the rows."""
        return (
            bool(self.titles)
            and not columns.only_counts(self.titles[column])
            and any(map(is_number, self.cells(column)[:50]))
        )


def whole_numbers(table: Table, column: int, empty: bool = False) -> list[int | None]:
    """Codes, in decimal or as 0x1F and 0b101. With `empty`, a cell may be blank."""
    table._used.add(column)
    found: list[int | None] = []
    for (line, _), cell in zip(
        table.rows, table.cells(column) if empty else table.texts(column), strict=True
    ):
        match = re.fullmatch(r"(\d{1,9})(?:[.,]0*)?|(0x[\da-f]{1,7}|0b[01]{1,28})", _plain(cell).lower())
        if cell and not match:
            raise InputError(
                f"{table.path}, line {line}: {table.name(column)} is {cell[:40]!r}, which is no whole number."
            )
        found.append(match and (int(match[1]) if match[1] else int(match[2], 0)))
    return found


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV with numbers in full, and with text that a spreadsheet will not run as a formula."""

    def cell(value: object) -> object:
        if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
            return f"'{value}"
        return "" if isinstance(value, float) and not math.isfinite(value) else value

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(
        [cell(value) for value in row] for row in (header, *rows)
    )
    return stream.getvalue()

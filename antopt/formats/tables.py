"""Tables of numbers, however a person or a spreadsheet saved them."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats.text import read_text

MAX_TABLE_BYTES = 2**28
TITLE_LINES = 50  # how far down a header may be
SUMMARIES = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average")
SPACES = " "  # as a delimiter: any run of white space
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
# A spreadsheet's error, such as #N/A or #DIV/0!, is a bad cell and no comment.
_COMMENT = re.compile(r'[ \t"]*(```|#(?![A-Z/0]+[!?]|N/[AD]|NV\b|#+[,;\t]))')
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def label(text: str) -> str:
    """A column name in one spelling: "Phase (deg)" and "phase_deg" are the same."""
    return re.sub(r"[\W_]+", "_", text.lower().replace("°", " deg")).strip("_")


def _plain(cell: str) -> str:
    return cell.strip().removeprefix("'").replace("\N{MINUS SIGN}", "-")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain(cell)) is not None


@dataclass(frozen=True)
class Table:
    """Rows of cells with their line numbers. `header` holds labels, and is empty if there is none."""

    path: Path
    header: list[str]
    rows: list[tuple[int, list[str]]]
    delimiter: str

    def column(self, *names: str) -> int | None:
        """The index of the column that has one of these labels."""
        found = [index for index, name in enumerate(self.header) if name in names]
        if len(found) > 1:
            raise InputError(f"{self.path} has {len(found)} columns for {names[0]}. Keep one.")
        return found[0] if found else None

    def texts(self, column: int) -> list[str]:
        for line, cells in self.rows:
            if column >= len(cells) or not cells[column]:
                raise InputError(f"{self.path}, line {line}: {self._name(column)} is empty.")
        return [cells[column] for _, cells in self.rows]

    def numbers(self, column: int) -> Array:
        """A column as finite numbers. An empty cell is an error, never a zero."""
        texts = [_plain(text) for text in self.texts(column)]
        values = np.array([float(t.replace(",", ".")) if _NUMBER.fullmatch(t) else math.nan for t in texts])
        if not np.isfinite(values).all():
            index = int(np.isfinite(values).argmin())
            place = f"{self.path}, line {self.rows[index][0]}"
            raise InputError(
                f"{place}: {self._name(column)} is {texts[index][:40]!r}, which is not a number."
            )
        if (comma := next((index for index, text in enumerate(texts) if "," in text), None)) is not None:
            self._check_decimal_commas(self.rows[comma][0], texts[comma])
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

    def _name(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else f"column {column + 1}"


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        cells = [cell.strip('"') for cell in re.sub(r"\s+([(\[])", r"\1", line).split()]
    elif '"' in line:
        cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_table(
    path: Path,
    is_header: Callable[[list[str]], bool],
    expected: str,
    bare: bool = False,
    max_bytes: int = MAX_TABLE_BYTES,
) -> Table:
    """The table under the first line that `is_header` accepts; lines above it are titles.

    With `bare`, rows of two or more numbers may stand without a header. `expected` words the error.
    """
    lines = [(n, line) for n, line in enumerate(read_text(path, max_bytes).split("\n"), 1) if line.strip()]
    for index, (_, line) in enumerate(lines[:TITLE_LINES]):
        for delimiter in (";", "\t", ",", "|", SPACES):
            cells = _split(line, delimiter)
            header = [label(cell) for cell in cells]
            if (len(cells) > 1 or delimiter == SPACES) and is_header(header):
                if delimiter == "\t" and not any("\t" in row for _, row in lines[index + 1 : index + 3]):
                    delimiter = SPACES
                return _checked(Table(path, header, _rows(lines[index + 1 :], delimiter, header), delimiter))
            filled = [cell for cell in cells if cell]
            if bare and len(filled) > 1 and all(map(is_number, filled)):
                return _checked(Table(path, [], _rows(lines[index:], delimiter, []), delimiter))
    raise InputError(f"{path} has no header row with the columns {expected}.")


def _rows(lines: Iterable[tuple[int, str]], delimiter: str, header: list[str]) -> list[tuple[int, list[str]]]:
    rows = ((n, _split(line, delimiter)) for n, line in lines if not _COMMENT.match(line))
    # A header that is repeated, as in joined files, holds no data.
    return [
        (n, cells) for n, cells in rows if cells and (is_number(cells[-1]) or [*map(label, cells)] != header)
    ]


def _checked(table: Table) -> Table:
    if not table.rows:
        raise InputError(f"{table.path} has a header, but no rows.")
    width = len(table.header or table.rows[0][1])
    for line, cells in table.rows:
        if cells[0].lower().rstrip(":") in SUMMARIES:
            raise InputError(
                f"{table.path}, line {line}: the row {cells[0]!r} is a summary and no data. Delete it."
            )
        # Between spaces an empty cell leaves no mark, and would shift the cells after it.
        if len(cells) > width or (len(cells) < width and table.delimiter == SPACES):
            hint = " Decimal commas need semicolons between cells." * (table.delimiter == ",")
            raise InputError(f"{table.path}, line {line}: {len(cells)} cells, where {width} are due.{hint}")
    return table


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

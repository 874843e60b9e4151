"""Finds the table in a text file: its header, its separator, and the lines that are no part of it."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from antopt.core.errors import InputError
from antopt.formats import columns
from antopt.formats.account import quoted
from antopt.formats.tables import Row, Table, is_number, label
from antopt.formats.text import read_text

MAX_TABLE_BYTES = 2**28
MAX_HEADER_CHARACTERS = 2**20
TITLE_LINES = 200  # how far down a header may be
SUMMARIES = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average")
SPACES = " "  # as a delimiter: any run of white space
DELIMITERS = (";", "\t", ",", "|", SPACES)
# A spreadsheet's error, such as #N/A or #DIV/0!, is a bad cell and no comment.
_HASH = r"#(?![A-Z/0]+[!?]|N/[AD]|NV\b|#+[,;\t])"
_COMMENT = re.compile(rf'[ \t"]*(```|{_HASH}#*|%+|//|!)|[-=+|:\s]*[-=]{{3}}[-=+|:\s]*$')
_REMARK = re.compile(rf"(?<=[\d.])[ \t]+({_HASH}|//|%[ A-Za-z]).*")
Lines = Sequence[tuple[int, str]]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        cells = [
            cell.strip('"') for cell in re.sub(r" ([(\[])| (?=[)\]])", r"\1", " ".join(line.split())).split()
        ]
    elif '"' in line:
        cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _cells(line: str, delimiter: str) -> list[str]:
    """Of a row of data, less any remark at its end."""
    return _split(_REMARK.sub("", line) if "#" in line or "/" in line or "%" in line else line, delimiter)


def _headers(
    lines: Lines, is_header: Callable[[list[str]], bool]
) -> Iterator[tuple[bool, int, list[str], str]]:
    """Each line that may be the header: whether the row under it fits, its index, its cells and its delimiter."""
    for index, (_, line) in enumerate(lines[:TITLE_LINES]):
        mark = _COMMENT.match(line)
        below = [row for _, row in lines[index + 1 : index + TITLE_LINES] if not _COMMENT.match(row)][:2]
        for delimiter in DELIMITERS if len(line) < MAX_HEADER_CHARACTERS else ():
            titles = _split(
                line[mark.end() :] if mark and not re.match(r"#\s*[,;]", line) else line, delimiter
            )
            if (len(titles) > 1 or delimiter == SPACES) and is_header(titles):
                # The rows may have another delimiter than the header, as NumPy writes them.
                for own in (delimiter, *(DELIMITERS if mark else [SPACES] * (delimiter == "\t"))):
                    rows = [
                        cells for row in below if not all(map(columns.is_unit, cells := _cells(row, own)))
                    ]
                    if rows and len(rows[0]) == len(titles) and any(map(is_number, rows[0])):
                        yield True, index, titles, own
                if not mark:
                    yield False, index, titles, delimiter
                break


def read_table(
    path: Path,
    is_header: Callable[[list[str]], bool],
    expected: str,
    bare: bool = False,
    max_bytes: int = MAX_TABLE_BYTES,
) -> Table:
    """The table under a line that `is_header` accepts; lines above it are titles.

    With `bare`, rows of numbers may stand without a header. `expected` words the error.
    """
    lines = [
        (n, line)
        for n, line in enumerate(read_text(path, max_bytes).split("\n"), 1)
        if line.strip(" \t,;\xa0")
    ]
    unfit = None
    for fits, index, titles, delimiter in _headers(lines, is_header):
        # A line that the next does not fit is a title, unless rows of numbers follow it before any other header.
        if fits and not (unfit and _first_numbers(lines[unfit[0] : index])):
            return _table(path, lines, index, titles, delimiter)
        unfit = unfit or (index, titles, delimiter)
    return _table(path, lines, *unfit) if unfit else _bare(path, lines, expected, bare)


def _table(path: Path, lines: Lines, index: int, titles: list[str], delimiter: str) -> Table:
    """`index` is that of the header, or of the first row if there are no `titles`."""
    skipped, rows, labels = list(lines[:index]), list[Row](), [label(title) for title in titles]
    for number, line in lines[index + bool(titles) :]:
        cells = [] if _COMMENT.match(line) else _cells(line, delimiter)
        if cells and not rows and len(cells) <= len(titles) and all(map(columns.is_unit, cells)):
            titles = [
                f"{title} {unit}".strip()
                for title, unit in zip(titles, cells + [""] * len(titles), strict=False)
            ]
        # A header that is repeated, as in joined files, holds no data.
        elif cells and (is_number(cells[-1]) or [*map(label, cells)] != labels):
            rows.append((number, cells))
        elif line.strip(" \t-=+|:`"):
            skipped.append((number, line))
    return _checked(Table(path, titles, rows, delimiter, skipped))


def _first_numbers(lines: Lines) -> tuple[int, str] | None:
    for index, (_, line) in enumerate(lines[:TITLE_LINES]):
        for delimiter in DELIMITERS:
            filled = [cell for cell in _cells(line[:MAX_HEADER_CHARACTERS], delimiter) if cell]
            if len(filled) > (delimiter != SPACES) and all(map(is_number, filled)):
                return index, delimiter
    return None


def _bare(path: Path, lines: Lines, expected: str, allowed: bool) -> Table:
    """Numbers without a header. A line above them that may be a header or a row is never taken for a title."""
    index, delimiter = (found := _first_numbers(lines)) or (1, SPACES)
    if not (found and allowed):
        top = lines[max(index - 1, 0)][1] if lines else ""
        raise InputError(f"{path} has no header row with the columns {expected}. It has {quoted(top)}.")
    first = _cells(lines[index][1], delimiter)
    for number, line in (each for each in reversed(lines[:index]) if not _COMMENT.match(each[1])):
        cells = _cells(line, delimiter)
        if is_number(cells[0] if cells else "") or (len(cells) == len(first) and any(map(is_number, cells))):
            index = lines.index((number, line))
        elif len(first) in {len(_split(line, each)) for each in (delimiter, ";", "\t", ",")} - {
            int(len(first) > 1)
        }:
            raise InputError(
                f"{path}, line {number}: the header {quoted(line)} has no columns {expected}. Rename them."
            )
    if len(first) == 1 and (pair := next((number for number, line in lines[index:] if "," in line), 0)):
        raise InputError(
            f"{path}, line {pair}: its comma may be a decimal mark, or part two cells. Add a header."
        )
    # pandas numbers the columns where they have no names.
    numbered = [cell for cell in first if cell] == [str(i) for i in range(len(first) - (not first[0]))]
    if (
        numbered
        and first[1:]
        and (
            not first[0]
            or all("." in cell for _, row in lines[index + 1 :] for cell in _cells(row, delimiter))
        )
        and lines[index + 1 :]
    ):
        table = _table(path, lines, index + 1, [], delimiter)
        return (
            table
            if first[0]
            else Table(path, [], [(n, cells[1:]) for n, cells in table.rows], delimiter, table.skipped)
        )
    return _table(path, lines, index, [], delimiter)


def _checked(table: Table) -> Table:
    if not table.rows:
        raise InputError(f"{table.path} has a header, but no rows.")
    width = table.width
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

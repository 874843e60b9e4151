"""The one place where bytes become text, however the file was saved."""

import codecs
import contextlib
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from antopt.core.errors import InputError

MAX_BYTES = 2**30
PACKED: dict[str, Callable[..., IO[Any]]] = {".gz": gzip.open, ".xz": lzma.open}
_UNREADABLE = (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    try:
        with PACKED.get(path.suffix.lower(), open)(path, "rb") as stream:
            too_big = path.stat().st_size > max_bytes
            data = (
                b""
                if too_big
                else stream.read(max_bytes + 1 if path.suffix.lower() in PACKED or not path.is_file() else -1)
            )
    except _UNREADABLE as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from error
    if too_big or len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MB for such a file.")
    return data


def plain_name(path: Path) -> str:
    """In lower case, and without the suffix of its packing."""
    return (path.stem if path.suffix.lower() in PACKED else path.name).lower()


def head_of(path: Path) -> bytes:
    """A file's first bytes, if it can be read."""
    with contextlib.suppress(*_UNREADABLE), PACKED.get(path.suffix.lower(), open)(path, "rb") as stream:
        return bytes(stream.read(2**16))
    return b""


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """A file's text with newline line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    data = read_bytes(path, max_bytes)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeError:
        # Numbers and keywords are ASCII, so a wrong guess at the code page can only spoil a label.
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file.")
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def natural_key(text: str) -> list[Any]:
    """Sorts [10] after [9]."""
    return [
        int(part) if index % 2 else part.lower() for index, part in enumerate(re.split(r"(\d{1,18})", text))
    ]

"""TOML files that people write."""

import re
import tomllib
from pathlib import Path
from typing import Any

from antopt.core.errors import InputError
from antopt.core.stored import check_format
from antopt.formats.text import read_text

MAX_FILE_BYTES = 2**21


def read_toml(path: Path, supported: int) -> dict[str, Any]:
    """A file without `format` is of the first."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " In a path, write / for \\." if "\\" in text else ""
        hint += " Write decimals with a point." if re.search(r"= *-?\d+,\d", text) else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from error
    check_format(path, {"format": 1, **data}, supported)
    return data

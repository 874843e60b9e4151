"""TOML files that people write, with errors that name the key."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from antopt.bench.files import check_format
from antopt.core.errors import InputError, unknown
from antopt.formats.text import read_text

MAX_FILE_BYTES = 2**21
Schema = TypeVar("Schema", bound=BaseModel)


class Section(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise ValueError("should be a table of keys, like { key = value }")
        spelled = {
            key.lower().replace("ise", "ize").replace("isation", "ization"): value
            for key, value in data.items()
        }
        spelled = {
            key if key in cls.model_fields else key.replace("ize", "ise"): value
            for key, value in spelled.items()
        }
        for key in spelled:
            if key not in cls.model_fields:
                raise ValueError(str(unknown("key", key, cls.model_fields)))
        if len(spelled) < len(data):
            raise ValueError("has a key twice")
        return spelled


def read_toml(path: Path, schema: type[Schema], supported: int) -> Schema:
    """A file as a schema. A file without `format` is of the first."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " In a path, write / for \\." if "\\" in text else ""
        hint += " Write decimals with a point." if re.search(r"= *-?\d+,\d", text) else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from error
    check_format(path, {"format": 1, **data}, supported)
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        # A union adds the name of each type that it tried, which is no key.
        keys = [
            key
            for key in first["loc"]
            if isinstance(key, str) and not re.fullmatch(r"float|str|bool|.*\[.*\]", key)
        ]
        text = (
            first["msg"]
            .removeprefix("Value error, ")
            .replace("Input should", "should")
            .replace("Field required", "is missing")
        )
        raise InputError(
            f"{path}: {'.'.join(keys) or 'at the top'}: {text.rstrip('.')}{'' if text.endswith('?') else '.'}"
        ) from error

"""Nested tables of keys, typed by a schema, with errors that name the key."""

import re
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from antopt.core.errors import InputError, unknown

Schema = TypeVar("Schema", bound=BaseModel)


def spelled(word: object) -> str:
    """One spelling for upper and lower case, and for British and American."""
    return str(word).lower().replace("ise", "ize").replace("isation", "ization")


class Section(BaseModel):
    model_config = ConfigDict(
        strict=True, allow_inf_nan=False, frozen=True, arbitrary_types_allowed=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise ValueError("should be a table of keys, like { key = value }")
        fields = {spelled(name): name for name in cls.model_fields}
        for key in data:
            if spelled(key) not in fields:
                raise unknown("key", str(key).lower(), cls.model_fields)
        if len(known := {fields[spelled(key)]: value for key, value in data.items()}) < len(data):
            raise ValueError("has a key twice")
        return known


def validated(schema: type[Schema], data: Any, context: Any = None) -> Schema:
    try:
        return schema.model_validate(data, context=context)
    except ValidationError as error:
        first = error.errors()[0]
        words = [each for each in error.errors() if each["type"] == "literal_error"]
        first = (
            words[0]
            if words and isinstance(first["input"], str) and words[0]["input"] == first["input"]
            else first
        )
        # A union adds the name of each type that it tried, which is no key.
        keys = [
            key
            for key in first["loc"]
            if isinstance(key, str) and not re.fullmatch(r"(constrained-)?(float|int)|str|bool|.*\[.*\]", key)
        ]
        text = first["msg"].removeprefix("Value error, ").replace("Input should", "should")
        raise InputError(
            f"{'.'.join(keys) or 'at the top'}: {text.replace('Field required', 'is missing')}"
        ) from error

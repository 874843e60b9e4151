"""`name:key=value,...`: parsing it, and typing its values from a factory's signature."""

import inspect
import re
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from antopt.core.errors import InputError, unknown

REQUIRED = inspect.Parameter.empty
_OUTER_COMMA = re.compile(r",(?![^(]*\))")


def split_spec(spec: str) -> tuple[str, str]:
    """The name or the path, and the settings. A drive's colon is part of the path."""
    drive = 2 * bool(re.match(r"[A-Za-z]:[\\/]", spec))
    name, _, rest = spec[drive:].partition(":")
    return (spec[:drive] + name).strip(), rest


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """The name and its settings as text. Parentheses protect a value's commas: `inner=(a:b=1,c=2)`."""
    name, rest = split_spec(spec)
    settings: dict[str, str] = {}
    for item in filter(str.strip, _OUTER_COMMA.split(rest)):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals and value):
            raise InputError(f"In {spec!r}, {item!r} is not key=value. Write name:key=value,key=value.")
        if key in settings:
            raise InputError(f"In {spec!r}, {key} is given twice.")
        settings[key] = value[1:-1] if value[0] + value[-1] == "()" else value
    return name, settings


def with_setting(spec: str, key: str, value: str) -> str:
    """The spec with one more setting, or with another value for it."""
    name, rest = split_spec(spec)
    kept = [item for item in _OUTER_COMMA.split(rest) if item.partition("=")[0].strip() not in (key, "")]
    return f"{name}:{','.join([*kept, f'{key}={value}'])}"


@dataclass(frozen=True)
class Setting:
    """A problem's parameter or a solver's option."""

    name: str
    annotation: Any
    default: Any

    @property
    def _adapter(self) -> TypeAdapter[Any]:
        config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
        return TypeAdapter(self.annotation, config=config)

    def convert(self, text: str) -> Any:
        """The typed value that a text stands for."""
        errors = []
        for candidate in _readings(text, textual=self.annotation is not Any):
            try:
                return self._adapter.validate_python(candidate)
            except ValidationError as error:
                errors.append(" or ".join(e["msg"].removeprefix("Input should be ") for e in error.errors()))
        raise InputError(f"{self.name}={text} should be {errors[0].partition(', unable')[0]}")

    @property
    def choices(self) -> str:
        """What the setting accepts, in words."""
        try:
            schema = self._adapter.json_schema()
        except Exception:  # a type of the plugin's own
            return getattr(self.annotation, "__name__", "")
        return " | ".join(_in_words(each) for each in schema.get("anyOf", [schema]))


def _readings(text: str, textual: bool) -> list[Any]:
    """The values that a text might mean, likeliest first."""
    if text.lower() == "none":
        return [None, text]
    numbers: list[Any] = []
    for kind in (int, float):
        try:
            numbers.append(kind(text))
        except ValueError:
            continue
    return [text, *numbers] if textual else [*numbers, text]


def _in_words(schema: dict[str, Any]) -> str:
    if "enum" in schema or "const" in schema:
        return " | ".join(map(str, schema.get("enum") or [schema["const"]]))
    signs = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}
    limits = ", ".join(f"{sign} {schema[key]:g}" for key, sign in signs.items() if key in schema)
    kind = schema.get("type", "any")
    return f"{'none' if kind == 'null' else kind} {limits}".strip()


def settings_of(factory: Callable[..., Any]) -> dict[str, Setting]:
    """The settings in a factory's signature. One without a type takes the type of its default."""
    try:
        hints = typing.get_type_hints(factory, include_extras=True)
    except Exception:  # a partial, or a name imported only for type checking
        hints = {}
    settings = {}
    for name, parameter in inspect.signature(factory).parameters.items():
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        annotation, default = hints.get(name, parameter.annotation), parameter.default
        if annotation is REQUIRED or isinstance(annotation, str):
            annotation = type(default) if isinstance(default, int | float | str) else Any
        settings[name] = Setting(name, annotation, default)
    return settings


def resolve(name: str, factory: Callable[..., Any], given: dict[str, str]) -> dict[str, Any]:
    """The typed values of the settings that are given."""
    settings = settings_of(factory)
    for key in given:
        if key not in settings:
            raise unknown(f"{name} setting", key, settings)
    for key, setting in settings.items():
        if setting.default is REQUIRED and key not in given:
            raise InputError(f"{name} needs a value for {key}: write {name}:{key}=VALUE.")
    try:
        return {key: settings[key].convert(text) for key, text in given.items()}
    except InputError as error:
        raise InputError(f"For {name}, {error}.") from None


def with_defaults(factory: Callable[..., Any], values: dict[str, Any]) -> dict[str, Any]:
    """Every setting as JSON can hold it. Objects of other types are left out unless they were given."""
    plain = int | float | str | None
    defaults = {key: s.default for key, s in settings_of(factory).items() if isinstance(s.default, plain)}
    return defaults | {key: v if isinstance(v, plain) else str(v) for key, v in values.items()}

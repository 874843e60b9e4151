"""The array file's keys and their types. docs/array-file.md explains them."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from antopt.bench.record import check_format
from antopt.core.errors import InputError, unknown
from antopt.formats.text import read_text

FORMAT = 1
MAX_FILE_BYTES = 2**21
MAX_ELEMENTS = 5000
MAX_CASES = 100

T = TypeVar("T")
Listed = Annotated[
    list[T], BeforeValidator(lambda value: value if isinstance(value, list) else [value]), Field(min_length=1)
]
Word = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Length = float | str
Count = Annotated[int, Field(ge=1, le=MAX_ELEMENTS)]
Angle = Annotated[float, Field(ge=-360, le=360)]
Level = Annotated[float, Field(ge=-300, le=5000)]
Range = Annotated[Listed[Angle], Field(max_length=2)]
Switch = BeforeValidator(lambda value: {} if value is True else None if value is False else value)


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


class Line(Section):
    elements: Count
    spacing: Length


class Grid(Section):
    elements: Annotated[Listed[Count], Field(max_length=2)]
    spacing: Annotated[Listed[Length], Field(max_length=2)]


class Hexagon(Section):
    rings: Annotated[int, Field(ge=1, le=40)]
    spacing: Length


class Ring(Section):
    elements: Count
    radius: Length


class Dipole(Section):
    length: Length = 0.5
    radius: Length = 0.002
    source_ohm: Annotated[float, Field(ge=0, le=1e6)] = 50
    model: Annotated[Literal["emf", "nec"], Word] = "emf"


class Passive(Section):
    x: Length
    y: Length = 0
    length: Length


class ArraySection(Section):
    line: Line | None = None
    grid: Grid | None = None
    hex: Hexagon | None = None
    ring: Ring | None = None
    positions: str | list[Annotated[Listed[float], Field(max_length=3)]] | None = None
    unit: str | None = None
    cosine: Annotated[float, Field(ge=0, le=200)] | None = None
    dipoles: Annotated[Dipole | None, Switch] = None
    passive: list[Passive] = []
    pattern: str | None = None
    patterns: Listed[str] | None = None
    phase_reference: Annotated[Literal["element", "origin"] | None, Word] = None
    incident_power_w: Annotated[float, Field(gt=0)] | None = None
    interpolate: bool = False
    touchstone: str | None = None


class BeamSection(Section):
    theta_deg: Listed[Annotated[float, Field(ge=-180, le=180)]] | None = None
    phi_deg: Listed[Angle] | None = None
    cut: Annotated[bool | Literal["azimuth"] | None, Word] = None
    polarization: Annotated[Literal["theta", "phi", "x", "y", "rhcp", "lhcp"] | None, Word] = None
    max_theta_deg: Annotated[float, Field(gt=0, le=180)] = 90


class Amplitudes(Section):
    max_ratio: Annotated[float, Field(gt=1)] | None = None


class Phases(Section):
    bits: Annotated[int, Field(ge=1, le=12)] | None = None


class Positions(Section):
    min_spacing: Length = 0.5
    max_shift: Length | None = None
    max_aperture: Length | None = None
    passive: bool = False


class Vary(Section):
    amplitudes: Annotated[Amplitudes | None, Switch] = None
    phases: Annotated[Phases | None, Switch] = None
    positions: Annotated[Positions | None, Switch] = None
    thinning: bool = False
    symmetry: bool = False


class GoalSection(Section):
    measure: Annotated[str, Word]
    beyond_deg: Annotated[float, Field(gt=0, lt=180)] | None = None
    within_deg: Annotated[float, Field(gt=0, le=90)] | None = None
    theta_deg: Range | None = None
    phi_deg: Range | None = None
    mask: (
        Annotated[
            list[Annotated[list[float], Field(min_length=3, max_length=3)]],
            Field(min_length=1, max_length=200),
        ]
        | None
    ) = None
    shape: (
        Literal["flat_top", "cosecant_squared"]
        | Annotated[list[Annotated[list[float], Field(min_length=2, max_length=2)]], Field(min_length=2)]
        | None
    ) = None
    minimize: bool = False
    maximize: bool = False
    at_most: Level | None = None
    at_least: Level | None = None
    worst: Level | None = None


class Errors(Section):
    amplitude_db: Annotated[float, Field(ge=0, le=20)] = 0
    phase_deg: Annotated[float, Field(ge=0, le=180)] = 0


class ArrayFile(Section):
    format: int = FORMAT
    frequency: Listed[float | str] | None = None
    array: ArraySection
    beam: BeamSection = BeamSection()
    vary: Vary
    goals: Annotated[dict[str, GoalSection], Field(min_length=1, max_length=100)]
    errors: Errors | None = None


def read_schema(path: Path) -> ArrayFile:
    text = read_text(path, MAX_FILE_BYTES)
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " In a path, write / for \\." if "\\" in text else ""
        hint += " Write decimals with a point." if re.search(r"= *-?\d+,\d", text) else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from error
    check_format(path, {"format": FORMAT, **data}, FORMAT)
    try:
        return ArrayFile.model_validate(data)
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


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Names the key in any complaint about its value."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{key}: {error}") from error

"""The array file's keys and their types. docs/array-file.md explains them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field

from antopt.core.errors import InputError
from antopt.formats.toml_files import Section

FORMAT = 1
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
    passive: list[Passive] = Field(default_factory=list)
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


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Names the key in any complaint about its value."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{key}: {error}") from error

"""The first step: a description's keys, with their types. docs/array-file.md explains them."""

import os
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, WrapValidator

from antopt.core.registry import Entry
from antopt.core.space import Array
from antopt.description.goal_keys import AnyGoal
from antopt.description.types import Angle, Count, Length, Listed, Switch, Word
from antopt.formats.sections import Section, validated
from antopt.formats.units import hertz

FORMAT = 1
Per = Annotated[Literal["element", "subarray"], Word]


class Line(Section):
    elements: Count
    spacing: Length


class Grid(Section):
    elements: Annotated[Listed[Count], Field(max_length=2)]
    spacing: Annotated[Listed[Length], Field(max_length=2)]
    lattice: Annotated[Literal["rectangular", "triangular"], Word] = "rectangular"
    outline: Annotated[Literal["rectangle", "circle"], Word] = "rectangle"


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


def _complex_array(value: Any) -> Array:
    try:
        array = np.array(value, dtype=complex)
    except (TypeError, ValueError) as error:
        raise ValueError("should be a regular array of numbers") from error
    if not np.isfinite(array).all():
        raise ValueError("holds NaN or infinity")
    return array


Numbers = Annotated[Any, PlainValidator(_complex_array)]
SAMPLED = ("pattern", "patterns", "touchstone", "field", "e_theta", "e_phi", "s")


class PatternArrays(Section):
    """Fields as arrays ([frequencies,] [ports,] [theta,] [phi])."""

    theta_deg: Listed[Angle] | None = None
    phi_deg: Listed[Angle] | None = None
    field: Numbers = None
    e_theta: Numbers = None
    e_phi: Numbers = None


class Scattering(Section):
    """S matrices as an array ([frequencies,] ports, ports)."""

    s: Numbers
    reference_ohm: Annotated[float, Field(gt=0)] = 50


def _names_or_arrays(value: Any, names: Callable[[Any], Any]) -> Any:
    if isinstance(value, np.ndarray) or (
        isinstance(value, list) and value and isinstance(value[0], np.ndarray)
    ):
        raise ValueError(
            "an array needs its angles: give a dict of theta_deg, phi_deg, and field or e_theta and e_phi"
        )
    return PatternArrays.model_validate(value) if isinstance(value, dict) else names(value)


def _name_or_matrices(value: Any, name: Callable[[Any], Any]) -> Any:
    value = {"s": value} if isinstance(value, np.ndarray | list) else value
    return Scattering.model_validate(value) if isinstance(value, dict) else name(value)


class ArraySection(Section):
    line: Line | None = None
    grid: Grid | None = None
    hex: Hexagon | None = None
    ring: Ring | None = None
    positions: (
        Annotated[list[Annotated[Listed[float], Field(max_length=3)]], Field(min_length=1)] | str | None
    ) = None
    unit: str | None = None
    cosine: Annotated[float, Field(ge=0, le=200)] | None = None
    dipoles: Annotated[Dipole | None, Switch] = None
    passive: list[Passive] = Field(default_factory=list)
    pattern: Annotated[str | PatternArrays | None, WrapValidator(_names_or_arrays)] = None
    patterns: Annotated[Listed[str] | PatternArrays | None, WrapValidator(_names_or_arrays)] = None
    phase_reference: Annotated[Literal["element", "origin"] | None, Word] = None
    incident_power_w: Annotated[float, Field(gt=0)] | None = None
    interpolate: bool = False
    touchstone: Annotated[str | Scattering | None, WrapValidator(_name_or_matrices)] = None
    subarrays: Listed[Annotated[int, Field(ge=0)]] | None = None
    facing: Annotated[
        Literal["outward"] | list[Annotated[list[float], Field(min_length=3, max_length=3)]] | None, Word
    ] = None
    roll_deg: Listed[Angle] | None = None
    failed: Annotated[list[int], BeforeValidator(lambda each: each if isinstance(each, list) else [each])] = (
        Field(default_factory=list)
    )

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]


class BeamSection(Section):
    theta_deg: Listed[Annotated[float, Field(ge=-180, le=180)]] | None = None
    phi_deg: Listed[Angle] | None = None
    cut: Annotated[bool | Literal["azimuth"] | None, Word] = None
    polarization: Annotated[Literal["theta", "phi", "x", "y", "rhcp", "lhcp"] | None, Word] = None
    max_theta_deg: Annotated[float, Field(gt=0, le=180)] = 90
    shape: Annotated[Literal["sum", "difference"], Word] = "sum"
    steering: Annotated[Literal["phase", "delay", "subarray_delay"], Word] = "phase"
    table: bool = False


class Amplitudes(Section):
    max_ratio: Annotated[float, Field(gt=1)] | None = None
    bits: Annotated[int, Field(ge=1, le=12)] | None = None
    step_db: Annotated[float, Field(gt=0, le=40)] | None = None
    per: Per = "element"


class Phases(Section):
    bits: Annotated[int, Field(ge=1, le=12)] | None = None
    per: Per = "element"


class Positions(Section):
    min_spacing: Length = 0.5
    max_shift: Length | None = None
    max_aperture: Length | None = None
    passive: bool = False


class Vary(Section):
    amplitudes: Annotated[Amplitudes | None, Switch] = None
    phases: Annotated[Phases | None, Switch] = None
    positions: Annotated[Positions | None, Switch] = None
    states: str | dict[str, Annotated[list[float], Field(min_length=1)]] | None = None
    thinning: bool = False
    symmetry: bool = False

    @property
    def sets_phases_by_code(self) -> bool:
        return bool(self.states or (self.phases and self.phases.bits))


class Errors(Section):
    amplitude_db: Annotated[float, Field(ge=0, le=20)] = 0
    phase_deg: Annotated[float, Field(ge=0, le=180)] = 0
    design: bool = False


class Keys(Section):
    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    frequency: Annotated[Listed[float | str], AfterValidator(lambda each: [*map(hertz, each)])] | None = None
    array: ArraySection
    beam: BeamSection = Field(default_factory=BeamSection)
    vary: Vary
    goals: Annotated[dict[str, AnyGoal], Field(min_length=1, max_length=100)]
    errors: Errors | None = None

    @property
    def frequencies_hz(self) -> list[float]:
        return [float(each) for each in self.frequency or []]

    @property
    def in_azimuth(self) -> bool:
        return self.beam.cut == "azimuth" or (bool(self.array.dipoles) and self.beam.cut is not False)

    @property
    def is_difference(self) -> bool:
        return self.beam.shape == "difference"

    def in_cut(self, on_axis: bool) -> bool:
        """One plane counts, and not the sphere. `on_axis`: the keys put every element on the x axis."""
        by_default = self.beam.cut is None and on_axis and not any(self.beam.phi_deg or [])
        return bool(self.in_azimuth or self.beam.cut or by_default)


def read_keys(description: Mapping[str, Any], measures: Mapping[str, Entry]) -> Keys:
    return validated(Keys, _plain(description), context=measures)


def _plain(value: Any, key: object = "") -> Any:
    """Python's and NumPy's values as TOML would give them. Only sampled data stays an array."""
    if isinstance(value, Mapping):
        return {name: _plain(each, name) for name, each in value.items() if each is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value if key in SAMPLED else value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each, key) for each in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value

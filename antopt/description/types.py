"""The kinds of value that keys take."""

from typing import Annotated, TypeVar

from pydantic import BeforeValidator, Field

MAX_ELEMENTS = 5000
MAX_SLOTS = 40_000  # of a lattice that is only thinned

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

"""Figures as plain data, so that a plugin needs no plotting library."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from antopt.core.space import Array


@dataclass(frozen=True)
class Shade:
    """A value for each point, shown as its colour. `cyclic` ones, such as phases, end as they begin."""

    values: Array
    label: str
    limits: tuple[float, float]
    cyclic: bool = False


@dataclass(frozen=True)
class Series:
    """Points (x, y); NaN breaks a line.

    A `limit` is a mask or an outline, a `level` marks what was reached, and a `band` shades x[0] to x[1].
    """

    x: Array
    y: Array
    style: Literal["line", "points", "limit", "level", "band"] = "line"
    label: str = ""
    shade: Shade | None = None


@dataclass(frozen=True)
class Image:
    """`values` (len(y), len(x)) on a regular grid, coloured over `limits`."""

    x: Array
    y: Array
    values: Array
    label: str
    limits: tuple[float, float]


@dataclass(frozen=True)
class Figure:
    """One plot of one design. Its lines and points are drawn for other designs too, to compare."""

    name: str
    x_label: str
    y_label: str
    series: Sequence[Series] = ()
    image: Image | None = None
    y_limits: tuple[float, float] | None = None
    equal_axes: bool = False
    relief: bool = False
    """The image is drawn in three dimensions, with its values as heights."""

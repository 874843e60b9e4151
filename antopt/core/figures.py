"""Figures as plain data, so that a plugin needs no plotting library."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from antopt.core.space import Array


@dataclass(frozen=True)
class Series:
    """Points (x, y); NaN breaks a line. A `limit` is a mask or an outline, and a `band` shades x[0] to x[1]."""

    x: Array
    y: Array
    style: Literal["line", "points", "limit", "band"] = "line"
    label: str = ""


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

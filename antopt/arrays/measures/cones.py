"""What convex measures are made of, once the look field is 1. Each holds the beam of its own case."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from antopt.arrays.field.beam import Beam
from antopt.arrays.regions.region import Region


@dataclass(frozen=True)
class Peak:
    """The highest field in a region, over a level. It is raised by `noise` times the weights' norm."""

    beam: Beam
    region: Region
    level_db: float = 0.0
    noise: float = 0.0


@dataclass(frozen=True)
class Mean:
    """The RMS field over some regions; without any, over the sphere. `noise` adds in power."""

    beam: Beam
    regions: Sequence[Region] = ()
    noise: float = 0.0


@dataclass(frozen=True)
class Sent:
    """The weights' norm, over the root of a `scale`. With `total`, it holds only if no cross-polar field counts."""

    beam: Beam
    scale: float
    total: bool = False


@dataclass(frozen=True)
class Drive:
    """The largest weight, times a `scale`."""

    beam: Beam
    scale: float


@dataclass(frozen=True)
class Floor:
    beam: Beam
    level_db: float


Cone: TypeAlias = Peak | Mean | Sent | Drive | Floor

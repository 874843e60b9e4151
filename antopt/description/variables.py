"""The fourth step: what varies."""

from dataclasses import dataclass

import numpy as np

from antopt import arrays
from antopt.arrays.variables.blocks import Block
from antopt.arrays.variables.layouts import Layout
from antopt.arrays.variables.mapping import Variables
from antopt.core.errors import located
from antopt.core.space import Array
from antopt.description.geometry import Geometry, Room
from antopt.description.keys import Keys, Vary
from antopt.description.log import Log


@dataclass(frozen=True)
class Freedom:
    """The variables, and the limits on the geometry that they do not keep by themselves."""

    variables: Variables
    limits: list[arrays.Goal]


def freedom_of(keys: Keys, geometry: Geometry, look: Array, log: Log) -> Freedom:
    layout: Layout = arrays.FixedLayout(geometry.positions, nominal=not geometry.placed)
    limits: list[arrays.Goal] = []
    if geometry.room:
        layout, limits = _moving_layout(keys.vary, geometry, geometry.room, log)
        if keys.array.patterns:
            log.notes.append(
                "Elements carry their patterns with them as they move. `antopt empirical` measures again."
            )
    amplitudes, phases = _amplitudes(keys.vary, geometry), _phases(keys.vary, geometry, look)
    return Freedom(Variables(layout, amplitudes, phases, look), limits)


def _amplitudes(vary: Vary, geometry: Geometry) -> Block:
    sharing = geometry.mirror_groups if vary.symmetry and geometry.mirror_groups is not None else False
    if vary.amplitudes:
        return arrays.Taper(geometry.driven, vary.amplitudes.max_ratio or np.inf, sharing)
    return (
        arrays.Thinning(geometry.driven, sharing)
        if vary.thinning
        else arrays.FixedAmplitudes(np.ones(geometry.driven))
    )


def _phases(vary: Vary, geometry: Geometry, look: Array) -> Block | None:
    if vary.phases and vary.phases.bits:
        return arrays.BitPhases(vary.phases.bits, -2 * np.pi * geometry.positions[: geometry.driven] @ look)
    return arrays.FreePhases(geometry.driven) if vary.phases else None


def _moving_layout(vary: Vary, geometry: Geometry, room: Room, log: Log) -> tuple[Layout, list[arrays.Goal]]:
    positions, driven, aperture = geometry.positions, geometry.driven, geometry.reach
    spacing = arrays.at_least("spacing", arrays.Spacing(), room.min_spacing)
    if room.max_shift:
        axes = "x" if geometry.lined else "x, and as far along y"
        log.notes.append(f"Elements may move by {room.max_shift:g} wavelengths along {axes}.")
        movable = range(driven == 1, len(positions) if vary.positions and vary.positions.passive else driven)
        return arrays.Nudged(positions, room.max_shift, movable, in_plane=not geometry.lined), [spacing]
    if not geometry.lined:
        outline = arrays.at_most("radius", arrays.Radius(geometry.centre), aperture / 2)
        return arrays.FreePlanar(positions, aperture / 2, geometry.centre), [spacing, outline]
    if geometry.cramped:
        log.notes.append(
            f"The line has no room to move in, so it may grow to {aperture:g} wavelengths; max_aperture sets that."
        )
    with located("vary.positions"):
        line = arrays.SharedSlack(
            driven, aperture, room.min_spacing, vary.symmetry, may_shrink=True, first=positions[0, 0]
        )
    line.start = line.encode(positions)
    return line, []

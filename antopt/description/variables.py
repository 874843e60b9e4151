"""The fourth step: what varies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from antopt import arrays
from antopt.arrays.measures.worst import Case
from antopt.arrays.variables.blocks import Block
from antopt.arrays.variables.excitations import SharedPhases
from antopt.arrays.variables.feed import Feed
from antopt.arrays.variables.layouts import Layout
from antopt.arrays.variables.mapping import Variables
from antopt.core.errors import located
from antopt.core.space import Array
from antopt.description.geometry import Geometry, Room
from antopt.description.keys import Keys, Vary
from antopt.description.log import Log
from antopt.description.monopulse import pairs_and_signs


@dataclass(frozen=True)
class Freedom:
    """The variables, and the limits on the geometry that they do not keep by themselves."""

    variables: Variables
    limits: list[arrays.Goal]


def freedom_of(keys: Keys, geometry: Geometry, case: Case, log: Log) -> Freedom:
    layout: Layout = arrays.FixedLayout(geometry.positions, nominal=not geometry.placed)
    limits: list[arrays.Goal] = []
    if geometry.room:
        layout, limits = _moving_layout(keys.vary, geometry, geometry.room, log)
        if keys.array.patterns:
            log.notes.append(
                "Elements carry their patterns with them as they move. `antopt empirical` measures again."
            )
    live, signs = np.arange(geometry.driven), np.ones(geometry.driven)
    in_size, in_phase = [geometry.mirror_groups] if keys.vary.symmetry else [], []
    if case.split:
        pairs, signs = pairs_and_signs(geometry.positions[live], case.split)
        live, in_size, in_phase = np.flatnonzero(signs), [*in_size, pairs], [pairs]
    feed = Feed(live, signs[live]) if case.split else Feed()
    amplitudes = _amplitudes(keys.vary, len(live), _joined(in_size, live))
    phases = _phases(keys.vary, -2 * np.pi * geometry.positions[live] @ case.look, _joined(in_phase, live))
    return Freedom(Variables(layout, amplitudes, phases, case.look, feed), limits)


def _joined(groupings: Sequence[Array | None], live: Array) -> Array | None:
    """A number for each live element, which it shares with all that any of the groupings link it to."""
    given = [each[live] for each in groupings if each is not None]
    if not given:
        return None
    groups, before = np.arange(len(live)), np.empty(0, int)
    while not np.array_equal(groups, before):
        before = groups
        for own in given:
            np.minimum.at(least := np.full(own.max() + 1, len(live)), own, groups)
            groups = least[own]
    return np.unique(groups, return_inverse=True)[1]


def _amplitudes(vary: Vary, count: int, groups: Array | None) -> Block:
    sharing = False if groups is None else groups
    if vary.amplitudes:
        return arrays.Taper(count, vary.amplitudes.max_ratio or np.inf, sharing)
    return arrays.Thinning(count, sharing) if vary.thinning else arrays.FixedAmplitudes(np.ones(count))


def _phases(vary: Vary, steering_rad: Array, groups: Array | None) -> Block | None:
    if not vary.phases:
        return None
    if vary.phases.bits:
        return arrays.BitPhases(vary.phases.bits, steering_rad)
    return arrays.FreePhases(len(steering_rad)) if groups is None else SharedPhases(groups)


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

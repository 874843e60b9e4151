"""The fourth step: what varies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from antopt import arrays
from antopt.arrays.measures.worst import Case
from antopt.arrays.variables.blocks import Block
from antopt.arrays.variables.excitations import SharedPhases
from antopt.arrays.variables.layouts import Layout
from antopt.arrays.variables.mapping import Variables
from antopt.arrays.variables.states import Attenuator, States
from antopt.core.errors import InputError, located
from antopt.core.space import Array
from antopt.description.geometry import Geometry, Room
from antopt.description.keys import Keys, Vary
from antopt.description.log import Log
from antopt.description.monopulse import pairs_and_signs
from antopt.formats.account import listed
from antopt.formats.states import StateTable, read_states, states_from


@dataclass(frozen=True)
class Freedom:
    """The variables, and the limits on the geometry that they do not keep by themselves."""

    variables: Variables
    limits: list[arrays.Goal]


def freedom_of(keys: Keys, geometry: Geometry, case: Case, states: StateTable | None, log: Log) -> Freedom:
    layout: Layout = arrays.FixedLayout(geometry.positions, nominal=not geometry.placed)
    limits: list[arrays.Goal] = []
    if geometry.room:
        layout, limits = _moving_layout(keys.vary, geometry, geometry.room, log)
        if keys.array.patterns:
            log.notes.append(
                "Elements carry their patterns with them as they move. `antopt empirical` measures again."
            )
    vary, feed = keys.vary, case.feed
    live = np.delete(np.arange(geometry.driven), list(feed.dead))
    in_size = [geometry.mirror_groups] * vary.symmetry + [feed.subarrays] * bool(
        vary.amplitudes and vary.amplitudes.per == "subarray"
    )
    in_phase = [feed.subarrays] * bool(vary.phases and vary.phases.per == "subarray")
    if case.split:
        pairs = np.zeros(geometry.driven, int)
        pairs[live], signs = pairs_and_signs(geometry.positions[live], case.split)
        live, feed = live[signs != 0], replace(feed, signs=signs[signs != 0])
        in_size, in_phase = [*in_size, pairs], [*in_phase, pairs]
    # What the phase shifters must add to the delays, to steer the beam.
    steering_rad = (
        -2 * np.pi * (feed.shifted(geometry.positions) - feed.delayed(geometry.positions)) @ case.look
    )[live]
    phases = (
        _states(states, live, geometry.driven, steering_rad)
        if states
        else _phases(vary, steering_rad, _joined(in_phase, live))
    )
    feed = replace(feed, live=live) if len(live) < geometry.driven else feed
    return Freedom(
        Variables(layout, _amplitudes(vary, len(live), _joined(in_size, live)), phases, case.look, feed),
        limits,
    )


def states_of(vary: Vary, log: Log) -> StateTable | None:
    with located("vary.states"):
        if isinstance(vary.states, str):
            return read_states(log.file(vary.states), log.account)
        return states_from(vary.states, log.account) if vary.states else None


def _states(table: StateTable, live: Array, count: int, steering_rad: Array) -> States:
    if table.elements is None:
        return States(table.gains, table.codes, steering_rad)
    first = min(table.elements[0], 1)  # a table may count from 0
    if missing := [str(each) for each in np.setdiff1d(live + first, table.elements)]:
        raise InputError(f"vary.states: the table is missing element {listed(missing)}")
    if table.elements[-1] >= count + first:
        raise InputError(
            f"vary.states: the table has an element {table.elements[-1]}, but the array has {count}"
        )
    return States(table.gains[np.searchsorted(table.elements, live + first)], table.codes, steering_rad)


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
    if (sizes := vary.amplitudes) and sizes.bits and sizes.step_db:
        return Attenuator(count, sizes.bits, sizes.step_db, sharing)
    if vary.amplitudes:
        return arrays.Taper(count, vary.amplitudes.max_ratio or np.inf, sharing)
    return arrays.Thinning(count, sharing) if vary.thinning else arrays.FixedAmplitudes(np.ones(count))


def _phases(vary: Vary, steering_rad: Array, groups: Array | None) -> Block | None:
    if not vary.phases:
        return None
    if vary.phases.bits:
        return arrays.BitPhases(vary.phases.bits, steering_rad, groups)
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
